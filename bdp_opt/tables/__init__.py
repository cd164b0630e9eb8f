"""Planners' tables: stock, orders and bills of materials in, pick lists out."""
