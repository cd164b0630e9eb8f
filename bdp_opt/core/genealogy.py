"""The genealogy of a plan: which sources each order holds, and so what each source recalls."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal, localcontext
from functools import cached_property

from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.result import Allocation


class Genealogy:
    """Of a valid plan. `taken` has the lots that each order picks, and `lineage` all the rest."""

    def __init__(self, instance: Instance, allocations: Iterable[Allocation]) -> None:
        self.lineage = lineage_of(instance)
        self.taken: defaultdict[str, dict[Key, None]] = defaultdict(dict)
        for lot, order, quantity, part, _ in allocations:
            if quantity:
                self.taken[order][part, lot] = None

    @cached_property
    def sources_in(self) -> Mapping[str, Iterable[Key]]:
        """Of each order that picks anything, by any path."""
        lineage = self.lineage
        if not lineage.is_nested:
            return self.taken
        sources: dict[str, dict[Key, None]] = {}
        for order in sorted(self.taken, key=lineage.level.__getitem__):
            own = sources[order] = dict.fromkeys(sorted(lineage.past.sources_in(order), key=str))
            for lot in self.taken[order]:
                if lot in lineage.maker:
                    own.update(sources.get(lineage.maker[lot], ()))
                elif lot in lineage.past.makers:
                    own.update(dict.fromkeys(sorted(lineage.past.inside(lot), key=str)))
                else:
                    own[lot] = None
        return sources

    @cached_property
    def reached_by(self) -> Mapping[Key, list[str]]:
        """The plan's finished orders that hold each source. One that reaches none is left out."""
        orders = defaultdict(list)
        for order, sources in self.sources_in.items():
            for source in sources if order in self.lineage.finished else ():
                orders[source].append(order)
        return dict(orders)

    @cached_property
    def recall_sizes(self) -> Mapping[Key, Decimal]:
        """With what each source has gone into already. One that reaches nothing is left out."""
        size_of, before = self.lineage.finished.__getitem__, self.lineage.recalled
        with localcontext(EXACT):
            return {**before} | {
                source: sum(map(size_of, orders), before.get(source, ZERO))
                for source, orders in self.reached_by.items()
            }

    @property
    def dispersion(self) -> int:
        return sum(map(len, self.reached_by.values()))

    @cached_property
    def exposure(self) -> Decimal:
        risks = self.lineage.risks
        return total(EXACT.multiply(risks[key], size) for key, size in self.recall_sizes.items())

    @property
    def worst_recall(self) -> Decimal:
        return max(self.recall_sizes.values(), default=ZERO)

    def value(self, objective: ObjectiveName) -> Decimal:
        return Decimal(getattr(self, objective.replace("-", "_")))
