"""Finds the rows that add other rows up. Taken for data, they would be stock that is not there.

A word alone is weak evidence, since a part may be called "Total Quartz". So most rows must also
hold the sum of the rows above them.
"""

import re
from decimal import Decimal
from functools import cache, cached_property, reduce
from itertools import accumulate

from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.numerals import MARKS, is_ambiguous, number_or_none
from bdp_opt.tables.spelling.vocabulary import ITEMS, NAME, QUANTITIES, spellings, word_for
from bdp_opt.tables.table import Column, Table

_IDS = {"lots": ("lot",), "orders": ("order",), "bom": ()}
_KEY_FIELDS = ("lot", "order", "part", "product")
_GROUP = re.compile(r".+ \((\d{1,7})\)")
_STARS = re.compile(r"\*+(?:\s.*)?")


def drop_totals(table: Table, notes: Notes) -> None:
    roles = _Roles(table)
    if not roles.amounts:
        return
    groups = _group_headings(table, roles)
    for index in groups:
        notes.add_row(table, "skipped as the heading of a group", index)
    table.drop_rows(groups)
    totals = _Totals(table, notes).find()
    for index in totals:
        notes.add_row(table, "skipped as a total", index)
    table.drop_rows(totals)


class _Roles:
    """What the columns are for, roughly, before any is given to a field."""

    def __init__(self, table: Table) -> None:
        chosen = {column: name for name, column in table.chosen.items() if column}
        filled = [column for column in table.columns if column.distinct]
        self.amounts = [
            column
            for column in filled
            if (column.means(*QUANTITIES) or chosen.get(column) == "quantity")
            and any(number_or_none(value) is not None for value in column.distinct)
        ]
        ids = [c for c in filled if chosen.get(c) in _IDS[table.kind]]
        self.ids = ids or [c for c in table.candidates(*_IDS[table.kind]) if c.distinct][:1]
        items = [c for c in filled if c.means(*ITEMS) or chosen.get(c) in _KEY_FIELDS]
        codes = [c for c in items if (rank := c.rank(ITEMS)) is None or rank.fit < NAME]
        self.keys = list(dict.fromkeys(self.ids + (codes or items)))
        self.labels = [c for c in filled if c not in self.amounts and not c.means("unit")]


def _group_headings(table: Table, roles: _Roles) -> list[int]:
    """Odoo heads each group with `label (count)` in the first column, and sums in the others."""
    first = table.columns[0]
    others = [column for column in roles.keys if column is not first]
    counts = {
        index: int(found[1])
        for index, text in enumerate(first.texts)
        if text.endswith(")")
        and (found := _GROUP.fullmatch(text))
        and not any(column.texts[index] for column in others)
    }
    if not counts:
        return []
    # Rows that continue a record have a blank first cell, so a group may have more rows than that.
    records = [index for index in range(len(table)) if index not in counts]
    sums = [sums for column in roles.amounts for sums in _running_sums(column, records)]
    headings = []
    for above, (index, count) in enumerate(counts.items()):
        start, end = index - above, index - above + count
        if count > 0 and end <= len(records):
            adds_up = any(cells[index] == run[end] - run[start] for cells, run in sums)
            if others or adds_up or not any(column.texts[index] for column in roles.amounts):
                headings.append(index)
    # A lone "Bolt (2)" with no lot code is data. Groups begin in the first row.
    return headings if headings[:1] == [0] else []


def _values(column: Column) -> list[list[Decimal]]:
    """The column's numbers under each decimal mark that matters, with zero for anything else."""
    marks = MARKS if any(map(is_ambiguous, column.distinct)) else MARKS[:1]
    parsed = [
        {cell: number_or_none(value, mark) or ZERO for cell, value in column.trimmed.items()}
        for mark in marks
    ]
    return [list(map(numbers.__getitem__, column.cells)) for numbers in parsed]


def _running_sums(column: Column, rows: list[int]) -> list[tuple[list[Decimal], list[Decimal]]]:
    return [
        (cells, list(accumulate((cells[row] for row in rows), EXACT.add, initial=ZERO)))
        for cells in _values(column)
    ]


