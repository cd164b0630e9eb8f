"""What several levels, a history and the recall objectives add to the paper's model.

    holds[source, order]   1 if the source reaches the order by any path
    recall[source]         its recall size: that of the past, and of the finished orders it reaches

The constraints only push `holds` up. Every objective pulls it down, and so does the cap.
"""

import pyomo.environ as pyo

from bdp_opt.models.milp.formulation import Expression, Model
from bdp_opt.models.milp.genealogy_data import GenealogyData, Paths
from bdp_opt.models.milp.rule_data import Name


def add_genealogy(model: Model, data: GenealogyData) -> None:
    """To a model whose `used` has the pairs of all parts."""
    follow_the_sources(model, data.paths)
    measure_the_recalls(model, data)
    if data.objective == "dispersion":
        minimise_the_dispersion(model, data)
    elif data.objective == "exposure":
        minimise_the_exposure(model, data)
    else:
        minimise_the_worst_recall(model)
    if data.max_recall is not None:
        cap_the_recalls(model, data, data.max_recall)


def follow_the_sources(model: Model, paths: Paths) -> None:
    sources = paths.possible_sources()
    possible = [(source, order) for order, own in sources.items() for source in own]
    model.holds = pyo.Var(possible, domain=pyo.Binary)
    past = [(source, order) for order, own in paths.inherited.items() for source in own]
    stock = [(s, lot, order) for lot, order in paths.pairs for s in paths.contents.get(lot, ())]
    made = [
        (source, lot, order)
        for lot, order in paths.pairs
        if lot in paths.maker
        for source in sources[paths.maker[lot]]
    ]

    @model.Constraint(past)
    def past_picks_stay_inside(model: Model, source: Name, order: Name) -> Expression:
        return model.holds[source, order] == 1

    @model.Constraint(stock)
    def stock_brings_its_sources(model: Model, source: Name, lot: Name, order: Name) -> Expression:
        """A lot whose contents are unknown is its own source."""
        return model.used[lot, order] <= model.holds[source, order]

    @model.Constraint(made)
    def output_brings_its_sources(model: Model, source: Name, lot: Name, order: Name) -> Expression:
        """If the order takes the lot and the lot's maker holds the source, the order holds it."""
        in_the_lot = model.holds[source, paths.maker[lot]]
        return model.used[lot, order] + in_the_lot <= 1 + model.holds[source, order]


def measure_the_recalls(model: Model, data: GenealogyData) -> None:
    model.sources = pyo.Set(initialize=list(data.risk))

    @model.Expression(model.sources)
    def recall(model: Model, source: Name) -> Expression:
        orders = [order for order in data.size if (source, order) in model.holds]
        added = pyo.quicksum(data.size[order] * model.holds[source, order] for order in orders)
        return data.recalled[source] + added


def minimise_the_dispersion(model: Model, data: GenealogyData) -> None:
    @model.Objective(sense=pyo.minimize)
    def dispersion(model: Model) -> Expression:
        return pyo.quicksum(held for (_, order), held in model.holds.items() if order in data.size)


def minimise_the_exposure(model: Model, data: GenealogyData) -> None:
    @model.Objective(sense=pyo.minimize)
    def exposure(model: Model) -> Expression:
        return pyo.quicksum(data.risk[source] * model.recall[source] for source in model.sources)


def minimise_the_worst_recall(model: Model) -> None:
    model.largest_recall = pyo.Var(domain=pyo.NonNegativeReals)
    model.worst_recall = pyo.Objective(expr=model.largest_recall, sense=pyo.minimize)

    @model.Constraint(model.sources)
    def no_recall_is_larger(model: Model, source: Name) -> Expression:
        return model.recall[source] <= model.largest_recall


def cap_the_recalls(model: Model, data: GenealogyData, cap: float) -> None:
    in_reach = {source for source, order in model.holds if data.size.get(order)}

    @model.Constraint([source for source in model.sources if source in in_reach])
    def max_recall(model: Model, source: Name) -> Expression:
        """A source that the past has taken beyond the cap may grow no further."""
        return model.recall[source] <= max(cap, data.recalled[source])
