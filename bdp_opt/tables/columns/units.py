"""Tells a column of units from one of quantities."""

from bdp_opt.tables.spelling.numerals import number_or_none
from bdp_opt.tables.table import Column


def is_unit_column(column: Column) -> bool:
    """A column headed `Units` may hold quantities."""
    return not column.means("amount") or all(number_or_none(v) is None for v in column.distinct)
