"""The checker's own genealogy: which sources each finished order holds, and what each recalls."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property

from bdp_opt.core.checker.history import TrueHistory
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.outputs import Outputs
from bdp_opt.core.checker.terms import Key, lot_named
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import EXACT, ONE, ZERO
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword, number


@dataclass(frozen=True)
class Reach:
    """Of one plan: the sources that each order holds. The other two are `TrueGenealogy`'s."""

    held: Mapping[str, Collection[int]]
    sizes: Mapping[str, Decimal]
    recalled: Mapping[int, Decimal]

    @property
    def dispersion(self) -> int:
        return sum(len(self.held[order]) for order in self.sizes)

    @cached_property
    def recall_sizes(self) -> Mapping[int, Decimal]:
        """Each source's includes the past."""
        return _recall_sizes(self.held, self.sizes, self.recalled)


class TrueGenealogy:
    """Inside, a source is its index in `sources`, which makes the sets of them quick to join.

    `sizes` has what recalling each finished order counts for, in the `unit`.
    """

    def __init__(self, instance: Instance, needs: TrueNeeds, outputs: Outputs) -> None:
        self._instance, self._outputs, self._wanted = instance, outputs, needs.wanted
        self._history = history = TrueHistory(instance)
        self._feeding = {order for lot, order in outputs.values() if lot.part in self._wanted}
        self._needing = set[str]().union(*needs.terms.values())
        self._made = made = _product_quantities(instance)
        finished = self._needing - self._feeding
        self.unit = "product" if finished <= made.keys() else "order"
        self.sizes = {order: made[order] if self.unit == "product" else ONE for order in finished}

        self._risks = {(lot.part, lot.id): lot.risk for lot in instance.lots}
        lots = dict.fromkeys([*self._risks, *(k for own in history.taken.values() for k in own)])
        self.sources = [lot for lot in lots if lot not in history.makers]
        self._inside: dict[Key, Collection[int]] = {k: (n,) for n, k in enumerate(self.sources)}
        self._inherited = _sources_by_order(history.taken, history.makers, self._inside, {})
        for lot, orders in history.makers.items():
            self._inside[lot] = set[int]().union(*map(self._inherited.__getitem__, orders))

    @property
    def is_nested(self) -> bool:
        """Whether an order can hold a source that it does not pick itself."""
        has_contents = any(part in self._wanted for part, _ in self._history.makers)
        return bool(self._feeding or has_contents or self._needing & self._inherited.keys())

    def is_source(self, lot: Key) -> bool:
        return lot not in self._outputs and lot not in self._history.makers

    def inside(self, lot: Key) -> Collection[int]:
        """The sources in a lot of the stock."""
        return self._inside[lot]

    def inherited(self, order: str) -> Collection[int]:
        """The sources that an order has taken already."""
        return self._inherited.get(order, ())

    def risk(self, source: int) -> Decimal:
        return self._risks.get(self.sources[source], ONE)

    @cached_property
    def recalled(self) -> Mapping[int, Decimal]:
        """The recall sizes before the plan, of the sources that its orders could come to hold."""
        if not self._inherited:
            return {}
        open_orders, history = self._needing | self._feeding, self._history
        within_reach = set[int]().union(
            *(self._inside[lot] for lot in self._risks if lot[0] in self._wanted),
            *map(self.inherited, open_orders),
        )
        shipped = {order for order in history.finished(self._wanted) if order not in open_orders}
        sizes = dict.fromkeys(shipped, ONE)
        for order in shipped if self.unit == "product" else ():
            said = history.product_quantity(order)
            sizes[order] = self._made.get(order, ZERO) if said is None else said
        recalled = _recall_sizes(self._inherited, sizes)
        return {source: recalled[source] for source in within_reach & recalled.keys()}

    def reach(self, rows: Iterable[Allocation]) -> Reach:
        taken: dict[str, list[Key]] = {order: [] for order in self._needing | self._feeding}
        for lot, order, quantity, part, _ in rows:
            if quantity and order in taken:
                taken[order].append((part, lot))
        makers = {key: (order,) for key, (_, order) in self._outputs.items() if order in taken}
        held = _sources_by_order(taken, makers, self._inside, self._inherited)
        return Reach(held, self.sizes, self.recalled)

    def objective_values(self, reach: Reach) -> dict[str, Decimal]:
        sizes = reach.recall_sizes
        with localcontext(EXACT):
            return {
                "dispersion": Decimal(reach.dispersion),
                "exposure": sum((self.risk(n) * size for n, size in sizes.items()), ZERO),
                "worst-recall": max(sizes.values(), default=ZERO),
            }

    def excess_recalls(self, reach: Reach) -> Iterator[str]:
        """What the past alone has taken beyond the cap is no fault, but it may grow no further."""
        cap, rule = self._instance.max_recall, Keyword("max_recall")
        for source, size in sorted(reach.recall_sizes.items()):
            if cap is not None and size > max(cap, before := self.recalled.get(source, ZERO)):
                amount = f"{number(size)} {self.unit}{'' if size == 1 else 's'}"
                past = f", {number(before)} of them in the history" if before else ""
                lot = lot_named(*self.sources[source])
                yield f"{lot} reaches {amount}{past}, but {rule} allows {number(cap)}."


def _sources_by_order(
    taken: Mapping[str, Collection[Key]],
    makers: Mapping[Key, Sequence[str]],
    inside: Mapping[Key, Collection[int]],
    inherited: Mapping[str, Collection[int]],
) -> dict[str, set[int]]:
    """Depth first, with a stack of its own. Even the loop of a broken plan comes to an end."""
    held: dict[str, set[int]] = {}
    # An order comes back with the orders that feed it once those are done.
    stack: list[tuple[str, Sequence[str]]] = [(order, ()) for order in reversed(list(taken))]
    while stack:
        order, feeders = stack.pop()
        if feeders:
            held[order].update(*map(held.__getitem__, feeders))
        elif order not in held:
            own, feeders = held.setdefault(order, set(inherited.get(order, ()))), []
            for lot in taken[order]:
                if lot in inside:
                    own.update(inside[lot])
                else:
                    feeders += makers.get(lot, ())
            if feeders:
                stack += [(order, feeders), *((o, ()) for o in feeders if o not in held)]
    return held


def _recall_sizes(
    held: Mapping[str, Collection[int]],
    sizes: Mapping[str, Decimal],
    before: Mapping[int, Decimal] | None = None,
) -> dict[int, Decimal]:
    recalls = defaultdict(Decimal, before or {})
    with localcontext(EXACT):
        for order, size in sizes.items():
            for source in held[order]:
                recalls[source] += size
    return dict(recalls)


def _product_quantities(instance: Instance) -> dict[str, Decimal]:
    """Its lines of products count them. Failing that, the first line that says."""
    said: dict[str, Decimal] = {}
    counted: dict[str, Decimal] = {}
    for line in instance.orders:
        if line.part is None:
            counted[line.id] = EXACT.add(counted.get(line.id, ZERO), line.quantity)
        elif line.product_quantity is not None:
            said.setdefault(line.id, line.product_quantity)
    return said | counted
