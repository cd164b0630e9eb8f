"""From the rows of a table of kept picks to those that bear on today's stock and orders."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import NamedTuple, TypeAlias

from bdp_opt.core.eligibility import lies_within
from bdp_opt.core.errors import InputError, Place, row_error
from bdp_opt.core.instance import Instance, all_lots, demand_of, lineage_of
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import KeptPick, Lot
from bdp_opt.core.units import conversion
from bdp_opt.core.wording import listed, of_part
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.stock import Stock
from bdp_opt.tables.records.units import converted
from bdp_opt.tables.spelling.paths import ends_in, steps_of

NeedKey: TypeAlias = tuple[str, str | None]  # an order and a part

_PURCHASE = re.compile(r"BUY-\d+")


class KeptRow(NamedTuple):
    pick: KeptPick
    source: str  # for messages
    unit: str
    is_ours: bool  # whether it is from one of our own pick lists or results

    @property
    def case(self) -> str:
        place = self.pick.place or Place()
        if place.path:
            return f"{place.path[0]}[{place.path[1]}]"
        return f"row {place.row}"

    def error(self, cause: str) -> InputError:
        message = f"{self.source}, {self.case}: {cause}"
        return InputError(message, place=self.pick.place, field="keep", kind="bad-value")


class Background(NamedTuple):
    """What the tables tell, and an instance no longer does."""

    units: Mapping[str, str]  # by part, that of the instance
    stock_units: Mapping[str, str]  # and that of its stock, where it has been converted
    orders: Set[str]  # the closed ones too
    begun: Set[NeedKey]  # the needs that are met in part or in full; with no part, all of an order


class KeptPicks:
    def __init__(self, instance: Instance, background: Background, notes: Notes) -> None:
        self._instance, self._background, self._notes = instance, background, notes
        self._demand = demand_of(instance)
        stocked = {lot.part for lot in instance.lots}
        self._products = {order.product for order in instance.orders} - {*stocked, None}
        self._products -= instance.needs.keys() if instance.multi_level else set()
        self._made = {(output.order, output.lot.part) for output in lineage_of(instance).outputs}
        self._lots: defaultdict[str, dict[str | None, Lot]] = defaultdict(dict)  # by id and part
        for lot in all_lots(instance):
            self._lots[lot.id][lot.part] = lot
        self._parts = defaultdict(list)  # that each open order needs
        for part, needs in instance.needs.items():
            for need in needs:
                self._parts[need.order].append(part)

    def merged(
        self, tables: Iterable[Iterable[KeptRow]], named: Iterable[KeptPick]
    ) -> list[KeptPick]:
        """The picks of the first table, and what the others and those `named` add to them."""
        picks: list[KeptPick] = []
        with localcontext(EXACT):
            for rows in tables:
                placed = [self._placed(row) for row in rows]
                due = [self._located(self._in_stock_unit(r)) for r in placed if self._is_due(r)]
                picks += self._beyond(self._less_withdrawn(due), picks)
            picks += self._beyond(named, picks)
        # A pick of the whole need takes what the others leave.
        return sorted(picks, key=lambda pick: pick.quantity is None)

    def _lot(self, pick: KeptPick) -> Lot | None:
        """If there is no doubt of it."""
        lots = self._lots.get(pick.lot, {})
        if pick.part is not None:
            return lots.get(pick.part)
        parts = [part for part in self._parts.get(pick.order, ()) if part in lots] or lots.keys()
        return lots[next(iter(parts))] if len(parts) == 1 else None

    def _placed(self, row: KeptRow) -> KeptRow:
        """With the part of its lot. A column of products may name what the order makes."""
        pick = row.pick
        is_made = pick.part in self._products or (pick.order, pick.part) in self._made
        if is_made or self._instance.stock.keys() == {None}:
            pick = replace(pick, part=None)
        if pick.part is None and (lot := self._lot(pick)):
            pick = replace(pick, part=lot.part)
        return row._replace(pick=pick)

    def _is_due(self, row: KeptRow) -> bool:
        pick, order = row.pick, f'order "{row.pick.order}"'
        if pick.order not in self._parts:
            is_listed = pick.order in self._background.orders
            if not (is_listed or row.is_ours):
                raise row.error(f"{order} is not among the orders.")
            state = "need nothing more" if is_listed else "are no longer listed"
            self._notes.add(row.source, f"skipped the picks of orders that {state}", order)
            return False
        if self._is_met(row):
            finding = "skipped the picks of parts that their orders no longer need"
            self._notes.add(row.source, finding, f'"{pick.part}" in {order}')
            return False
        if _PURCHASE.fullmatch(pick.lot) and not self._lot(pick):
            finding = "skipped the picks of purchases that are not in stock"
            self._notes.warn(row.source, finding, f'"{pick.lot}"{of_part(pick.part)} for {order}')
            return False
        return True

    def _is_met(self, row: KeptRow) -> bool:
        order, part = key = _need_key(row.pick)
        if part is None or self._demand.need(part, order):
            return False
        is_past = row.is_ours or key in self._background.begun
        return is_past and not self._demand.parts_served_by(part, order)

    def _in_stock_unit(self, row: KeptRow) -> KeptRow:
        pick, part = row.pick, row.pick.part or ""
        unit = row.unit or self._background.stock_units.get(part)
        own = self._background.units.get(part)
        if not (pick.quantity and unit and own) or (factor := conversion(unit, own)) == 1:
            return row
        if factor is None:
            raise row.error(f'the pick is in "{unit}", but the stock is in "{own}".')
        self._notes.add(row.source, f'converted "{unit}" to "{own}"', row.case)
        return row._replace(pick=replace(pick, quantity=converted(pick.quantity, factor)))

    def _located(self, row: KeptRow) -> KeptRow:
        """A path gains or loses its first steps as the stock comes to span more sites, or fewer."""
        pick, lot = row.pick, self._lot(row.pick)
        held = [name for name, _ in lot.locations] if lot else []
        if not (pick.location and held) or any(lies_within(n, pick.location) for n in held):
            return row
        given = steps_of(pick.location)
        found = {
            "/".join(name.split("/")[:end]) for name in held for end in ends_in(name, given)
        } or {name for name in held if len(given) in ends_in(pick.location, steps_of(name))}
        widest = next((path for path in found if all(lies_within(p, path) for p in found)), None)
        if not widest and row.is_ours:
            self._notes.warn(row.source, "kept a lot that has left its location", row.case)
        elif not widest and found:
            raise row.error(
                f'"{pick.location}" may be any of the {listed("location", sorted(found))}.'
            )
        elif not widest:
            return row
        return row._replace(pick=replace(pick, location=widest))

    def _less_withdrawn(self, rows: Sequence[KeptRow]) -> Iterator[KeptPick]:
        """An order may have been given some of its picks since they were listed."""
        picks, by_need = [row.pick for row in rows], defaultdict(list)
        for index, pick in enumerate(picks):
            if pick.quantity and self._background.begun & {_need_key(pick), (pick.order, None)}:
                by_need[_need_key(pick)].append(index)
        for (order, part), indices in by_need.items():
            need, left = self._demand.need(part, order), {i: _amount(picks[i]) for i in indices}
            excess = total(left.values()) - need.quantity if need else ZERO
            if excess <= 0:
                continue
            finding = "took what is already withdrawn off the kept picks"
            self._notes.warn(rows[indices[0]].source, finding, f'order "{order}"{_for(part)}')
            # What a lot no longer holds was surely withdrawn.
            gone = [(i, max(left[i] - self._held(picks[i]), ZERO)) for i in indices]
            for index, most in [*gone, *left.items()]:
                taken = min(excess, most, left[index])
                left[index], excess = left[index] - taken, excess - taken
                picks[index] = replace(picks[index], quantity=left[index])
        return (pick for pick in picks if pick.quantity != 0)

    def _held(self, pick: KeptPick) -> Decimal:
        return lot.quantity if (lot := self._lot(pick)) else ZERO

    def _beyond(self, named: Iterable[KeptPick], kept: Iterable[KeptPick]) -> list[KeptPick]:
        """A pick that is listed in two places is one pick, not two."""
        covered: defaultdict[tuple[NeedKey, str], Decimal] = defaultdict(Decimal)
        for pick in kept:
            covered[_need_key(pick), pick.lot] += self._reach(pick)
        further = []
        for pick in named:
            key = _need_key(pick), pick.lot
            if not (shared := min(covered[key], self._reach(pick))):
                further.append(pick)
            elif rest := self._reach(pick) - shared:
                further.append(replace(pick, quantity=pick.quantity and rest))
            covered[key] -= shared
        return further

    def _reach(self, pick: KeptPick) -> Decimal:
        """Its quantity, or else the whole need."""
        order, part = _need_key(pick)
        need = self._demand.need(part, order)
        return pick.quantity or (need.quantity if need else ZERO)


def refuse_unusable(picks: Iterable[KeptPick], instance: Instance, stock: Stock) -> None:
    """The instance would only say that it lacks the lot, and not why."""
    usable = {(part, lot.id) for lot in all_lots(instance) for part in (lot.part, None)}
    rows = {(part, row.lot): row for row in stock.unusable for part in (row.part or None, None)}
    for index, pick in enumerate(picks):
        if (key := (pick.part, pick.lot)) not in usable and (row := rows.get(key)):
            why = f"{stock.table.where(row.at)}: {stock.unusable[row]}"
            fact = f"is not in the usable stock ({why})"
            cause = f'lot "{pick.lot}"{of_part(pick.part)} {fact}. Keep another.'
            raise row_error("keep", index, pick.place, cause)


def _need_key(pick: KeptPick) -> NeedKey:
    return pick.order, pick.substitute_for or pick.part


def _amount(pick: KeptPick) -> Decimal:
    return pick.quantity or ZERO


def _for(part: str | None) -> str:
    return f' for "{part}"' if part else ""
