"""The numbers that join the parts' models: what each lot has inside, and what a recall costs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import ZERO
from bdp_opt.models.milp.rule_data import Name


class Paths(NamedTuple):
    """The ways by which sources may come into orders."""

    pairs: Sequence[tuple[Name, Name]]  # each lot and order that has a variable, of all parts
    maker: Mapping[Name, Name]  # of each output
    contents: Mapping[Name, Sequence[Name]]  # of each other lot: its sources
    inherited: Mapping[Name, Sequence[Name]]  # by order, makers first: what the history put in it

    def possible_sources(self) -> dict[Name, list[Name]]:
        """For each order, those that some path leads into it."""
        lots = defaultdict(list)
        for lot, order in self.pairs:
            lots[order].append(lot)
        sources: dict[Name, list[Name]] = {}
        for order, inherited in self.inherited.items():
            found = dict.fromkeys(inherited)
            for lot in lots[order]:
                inside = sources[self.maker[lot]] if lot in self.maker else self.contents[lot]
                found |= dict.fromkeys(inside)
            sources[order] = list(found)
        return sources

    def size(self) -> int:
        """The number of ways for a lot to bring a source into an order. Each is a constraint."""
        sources = self.possible_sources()
        inside = {**self.contents} | {lot: sources[order] for lot, order in self.maker.items()}
        return sum(len(inside[lot]) for lot, _ in self.pairs)


class GenealogyData(NamedTuple):
    paths: Paths
    size: Mapping[Name, float]  # of each finished order
    risk: Mapping[Name, float]  # of each source
    recalled: Mapping[Name, float]  # each source's recall size before the plan
    objective: ObjectiveName
    max_recall: float | None


def named_genealogy(
    instance: Instance, names: Mapping[Key, str], pairs: Sequence[tuple[str, str]]
) -> GenealogyData:
    """Under the instance's ids. `names` has the model's for each lot and each source."""
    lineage, cap = lineage_of(instance), instance.max_recall

    def named(sources: Iterable[Key]) -> list[str]:
        return sorted(names[source] for source in sources)

    def by_source(values: Mapping[Key, Decimal]) -> dict[Name, float]:
        return {names[source]: float(values.get(source, ZERO)) for source in lineage.risks}

    offered = {lot for lot, _ in pairs}
    lots = [key for key, name in names.items() if name in offered]
    orders = sorted(lineage.level, key=lineage.level.__getitem__)
    paths = Paths(
        pairs,
        maker={names[lot]: lineage.maker[lot] for lot in lots if lot in lineage.maker},
        contents={names[k]: named(lineage.past.inside(k)) for k in lots if k not in lineage.maker},
        inherited={o: named(lineage.past.sources_in(o) & names.keys()) for o in orders},
    )
    return GenealogyData(
        paths,
        size={order: float(size) for order, size in lineage.finished.items()},
        risk=by_source(lineage.risks),
        recalled=by_source(lineage.recalled),
        objective=instance.objective,
        max_recall=None if cap is None else float(cap),
    )
