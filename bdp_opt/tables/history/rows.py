"""From the rows of one table of history to what each order took, and what it made."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from bdp_opt.core.quantities import total
from bdp_opt.core.records import PastPick
from bdp_opt.core.units import conversion
from bdp_opt.core.wording import key
from bdp_opt.tables.history.journal import Issue, Made
from bdp_opt.tables.history.movements import Movement, is_ledger, movements
from bdp_opt.tables.input_column import fill_down
from bdp_opt.tables.pick_sources import PickSources
from bdp_opt.tables.plan_tables import PlanTable
from bdp_opt.tables.records.units import converted, row_units
from bdp_opt.tables.spelling.vocabulary import word_for

_ANSWERS = {"yes": True, "no": False}


class PastRows:
    def __init__(self, plan: PlanTable, sources: PickSources) -> None:
        self._plan, self._table, self._sources = plan, plan.table, sources
        self._is_ledger = is_ledger(plan.table)
        self._ids = ids = self._read_ids()
        self._finished = self._read_finished()
        sources.account_for(plan)
        self._keys = list(zip(ids["order"], ids["part"], ids["lot"], strict=True))
        self._rows = list(
            filter(self._counts, movements(plan.table, self._amounts(), sources.notes))
        )
        self._taken = {self._keys[row.at] for row in self._rows if row.kind == "issue"}

    def issues(self) -> Iterator[Issue]:
        """What comes out of an order that has also taken it is a return."""
        for at, kind, amount in self._rows:
            order, part, lot = self._keys[at]
            if lot and self._keys[at] in self._taken:
                size, place = amount and amount.copy_abs(), self._table.locate(at)
                finished = self._finished.get(order)
                pick = PastPick(lot, order, size, part=part or None, finished=finished, place=place)
                self._sources.uncoded.in_row(pick, self._table, at)
                yield Issue(pick, amount.copy_negate() if amount and kind != "issue" else amount)

    def receipts(self) -> Iterator[Made]:
        for at, kind, amount in (
            row for row in self._rows if self._keys[row.at] not in self._taken
        ):
            order, part, lot = self._keys[at]
            yield Made(order, part, lot or order, amount, kind == "by_product")

    def named_outputs(self) -> Iterator[Made]:
        """Those that the rows of the picks tell of."""
        rows_of = defaultdict(list)
        for row in self._rows:
            rows_of[self._ids["order"][row.at]].append(row.at)
        for order, rows in rows_of.items():
            products, lots = ([self._ids[n][at] for at in rows] for n in ("product", "output_lot"))
            named = {lot: product for lot, product in zip(lots, products, strict=True) if lot}
            size, usual = self._size(order, rows, len(named)), next(filter(None, products), "")
            if named or usual or size is not None:
                first, *others = named or [order]
                yield Made(order, named.get(first) or usual, first, size)
                yield from (Made(order, named[lot] or usual, lot, None) for lot in others)

    def by_products(self) -> Iterator[tuple[str, str]]:
        """Our own list says which order made each lot that is picked."""
        ids = self._ids
        products = dict(zip(ids["order"], ids["product"], strict=True))
        for maker, part in zip(ids.get("made_by", ()), ids["part"], strict=False):
            if part and (product := products.get(maker)) and product != part:
                yield product, part

    def _read_ids(self) -> dict[str, Sequence[str]]:
        plan, table, sources = self._plan, self._table, self._sources
        table.pick("product", "product")
        ids = dict(plan.ids)
        if self._is_ledger:  # There a blank continues nothing.
            ids |= {name: table.codes(name) for name in ("order", "part", "lot")}
        elif self._names_products_only():
            table.used["product"], ids["part"] = table.used.pop("part"), [""] * len(table)
        ids = sources.spelled(plan._replace(ids=ids))
        for name, kind in (("product", "part"), ("output_lot", "lot")):
            ids[name] = sources.as_today(kind, ids.get(name) or table.codes(name), table)
        return ids

    def _read_finished(self) -> dict[str, bool]:
        """By order. Another system's `Finished` may hold dates or quantities, and is not used."""
        table, found = self._table, dict[str, bool]()
        column = next((c for c in table.columns if key(c.header) == "finished"), None)
        if (column := table.column("finished") or column) is None:
            return found
        answers = {text: _ANSWERS.get(word_for("cells", text) or "") for text in column.names}
        if "finished" not in table.used:
            if any(answer is None and re.search(r"\d", text) for text, answer in answers.items()):
                return found
            table.use("finished", column)
        for at, (order, text) in enumerate(zip(self._ids["order"], column.texts, strict=True)):
            if not (order and text):
                continue
            if (answer := answers[text]) is None:
                raise table.error(at, f'"finished" is "yes" or "no", not "{text}".', column)
            if found.setdefault(order, answer) != answer:
                raise table.error(at, f'order "{order}" has the opposite further up.', column)
        return found

    def _names_products_only(self) -> bool:
        """A lone `Product` is the lot's part, unless the stock has the lots under other parts."""
        table, stock, ids = self._table, self._sources.tables["lots"], self._plan.ids
        column = table.column("part")
        if column is None or not column.means("product") or "product" in table.used:
            return False
        held = set(zip(fill_down(stock.parts), stock.texts("lot"), strict=False))
        if column.varies_within(ids["order"], count_blanks=False) or not held:
            return False
        as_taken, as_made = (zip(ids["part"], ids[name], strict=True) for name in ("lot", "order"))
        has_lots = not set(ids["lot"]).isdisjoint(lot for _, lot in held if lot)
        return held.isdisjoint(as_taken) and (has_lots or not held.isdisjoint(as_made))

    def _amounts(self) -> list[Decimal | None]:
        """In the first unit of each lot in each order. One that cannot be converted is unknown."""
        amounts, first = list(self._plan.quantities), dict[tuple[str, str, str], str]()
        for at, (pick, unit) in enumerate(zip(self._keys, row_units(self._table), strict=True)):
            if (amount := amounts[at]) and unit and (own := first.setdefault(pick, unit)) != unit:
                factor = conversion(unit, own)
                amounts[at] = (
                    converted(amount.copy_abs(), factor).copy_sign(amount) if factor else None
                )
        return amounts

    def _counts(self, row: Movement) -> bool:
        table, notes, (order, _, lot) = self._table, self._sources.notes, self._keys[row.at]
        if not order and not self._is_ledger and (lot or row.amount):
            raise table.blank(row.at, "order")
        if not order:
            notes.add_row(table, "skipped rows that name no order", row.at)
        elif row.kind == "issue" and row.amount and not lot:
            notes.add_row(table, "skipped issues that name no lot", row.at)
        return bool(order)

    def _size(self, order: str, rows: Sequence[int], lots: int) -> Decimal | None:
        """Its product quantity. If it made several `lots`, each may have its own."""
        table, sizes = self._table, self._plan.product_quantities
        given = [(at, size) for at in rows if (size := sizes[at]) is not None]
        for at, size in given:
            if size < 0:
                raise table.error(at, "the product quantity is negative.")
            if size != given[0][1] and lots < 2:
                raise table.error(at, f'order "{order}" has another product quantity further up.')
        by_lot = {self._ids["output_lot"][at]: size for at, size in given}
        if len(by_lot) > 1 == len(set(by_lot.values())) and lots > 1:
            finding = "took a product quantity that its lots share for the whole order's"
            self._sources.notes.warn(table.place, finding, f'order "{order}"')
        if len(set(by_lot.values())) > 1:
            return total(by_lot.values())
        return given[0][1] if given else None
