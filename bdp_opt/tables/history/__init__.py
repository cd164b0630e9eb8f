"""Reads past picks: from any table, a ledger of stock, our own pick list, or a saved result."""
