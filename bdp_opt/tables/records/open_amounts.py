"""How much of each order line is still to be picked, and how much of that is reserved."""

from collections import defaultdict
from decimal import Decimal

from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.holds import hides_reserved
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.units import in_row_units

_TOTAL, _ONE_BATCH = "1", "2"  # SAP's batch keys


class OpenAmounts:
    def __init__(self, reader: RowReader, stock: InputTable) -> None:
        self._reader, self._stock, table = reader, stock, reader.table
        self.reduced: set[int] = set()  # the rows that need less than their quantity
        self.reserved = _by_row(reader, table.column("reserved"))
        self._is_hidden, self._totals = hides_reserved(stock), _batch_totals(reader)
        # Parts are issued and then consumed, so of several such columns the largest counts.
        self._withdrawn: dict[int, Decimal] = {}
        for column in table.columns_of("withdrawn"):
            for at, amount in _by_row(reader, column).items():
                self._withdrawn[at] = max(amount, self._withdrawn.get(at, ZERO))

    def of(self, at: int, order: str, quantity: Decimal) -> Decimal:
        reader, left = self._reader, quantity
        if at in self._totals:
            way = f"(if not, give {reader.table.used['batch_key'][0].ignoring})"
            reader.warn_row(f"took a line for the total of its batches {way}", at)
            return ZERO
        if withdrawn := self._withdrawn.get(at):
            reader.note("subtracted what is already withdrawn or made", f'order "{order}"')
            left = max(EXACT.subtract(left, withdrawn), ZERO)
        if at in self.reserved:
            self.reserved[at] = min(self.reserved[at], left)
        if self._is_hidden and (reserved := self.reserved.pop(at, None)):
            reason = f"as {self._stock.place} has only the free stock"
            reader.warn(f"planned no picks for what is reserved, {reason}", f'order "{order}"')
            left = EXACT.subtract(left, reserved)
        if left < quantity:
            self.reduced.add(at)
        return left


def _by_row(reader: RowReader, column: InputColumn | None) -> dict[int, Decimal]:
    """Of the rows that give an amount, in the unit of their quantity."""
    amounts = in_row_units(reader, column, reader.amounts(column)) if column else ()
    return {at: amount for at, amount in enumerate(amounts) if amount is not None}


def _batch_totals(reader: RowReader) -> set[int]:
    """Above a batch split, SAP shows either what has no batch yet, or the whole need again."""
    table = reader.table
    if "batch_key" not in table.used:
        return set()
    quantities = _by_row(reader, table.column("quantity"))
    needs = list(zip(table.filled_down("order"), table.parts, strict=True))
    keys, split = table.texts("batch_key"), defaultdict(list)
    for at in (at for at in quantities if keys[at] == _ONE_BATCH):
        split[needs[at]].append(quantities[at])
    heads = (at for at in quantities if keys[at] == _TOTAL and quantities[at])
    return {at for at in heads if quantities[at] == total(split[needs[at]])}
