"""From sheets to tables: which sheet, which row is the header, and which rows are no data."""
