"""The lines of a BOM that are not picked as they stand: kits, consumables, alternatives."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain

from bdp_opt.core.quantities import HUNDRED, ZERO, total
from bdp_opt.core.wording import key
from bdp_opt.tables.columns.bom import kit_marks
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.allowances import in_percent, percents
from bdp_opt.tables.records.recipes import BomRow, Recipe
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.headers import says_percent
from bdp_opt.tables.spelling.vocabulary import word_for

_SAP_UNSTOCKED = ("t", "d", "n")  # its categories for text, documents and what is not stocked


class LineKinds:
    """`unused` has the reason for each row that is known to be left out."""

    def __init__(
        self, reader: RowReader, recipes: Mapping[str, Sequence[Recipe]], unused: Mapping[int, str]
    ) -> None:
        self._reader, table = reader, reader.table
        self.kits: set[int] = set()  # the rows that say that their product is a kit
        self.phantoms: set[int] = set()  # and those that say so of their part
        for name in ("kit", "phantom", "type"):
            for column in table.columns_of(name):
                self._read_marks(name, column, recipes)
        self.has_kits = "kit" in table.used or "type" in table.used
        self._unpicked = {**unused, **dict(self._reasons_not_to_pick())}
        self._usage = _usage(reader)
        self._has_usage = any(self._usage)
        self._groups = table.texts("alternative")
        self._priorities = reader.numbers(table.column("priority"))

    def picked(self, product: str, rows: Sequence[BomRow]) -> Iterator[tuple[BomRow, Decimal]]:
        """Those of a recipe's rows that are needed, each with its usage in per cent."""
        groups = defaultdict(list)
        for row in rows:
            if self._groups[row.at].strip("0"):
                groups[self._groups[row.at]].append(row)
        for row in rows:
            case = f'"{row.part}" in "{product}"'
            if reason := self._unpicked.get(row.at):
                self._reader.note(f"left out ({reason})", case)
                continue
            group = groups.get(self._groups[row.at], [])
            usage = self._in_group(row, group, case) if group else self._outside_groups(row, case)
            if not usage:
                self._reader.note("left out (an alternative that is not used)", case)
                continue
            if usage != HUNDRED:
                self._reader.note("took the usage probability's share, as SAP does", case)
            yield row, usage

    def may_be_picked(self, row: BomRow) -> bool:
        """Whether it is, unless a date or a variant rules it out."""
        is_alternative = self._groups[row.at].strip("0") or self._usage[row.at] == 0
        return row.at not in self._unpicked and not (is_alternative and not self._usage[row.at])

    def _read_marks(
        self, name: str, column: InputColumn, recipes: Mapping[str, Sequence[Recipe]]
    ) -> None:
        table, marks = self._reader.table, kit_marks(column)
        rows = {at for at, text in enumerate(column.texts) if text in marks}
        if name != "type":
            (self.kits if name == "kit" else self.phantoms).update(rows)
        elif not (table.is_turned_off("kit") or table.is_turned_off("phantom")):
            is_products = _marks_products(table, column, rows, recipes)
            (self.kits if is_products else self.phantoms).update(rows)
        if name in table.chosen and not (marks or column.is_flag):
            finding = f'found no word for a kit, such as "phantom" or "yes", in "{column.label}"'
            self._reader.warn(finding)

    def _in_group(self, row: BomRow, group: Sequence[BomRow], case: str) -> Decimal:
        shares = [self._usage[other.at] for other in group]
        if any(shares) or (len(group) == 1 and shares[0] is not None):
            if total(filter(None, shares)) != HUNDRED:
                self._reader.warn("the usage of alternatives does not add up to 100%", case)
            return self._usage[row.at] or ZERO
        first = min(group, key=lambda other: self._priorities[other.at] or Decimal("inf"))
        if row is first and len(group) > 1:
            self._reader.warn("took the first of alternatives that have no usage probability", case)
        return HUNDRED if row is first else ZERO

    def _outside_groups(self, row: BomRow, case: str) -> Decimal:
        """SAP shows a probability of 0 for a line that is no alternative."""
        table, usage = self._reader.table, self._usage[row.at]
        if usage == 0 and self._has_usage and "alternative" not in table.used:
            if "usage" not in table.chosen:
                way = table.naming("usage", table.used["usage"][0].label)
                finding = f"took a probability of 0 to mean never (if so, give {way})"
                self._reader.warn(finding, case)
            return ZERO
        return usage or HUNDRED

    def _reasons_not_to_pick(self) -> Iterator[tuple[int, str]]:
        for name in ("consumable", "picked", "stand_in", "type"):
            for column in self._reader.table.columns_of(name):
                barred = {text for text in set(column.texts) if text and _bars(name, column, text)}
                for at, text in enumerate(column.texts):
                    if text in barred:
                        yield at, f'"{column.label}" is {"given" if name == "stand_in" else text}'


def _usage(reader: RowReader) -> Sequence[Decimal | None]:
    """By row, in per cent."""
    column = reader.table.column("usage")
    if column is None:
        return [None] * len(reader.table)
    cells = percents(reader, column)
    most = max((cell.value for cell in cells if cell and not cell.is_marked), default=0)
    return in_percent(cells, are_shares=most < 1 or (most == 1 and not says_percent(column.header)))


def _bars(name: str, column: InputColumn, text: str) -> bool:
    if name == "type":
        is_saps = column.means("item_category") and key(text) in _SAP_UNSTOCKED
        return is_saps or word_for("types", text) == "unstocked"
    answer = word_for("cells", text)
    if name == "stand_in":
        return answer != "no"
    return answer == ("yes" if name == "consumable" else "no")


def _marks_products(
    table: InputTable,
    column: InputColumn,
    marked: set[int],
    recipes: Mapping[str, Sequence[Recipe]],
) -> bool:
    """Whether a bare `Type` is the BOM's, as in Odoo, and not the line's, as in Business Central.

    A BOM's holds for all its lines, and the innermost kit's parts have no lines of their own.
    """
    products, parts = table.texts("product"), set(table.texts("part"))
    kits = [r for r in chain(*recipes.values()) if marked & {r.at, *(row.at for row in r.rows)}]
    rows = [row for kit in kits for row in kit.rows]
    others = (row.at for row in rows if row.at not in marked)
    has_exceptions = any(column.texts[at] or products[at] for at in others)
    if has_exceptions or any(kit.at not in marked for kit in kits):
        return False
    is_used = any(kit.product in parts for kit in kits)
    has_leaves = any(row.part not in recipes and not row.inside for row in rows)
    return has_leaves and (is_used or not column.is_flag)
