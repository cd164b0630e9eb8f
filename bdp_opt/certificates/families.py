"""The sets of parts that can be bounded on their own, and the lots that their orders need at least.

Substitutes join parts into a family. A bound for one of its parts alone would be false, since an
order can take another part's lot, and one lot can serve two of its needs as a single pair.
"""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple, TypeAlias

from bdp_opt.certificates.arithmetic import Exact, FalseCertificateError, exact
from bdp_opt.certificates.prices import Window
from bdp_opt.core.checker.genealogy import TrueGenealogy
from bdp_opt.core.checker.kept_picks import Kept, kept_picks
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.outputs import Outputs, true_outputs
from bdp_opt.core.checker.terms import Key, Share, Terms, stock_by_location
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import Lot

_NEVER = 2**40  # a day after every real one

_Sources: TypeAlias = frozenset[tuple[str | None, frozenset[str]]]  # warehouses and substitutes


class _Need(NamedTuple):
    part: str | None
    order: str
    quantity: Decimal


class Plant:
    """An instance as the checker reads it. That takes time, so it is read only when asked."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @cached_property
    def needs(self) -> TrueNeeds:
        return TrueNeeds(self.instance)

    @cached_property
    def outputs(self) -> Outputs:
        return true_outputs(self.instance, self.needs)

    @cached_property
    def genealogy(self) -> TrueGenealogy:
        return TrueGenealogy(self.instance, self.needs, self.outputs)

    @property
    def is_nested(self) -> bool:
        """Whether an order can hold a source that it does not pick itself."""
        return bool(self.instance.multi_level or self.instance.history) and self.genealogy.is_nested

    @cached_property
    def kept(self) -> defaultdict[str | None, list[Kept]]:
        """By the part that is needed."""
        kept = defaultdict(list)
        for pick in kept_picks(self.instance, self.needs, chain(*self.instance.stock.values())):
            kept[pick.part].append(pick)
        return kept

    @cached_property
    def has_rules(self) -> bool:
        """Whether more than dates decides which lots an order may have, or must."""
        instance = self.instance
        return bool(
            instance.keep or instance.substitutes or any(o.warehouse for o in instance.orders)
        )

    def families(self) -> Iterator["Family"]:
        joined = defaultdict[str | None, set[str | None]](set)
        for part, others in self.needs.substitutes.items() if self.instance.substitutes else ():
            for other in others & self.instance.stock.keys():
                joined[part].add(other)
                joined[other].add(part)
        seen: set[str | None] = set()
        for first in (part for part in self.instance.needs if part not in seen):
            members = [first]
            seen.add(first)
            for part in members:
                members += joined[part] - seen
                seen |= joined[part]
            yield self._family(sorted(members, key=lambda part: part or ""))

    def _family(self, parts: Sequence[str | None]) -> "Family":
        stock, needs = self.instance.stock, self.instance.needs
        return Family(
            self,
            parts,
            [(lot.quantity, lot) for part in parts for lot in stock.get(part, ())],
            [_Need(part, n.order, n.quantity) for part in parts for n in needs.get(part, ())],
        )


class Family:
    """`stock` and `orders` are its relaxation, where any lot may serve any need of any order."""

    def __init__(
        self,
        plant: Plant,
        members: Sequence[str | None],
        stock: Sequence[tuple[Decimal, Lot]],
        needs: Sequence[_Need],
    ) -> None:
        self.name = members[0] if len(members) == 1 else " + ".join(map(str, members))
        self._plant, self._members, self.stock, self._needs = plant, members, stock, needs
        self.orders: dict[str, Decimal] = {}
        for _, order, quantity in needs:
            self.orders[order] = EXACT.add(self.orders.get(order, ZERO), quantity)
        self._usable = cache(self._largest_first)

    def windows(self) -> tuple[dict[str, Window], dict[str, Window]]:
        """The lots and the orders, by id. A missing date restricts nothing."""
        terms, lots, orders = self._plant.needs.terms[self._only_part("dated prices")], {}, {}
        for held, lot in self.stock:
            if held:
                days = _day(lot.available, -_NEVER), _day(lot.expiry, _NEVER)
                lots[lot.id] = Window(exact(held), *days)
        for order, quantity in self.orders.items():
            own = terms[order]
            end = own.last.toordinal() + own.shelf_life if own.last else -_NEVER
            orders[order] = Window(exact(quantity), _day(own.first, _NEVER), end)
        return lots, orders

    def pieces(self, warehouses: Sequence[Sequence[str]]) -> list["Family"]:
        """The orders that draw from each list of warehouses, with all the stock that they reach.

        No order is in two pieces, so their bounds add up, even if they share some stock.
        """
        part = self._only_part("pieces")
        if self._kept:
            raise FalseCertificateError("it has pieces, where picks are kept")
        place = {name: index for index, names in enumerate(warehouses) for name in names}
        terms, needs = self._plant.needs.terms[part], [list[_Need]() for _ in warehouses]
        for need in self._needs:
            if (name := terms[need.order].shares[0].warehouse or "") in place:
                needs[place[name]].append(need)
        if not all(needs):
            raise FalseCertificateError("no order draws from the warehouses of one of its pieces")
        sources = (frozenset().union(*(_sources(terms[n.order]) for n in own)) for own in needs)
        return [
            Family(self._plant, self._members, self._usable(part, reached), own)
            for reached, own in zip(sources, needs, strict=True)
        ]

    def contracted(self) -> tuple[int, list[Exact]]:
        """The kept pairs, and the supply less the demand of each set of members that they join."""
        balances: dict[Key | str, Exact] = {o: -exact(q) for o, q in self.orders.items()}
        balances |= {(lot.part, lot.id): exact(held) for held, lot in self.stock}
        links = defaultdict[Key | str, list[Key | str]](list)
        for order, lots in self._kept.items():
            for lot in lots:
                links[order].append(lot)
                links[lot].append(order)
        while links:
            first, reached = links.popitem()
            for member in reached:
                if member in links:
                    balances[first] += balances.pop(member)
                    reached += links.pop(member)
        return sum(map(len, self._kept.values())), list(balances.values())

    def bound_by_covering(self) -> int:
        """The kept pairs, and the new ones that each order needs, or that all need together."""
        kept = defaultdict(set, self._kept)
        orders = defaultdict[str, dict[str | None, Decimal]](dict)
        for part, order, quantity in self._needs:
            orders[order][part] = quantity
        with localcontext(EXACT):
            each = sum(self._new_lots(order, orders[order], kept[order]) for order in orders)
            stock, demand = sorted(self.stock, key=_negative_quantity), total(self.orders.values())
            together = _fewest(stock, demand, set[Key]().union(*kept.values()))
        return sum(map(len, kept.values())) + max(each, together)

    @cached_property
    def _kept(self) -> dict[str, set[Key]]:
        """The lots, by order."""
        kept = defaultdict[str, set[Key]](set)
        for part in self._members:
            for pick in self._plant.kept[part]:
                kept[pick.order].add((pick.lot.part, pick.lot.id))
        return dict(kept)

    def _only_part(self, what: str) -> str | None:
        """A substitute that is out of stock, and that no order needs, makes no difference."""
        parts = {need.part for need in self._needs} | {lot.part for held, lot in self.stock if held}
        if len(parts) > 1:
            raise FalseCertificateError(f"it has {what}, where substitutes join parts")
        return parts.pop()

    def _new_lots(
        self, order: str, needs: Mapping[str | None, Decimal], kept: Collection[Key]
    ) -> int:
        """The counts for its needs add up only if no lot can serve two of them."""
        counts, parts = [], list[str | None]()
        for part, quantity in needs.items():
            terms = self._plant.needs.terms[part][order]
            usable = self._usable(part, _sources(terms))
            counts.append(_fewest(_in_time(usable, terms), quantity, kept))
            parts += {part}.union(*(share.substitutes for share in terms.shares))
        return sum(counts) if len(parts) == len(set(parts)) else max(counts)

    def _largest_first(self, part: str | None, sources: _Sources) -> list[tuple[Decimal, Lot]]:
        """What each lot has in the warehouses of the shares that it may serve."""
        shares, stock = [Share(*source) for source in sources], []
        for other in {part}.union(*(share.substitutes for share in shares)):
            takers = [share for share in shares if other == part or other in share.substitutes]
            for lot in (lot for _, lot in self.stock if lot.part == other):
                shelves = stock_by_location(lot).items()
                held = (q for name, q in shelves if any(share.reaches(name) for share in takers))
                stock.append((total(held), lot))
        return sorted((entry for entry in stock if entry[0]), key=_negative_quantity)


def _day(date: datetime.date | None, default: int) -> int:
    return date.toordinal() if date else default


def _sources(terms: Terms) -> _Sources:
    return frozenset((share.warehouse, share.substitutes) for share in terms.shares)


def _negative_quantity(stock: tuple[Decimal, Lot]) -> Decimal:
    return -stock[0]


def _in_time(stock: Iterable[tuple[Decimal, Lot]], terms: Terms) -> Iterator[tuple[Decimal, Lot]]:
    return ((held, lot) for held, lot in stock if terms.is_in_time(lot))


def _fewest(stock: Iterable[tuple[Decimal, Lot]], missing: Decimal, free: Collection[Key]) -> int:
    """How many lots it takes beside the `free` ones, from stock that has the largest first."""
    if free:
        stock = list(stock)
        missing -= total(held for held, lot in stock if (lot.part, lot.id) in free)
    count = 0
    for held, lot in stock:
        if missing <= 0:
            break
        if (lot.part, lot.id) not in free:
            count, missing = count + 1, missing - held
    return count
