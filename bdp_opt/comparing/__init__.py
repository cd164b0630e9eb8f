"""Runs methods side by side, and measures each against the best valid bound."""
