"""The sets of parts that can be bounded on their own, and the lots that their orders need at least.

Substitutes join parts into a family. A bound for one of its parts alone would be false, since an
order can take another part's lot, and one lot can serve two of its needs as a single pair.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import cache, cached_property
from itertools import chain

from bdp_opt.core.checker.genealogy import TrueGenealogy
from bdp_opt.core.checker.kept_picks import Kept, kept_picks
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.outputs import Outputs, true_outputs
from bdp_opt.core.checker.terms import Key, Share, Terms, stock_by_location
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import Lot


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
            yield Family(self, sorted(members, key=lambda part: part or ""))


class Family:
    """`lots` and `orders` are its relaxation, where any lot may serve any need of any order."""

    def __init__(self, plant: Plant, members: Sequence[str | None]) -> None:
        self._plant, instance = plant, plant.instance
        self.name = members[0] if len(members) == 1 else " + ".join(map(str, members))
        self._members = members
        self.lots = [lot for part in members for lot in instance.stock.get(part, ())]
        self._needs = [(part, need) for part in members for need in instance.needs.get(part, ())]
        wanted = defaultdict[str, Decimal](Decimal)
        for _, need in self._needs:
            wanted[need.order] = EXACT.add(wanted[need.order], need.quantity)
        self.orders = list(wanted.values())
        self._usable = cache(self._largest_first)

    def bound_by_covering(self) -> int:
        """The kept pairs, and the new ones that each order needs, or that all need together."""
        kept = defaultdict[str, set[Key]](set)
        for part in self._members:
            for pick in self._plant.kept[part]:
                kept[pick.order].add((pick.lot.part, pick.lot.id))
        orders = defaultdict[str, dict[str | None, Decimal]](dict)
        for part, need in self._needs:
            orders[need.order][part] = need.quantity
        with localcontext(EXACT):
            each = sum(self._new_lots(order, orders[order], kept[order]) for order in orders)
            stock = sorted(((lot.quantity, lot) for lot in self.lots), key=_negative_quantity)
            together = _fewest(stock, total(self.orders), set[Key]().union(*kept.values()))
        return sum(map(len, kept.values())) + max(each, together)

    def _new_lots(
        self, order: str, needs: Mapping[str | None, Decimal], kept: Collection[Key]
    ) -> int:
        """The counts for its needs add up only if no lot can serve two of them."""
        counts, parts = [], list[str | None]()
        for part, quantity in needs.items():
            terms = self._plant.needs.terms[part][order]
            sources = frozenset((share.warehouse, share.substitutes) for share in terms.shares)
            counts.append(_fewest(_in_time(self._usable(part, sources), terms), quantity, kept))
            parts += {part}.union(*(share.substitutes for share in terms.shares))
        return sum(counts) if len(parts) == len(set(parts)) else max(counts)

    def _largest_first(
        self, part: str | None, sources: Iterable[tuple[str | None, frozenset[str]]]
    ) -> list[tuple[Decimal, Lot]]:
        """What each lot has in the warehouses of the shares that it may serve."""
        shares, stock = [Share(*source) for source in sources], []
        for other in {part}.union(*(share.substitutes for share in shares)):
            takers = [share for share in shares if other == part or other in share.substitutes]
            for lot in self._plant.instance.stock.get(other, ()):
                shelves = stock_by_location(lot).items()
                held = (q for name, q in shelves if any(share.reaches(name) for share in takers))
                stock.append((sum(held, ZERO), lot))
        return sorted(stock, key=_negative_quantity)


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
