"""Bounds on any objective, from the sources that a finished order holds whatever the plan.

Where orders hold sources that they do not pick, a bound by part is false: a plan may spend pairs on
one level to save sources on the next. What follows holds on any number of levels. It leaves dates,
warehouses, kept picks and caps aside, since those only take plans away.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import cache
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from bdp_opt.certificates.families import Plant
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.quantities import EXACT, ONE, ZERO

Parts: TypeAlias = frozenset[str | None]


class Contents(NamedTuple):
    """Its sources are all of the parts `may`, include one of each `must`, and weigh the `least`."""

    may: Parts = frozenset()
    must: Parts = frozenset()
    least: Decimal = ZERO


def bound_by_contents(plant: Plant, objective: ObjectiveName) -> Decimal:
    genealogy = plant.genealogy
    sizes, before = genealogy.sizes, genealogy.recalled
    with localcontext(EXACT):
        weight = genealogy.risk if objective == "exposure" else lambda _: ONE
        least = _Unavoidable(plant, weight).least_in
        if objective == "dispersion":
            return sum(map(least, sizes), ZERO)
        if objective == "exposure":
            past = sum((weight(source) * size for source, size in before.items()), ZERO)
            return sum((least(order) * size for order, size in sizes.items()), past)
        return max([ZERO, *before.values(), *(sizes[order] for order in sizes if least(order))])


def exposure_of_pairs(plant: Plant, pairs: Mapping[str | None, int]) -> Decimal:
    """On one level, where each family has so many `pairs` at least.

    Each of its orders has one. The rest add least if they join its smallest order and safest lot.
    """
    genealogy = plant.genealogy
    with localcontext(EXACT):
        bound = sum((genealogy.risk(n) * size for n, size in genealogy.recalled.items()), ZERO)
        for family in plant.families():
            sizes = [genealogy.sizes[order] for order in family.orders]
            recall = sum(sizes, ZERO) + max(0, pairs[family.name] - len(sizes)) * min(sizes)
            bound += recall * min(lot.risk for held, lot in family.stock if held)
    return bound


class _Unavoidable:
    """Each source has a `weight`. For use in the context `EXACT`."""

    def __init__(self, plant: Plant, weight: Callable[[int], Decimal]) -> None:
        self._plant, self._weight = plant, weight
        self._lightest: dict[str | None, Decimal] = {}
        for source, (part, _) in enumerate(plant.genealogy.sources):
            self._lightest[part] = min(weight(source), self._lightest.get(part, weight(source)))
        # By order: the parts that may serve each of its needs, and how much that is.
        self._needs = defaultdict[str, list[tuple[Parts, Decimal]]](list)
        for part, needs in plant.instance.needs.items():
            for order, quantity, _, _ in needs:
                others = (share.substitutes for share in plant.needs.terms[part][order].shares)
                self._needs[order].append((frozenset([part]).union(*others), quantity))
        self._of_order, self._of_lots = cache(self._order), cache(self._any_lot)
        self._covers = cache(self._largest_together)
        for part in self._parts_in_turn():  # so that no question goes deeper than one level
            self._of_lots(frozenset([part]))

    def least_in(self, order: str) -> Decimal:
        return self._of_order(order).least

    def _order(self, order: str) -> Contents:
        """Needs that can share no source add up, and so do the parts that none of those has."""
        pieces = [self._need(*need) for need in self._needs.get(order, ())]
        pieces.append(self._exactly(self._plant.genealogy.inherited(order)))
        counted, least = set[str | None](), ZERO
        for piece in sorted(pieces, key=lambda piece: (-piece.least, len(piece.may))):
            if counted.isdisjoint(piece.may):
                counted |= piece.may
                least += piece.least
        may, must = _union(p.may for p in pieces), _union(p.must for p in pieces)
        return Contents(may, must, max(least + self._one_of(must - counted), self._one_of(must)))

    def _need(self, parts: Parts, quantity: Decimal) -> Contents:
        contents = self._of_lots(parts)
        fewest_lots = max(1, bisect_left(self._covers(parts), quantity))
        return contents._replace(least=fewest_lots * contents.least)

    def _any_lot(self, parts: Parts) -> Contents:
        """What holds for each lot of these parts."""
        plant = self._plant
        kinds = {
            self._of_order(plant.outputs[key].order)
            if key in plant.outputs
            else self._exactly(plant.genealogy.inside(key))
            for part in parts
            for key in (
                (part, lot.id) for lot in plant.instance.stock.get(part, ()) if lot.quantity
            )
        }
        mays, musts, leasts = zip(*kinds or [Contents()], strict=True)
        return Contents(_union(mays), frozenset.intersection(*musts), min(leasts))

    def _largest_together(self, parts: Parts) -> Sequence[Decimal]:
        """What 0, 1, 2, ... lots hold at most, if each is a source. Others may share theirs."""
        lots = [lot for part in parts for lot in self._plant.instance.stock.get(part, ())]
        if not all(self._plant.genealogy.is_source((lot.part, lot.id)) for lot in lots):
            return ()
        return list(accumulate(sorted((lot.quantity for lot in lots), reverse=True), initial=ZERO))

    def _exactly(self, sources: Collection[int]) -> Contents:
        parts = frozenset(self._plant.genealogy.sources[source][0] for source in sources)
        return Contents(parts, parts, sum(map(self._weight, sources), ZERO))

    def _one_of(self, parts: Parts) -> Decimal:
        return sum(map(self._lightest.__getitem__, parts), ZERO)

    def _parts_in_turn(self) -> Iterable[str | None]:
        """Each after all that go into it."""
        inputs: Mapping[str | None, set[str | None]] = defaultdict(set)
        for lot, order in self._plant.outputs.values():
            if lot.part in self._plant.needs.wanted:
                inputs[lot.part].update(*(parts for parts, _ in self._needs.get(order, ())))
        return TopologicalSorter(inputs).static_order()


def _union(sets: Iterable[Parts]) -> Parts:
    return frozenset[str | None]().union(*sets)
