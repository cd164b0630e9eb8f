"""Objective (1) and constraints (2) to (8) of Ren and Wang (2024), section 3.

the paper      here                                          it is
x_MP, x_BP     stock_used, purchased_used (together: used)   1 if the lot serves the order
Q_MP, Q_BP     stock_taken, purchased_taken (taken)          how much it gives
Q_EP, Q_BP(j)  supply                                        what a lot holds
QD x Q_FP      demand                                        what an order needs
"""

from collections.abc import Hashable
from typing import Any, TypeAlias

import pyomo.environ as pyo

from bdp_opt.models.milp.data import ModelData

Model: TypeAlias = Any  # Pyomo's models gain their attributes as they are built.
Expression: TypeAlias = Any


def formulate(model: Model, data: ModelData) -> Model:
    """Fill an empty model, and return it."""
    constrain_the_picks(model, data)
    count_the_pairs(model)
    return model


def constrain_the_picks(model: Model, data: ModelData) -> None:
    """All but the objective."""
    add_sets(model, data)
    add_variables(model, data)
    meet_the_orders(model, data)
    respect_the_lots(model, data)
    link_the_stock(model, data)
    link_the_purchases(model, data)


def constrain_the_flow(model: Model, data: ModelData) -> None:
    """(2) to (4) alone. `used` is no variable, but the least that (6) and (8) would let it be."""
    add_sets(model, data)
    most = {pair: big_m(data, *pair) for pair in data.pairs}
    model.taken = pyo.Var(data.pairs, bounds={pair: (0, most[pair]) for pair in most})
    model.used = {pair: model.taken[pair] / max(1, most[pair]) for pair in most}
    meet_the_orders(model, data)
    respect_the_lots(model, data)


def add_sets(model: Model, data: ModelData) -> None:
    bought = data.purchased
    model.supply, model.demand = data.supply, data.demand
    model.orders = pyo.Set(initialize=list(data.demand))
    model.lots = pyo.Set(initialize=list(data.supply))
    model.stock_lots = pyo.Set(initialize=[lot for lot in data.supply if lot not in bought])
    model.purchased_lots = pyo.Set(initialize=[lot for lot in data.supply if lot in bought])
    model.stock_pairs = pyo.Set(dimen=2, initialize=[p for p in data.pairs if p[0] not in bought])
    model.purchased_pairs = pyo.Set(dimen=2, initialize=[p for p in data.pairs if p[0] in bought])


def add_variables(model: Model, data: ModelData) -> None:
    model.stock_used = pyo.Var(model.stock_pairs, domain=pyo.Binary)
    model.purchased_used = pyo.Var(model.purchased_pairs, domain=pyo.Binary)
    model.stock_taken = pyo.Var(model.stock_pairs, domain=pyo.NonNegativeReals)
    model.purchased_taken = pyo.Var(model.purchased_pairs, domain=pyo.NonNegativeReals)
    # Both families under one name, which the paper calls x_SP and Q_SP.
    model.used = dict(model.stock_used.items()) | dict(model.purchased_used.items())
    model.taken = dict(model.stock_taken.items()) | dict(model.purchased_taken.items())


def count_the_pairs(model: Model) -> None:
    @model.Objective(sense=pyo.minimize)
    def eq1_dispersion(model: Model) -> Expression:
        """Equation (1)."""
        return sum(model.stock_used.values()) + sum(model.purchased_used.values())


def meet_the_orders(model: Model, data: ModelData) -> None:
    @model.Constraint(model.orders)
    def eq2_order_is_met(model: Model, order: Hashable) -> Expression:
        """Equation (2)."""
        given = [model.taken[lot, order] for lot in model.lots if (lot, order) in model.taken]
        return pyo.quicksum(given) == data.demand[order] if given else pyo.Constraint.Infeasible


def respect_the_lots(model: Model, data: ModelData) -> None:
    def suffices(lot: Hashable) -> Expression:
        taken = [model.taken[lot, order] for order in model.orders if (lot, order) in model.taken]
        usage = data.usage_factor * pyo.quicksum(taken)
        return usage <= data.supply[lot] if taken else pyo.Constraint.Skip

    @model.Constraint(model.stock_lots)
    def eq3_stock_lot_suffices(_model: Model, lot: Hashable) -> Expression:
        """Equation (3)."""
        return suffices(lot)

    @model.Constraint(model.purchased_lots)
    def eq4_purchased_lot_suffices(_model: Model, lot: Hashable) -> Expression:
        """Equation (4)."""
        return suffices(lot)


def link_the_stock(model: Model, data: ModelData) -> None:
    @model.Constraint(model.stock_pairs)
    def eq5_stock_used_only_if_taken(model: Model, *pair: Hashable) -> Expression:
        """Equation (5)."""
        return data.least_take * model.stock_used[pair] <= model.stock_taken[pair]

    @model.Constraint(model.stock_pairs)
    def eq6_stock_taken_only_if_used(model: Model, *pair: Hashable) -> Expression:
        """Equation (6)."""
        return model.stock_taken[pair] <= big_m(data, *pair) * model.stock_used[pair]


def link_the_purchases(model: Model, data: ModelData) -> None:
    @model.Constraint(model.purchased_pairs)
    def eq7_purchased_used_only_if_taken(model: Model, *pair: Hashable) -> Expression:
        """Equation (7)."""
        return data.least_take * model.purchased_used[pair] <= model.purchased_taken[pair]

    @model.Constraint(model.purchased_pairs)
    def eq8_purchased_taken_only_if_used(model: Model, *pair: Hashable) -> Expression:
        """Equation (8)."""
        return model.purchased_taken[pair] <= big_m(data, *pair) * model.purchased_used[pair]


def big_m(data: ModelData, lot: Hashable, order: Hashable) -> float:
    """The paper's Vhv if one is given, and otherwise the most that this pair can carry."""
    return data.vhv or min(data.supply[lot], data.demand[order])