class _Totals:
    """Walks down the rows that may be totals, with the sum of the data above each."""

    def __init__(self, table: Table, notes: Notes) -> None:
        self.table, self.notes, self.roles = table, notes, _Roles(table)
        self.found: list[int] = []
        self.start = 0  # the first row after the last total
        self.summed = 0  # rows before this one are in `sums`

    @cached_property
    def values(self) -> list[list[Decimal]]:
        return [cells for column in self.roles.amounts for cells in _values(column)]

    def find(self) -> list[int]:
        suspects = self._suspects()
        if not suspects:
            return []
        sums = [ZERO] * len(self.values)
        starts = [{ZERO} for _ in sums]  # the sums at which a total's rows may begin
        for index, label in sorted(suspects.items()):
            sums = [
                reduce(EXACT.add, cells[self.summed : index], so_far)
                for cells, so_far in zip(self.values, sums, strict=True)
            ]
            self.summed = index
            adds_up = any(
                cells[index] and EXACT.subtract(so_far, cells[index]) in earlier
                for cells, so_far, earlier in zip(self.values, sums, starts, strict=True)
            )
            if (
                self._is_labelled(index, label, adds_up)
                if label
                else adds_up and self._is_bare(index)
            ):
                self.found.append(index)
                self.start = self.summed = index + 1
                for so_far, earlier in zip(sums, starts, strict=True):
                    earlier.add(so_far)
        return self.found

    def _suspects(self) -> dict[int, Column | None]:
        """Rows with a word for a total, with its column, and rows that lack a key."""
        suspects: dict[int, Column | None] = {}
        for column in self.roles.keys:
            if "" in column.texts:
                suspects |= {i: None for i, text in enumerate(column.texts) if not text}
        for column in reversed(self.roles.labels):
            texts = (value for value in column.distinct if isinstance(value, str))
            if words := set(filter(_total_pattern().search, texts)):
                suspects |= {i: column for i, text in enumerate(column.texts) if text in words}
        return suspects

    def _is_labelled(self, index: int, label: Column, adds_up: bool) -> bool:
        keys, text = self.roles.keys, label.texts[index]
        others = [c for c in keys if c is not label and c.texts[index]]
        is_word = word_for("cells", text) == "total" or bool(_STARS.fullmatch(text))
        if len(others) == len(keys):
            return False
        if not any(column.texts[index] for column in self.roles.amounts):
            return is_word
        if not is_word:
            return adds_up and self._names_its_rows(index, text, others)
        if not others:
            alone = keys != [label] or index == len(self.table) - 1
            is_total = adds_up or alone or text.startswith("*")
        elif any(column in self.roles.ids for column in others):
            is_total = adds_up and (index - self.start > 1 or self._repeats(index, others))
        else:
            is_total = adds_up or text.startswith("*")
        if not is_total and label in keys:
            self.notes.add_row(self.table, f'took "{text}" for a name, as it is not a sum', index)
        return is_total

    def _names_its_rows(self, index: int, text: str, others: list[Column]) -> bool:
        """For a label such as `bolt Total`."""
        if others:
            return (
                index > self.start
                and self._repeats(index, others)
                and (not any(column in self.roles.ids for column in others))
            )
        above = (column.texts[self.start] for column in self.roles.labels)
        return index - self.start != 1 or any(name and name in text for name in above)

    def _is_bare(self, index: int) -> bool:
        """Whether the row only repeats some labels of the rows above, as SAP's totals do."""
        if index == self.start:
            return index > 0 and not any(column.texts[index] for column in self.roles.keys)
        lost = [c for c in self.roles.labels if c.texts[index - 1] and not c.texts[index]]
        kept = [
            c for c in self.roles.labels if c.texts[index] and (c.meanings or c in self.roles.keys)
        ]
        if not any(column in self.roles.keys for column in lost) or not self._repeats(index, kept):
            return False
        if any(column.means("location") for column in lost):
            return not any(column in self.roles.ids for column in kept)
        # Stock that names its part and has no lot code is common, whatever its quantity.
        return index - self.start > 1 and not any(column in self.roles.keys for column in kept)

    def _repeats(self, index: int, columns: list[Column]) -> bool:
        return all(c.texts[index] in (c.texts[index - 1], c.texts[self.start]) for c in columns)


@cache
def _total_pattern() -> re.Pattern[str]:
    """Matches where a text begins or ends with a word for a total, or begins with SAP's stars."""
    words = "|".join(re.escape(word.strip()) for word in spellings("cells")["total"].split(","))
    return re.compile(
        rf"^\*+(?:\s|$)|^\W*(?:{words})(?![a-z])|(?<![a-z])(?:{words})\W*$", re.IGNORECASE
    )
