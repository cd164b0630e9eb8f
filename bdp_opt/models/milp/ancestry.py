"""What each order of a joint problem may hold of one class of sources, and what it must."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from bdp_opt.core.joint_bounds import source_classes
from bdp_opt.core.joint_problem import STOCK, JointProblem, Lists


class Row(NamedTuple):
    """A row of demand, with the rows of supply that may serve it."""

    number: int
    piece: int
    order: int
    demand: int
    lots: tuple[int, ...]


class Holdings(NamedTuple):
    """Of a lot or an order, whatever the plan. Only the sources of the one class count."""

    possible: frozenset[int] = frozenset()
    certain: frozenset[int] = frozenset()
    fewest: int = 0
    sole: frozenset[int] = frozenset()  # those that it may hold with no other

    @classmethod
    def exactly(cls, sources: frozenset[int]) -> Self:
        return cls(sources, sources, len(sources), sources if len(sources) == 1 else frozenset())

    def may_hold_only(self, source: int) -> bool:
        """Or else none of the class at all."""
        return source in self.sole or not self.fewest


class Ancestry:
    """`rows` are those that may bring their order a source of the class, and come by order.

    An order's `volume` of a piece is the least that it and the makers above it draw from the
    class's lots there. So the `capacity` of its sources in that piece adds up to no less.
    """

    def __init__(self, joint: JointProblem, rows: Iterable[Row], sources: frozenset[int]) -> None:
        self.sources, self.rows = sources, list[Row]()
        self._makers, self._supply = joint.maker.tolist(), joint.problem.supply.tolist()
        self._stock = _within(joint.contents, sources)
        self.of_order = _within(joint.inherited, sources)
        self.volume: defaultdict[int, Counter[int]] = defaultdict(Counter)
        self.capacity: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for lot, inside in self._stock.items():
            self.capacity[int(joint.piece_of_lot[lot])][min(inside.certain)] += self._supply[lot]
        rows_of = defaultdict(list)
        for row in rows:
            rows_of[row.order].append(row)
        for order in sorted(rows_of):
            if own := [r for r in rows_of[order] if any(self.of_lot(n).possible for n in r.lots)]:
                self.rows += own
                self.volume[order] = self._least_volume(own)
                self.of_order[order] = self._holdings(order, own)

    @cached_property
    def paths(self) -> int:
        """The number of ways for a lot to bring a source of the class into an order."""
        return sum(len(self.of_lot(lot).possible) for row in self.rows for lot in row.lots)

    def of_lot(self, lot: int) -> Holdings:
        maker = self._makers[lot]
        return self._stock.get(lot, _NONE) if maker == STOCK else self.of_order.get(maker, _NONE)

    def _least_volume(self, rows: Sequence[Row]) -> Counter[int]:
        """Two rows may lead to the same maker, so only the larger of their volumes is certain."""
        own, above = Counter[int](), Counter[int]()
        for row in rows:
            if all(lot in self._stock for lot in row.lots):
                own[row.piece] += row.demand
            least, *others = (self.volume[self._makers[lot]] for lot in row.lots)
            for other in others:
                least = least & other
            above |= least
        return own + above

    def _holdings(self, order: int, rows: Sequence[Row]) -> Holdings:
        possible, certain, fewest, _ = self.of_order.get(order, _NONE)
        for row in rows:
            offers = [(self.of_lot(lot), self._supply[lot]) for lot in row.lots]
            sources = frozenset[int]().union(*(inside.possible for inside, _ in offers))
            possible |= sources
            certain |= {
                source
                for source in frozenset[int]().union(*(inside.certain for inside, _ in offers))
                if sum(held for inside, held in offers if source not in inside.certain) < row.demand
            }
            offers.sort(key=lambda offer: offer[0].fewest)
            last = _count_to(row.demand, (held for _, held in offers)) - 1
            fewest = max(fewest, offers[min(last, len(offers) - 1)][0].fewest)
        for piece, volume in self.volume[order].items():
            sizes = sorted((self.capacity[piece][source] for source in possible), reverse=True)
            fewest = max(fewest, _count_to(volume, sizes))
        candidates = () if max(fewest, len(certain)) > 1 else certain or possible
        sole = frozenset(s for s in candidates if self._suffices(s, order, rows))
        fewest = max(fewest, len(certain), 2 if fewest and not sole else 0)
        return Holdings(possible, certain, fewest, sole)

    def _suffices(self, source: int, order: int, rows: Sequence[Row]) -> bool:
        def on_offer(row: Row) -> int:
            return sum(self._supply[n] for n in row.lots if self.of_lot(n).may_hold_only(source))

        volumes = self.volume[order].items()
        is_large = all(self.capacity[piece][source] >= volume for piece, volume in volumes)
        return is_large and all(on_offer(row) >= row.demand for row in rows)


_NONE = Holdings()


def ancestries(joint: JointProblem) -> list[Ancestry]:
    """One for each class of sources."""
    rows = []
    for index, piece in enumerate(joint.pieces):
        allowed = piece.problem.allowed_pairs().T
        for row, lots in zip(piece.orders.tolist(), allowed, strict=True):
            order, demand = int(joint.owner[row]), int(joint.problem.demand[row])
            rows.append(Row(row, index, order, demand, tuple(piece.lots[lots].tolist())))
    classes = source_classes(joint)
    members = (np.flatnonzero(classes == each).tolist() for each in np.unique(classes))
    return [Ancestry(joint, rows, frozenset(sources)) for sources in members]


def _within(lists: Lists, sources: frozenset[int]) -> dict[int, Holdings]:
    """For each list that has any of the sources."""
    found = defaultdict(list)
    owners, entries = lists.of_each(np.arange(len(lists.starts) - 1))
    for owner, source in zip(owners.tolist(), entries.tolist(), strict=True):
        if source in sources:
            found[owner].append(source)
    return {owner: Holdings.exactly(frozenset(own)) for owner, own in found.items()}


def _count_to(amount: int, sizes: Iterable[int]) -> int:
    """How many of the sizes, taken in turn, make up the amount."""
    return 1 + sum(total < amount for total in accumulate(sizes))
