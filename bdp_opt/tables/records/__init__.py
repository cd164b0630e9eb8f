"""From the rows of tables to lots, orders and BOM lines."""
