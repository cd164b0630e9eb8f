"""A plant's own rules, each as a constraint added to the paper's model.

An order has one need for each part, and a need has one line for each warehouse and set of
substitutes. Most orders are a single line, and then these are the paper's own variables:

    drawn[lot, line]    how much the lot gives the line       taken, or else line_taken
    serves[lot, need]   1 if the lot serves the need          used, or else need_used
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import pyomo.environ as pyo

from bdp_opt.models.milp.data import Cut
from bdp_opt.models.milp.formulation import Expression, Model
from bdp_opt.models.milp.rule_data import Limit, Line, Name, RuleData, ShelfLife


def add_rules(model: Model, rules: RuleData) -> None:
    divide_among_lines(model, rules.lines)
    divide_among_needs(model, rules.lines, counted=bool(rules.max_lots or rules.shelf_lives))
    if rules.warehouses is not None:
        stay_in_the_warehouses(model, rules.warehouses)
    if rules.kept is not None:
        keep_the_picks(model, rules.kept)
    if rules.shelf_lives is not None:
        last_long_enough(model, rules.shelf_lives)
    if rules.max_lots is not None:
        cap_the_lots(model, rules.max_lots)
    if rules.max_orders is not None:
        cap_the_orders(model, rules.max_orders)
    if rules.least_used is not None:
        limit_the_waste(model, rules.least_used)
    if rules.substitutes is not None:
        substitute_as_named(model, rules.substitutes)


def stay_in_the_warehouses(model: Model, stock: Mapping[tuple[Name, Name], Limit]) -> None:
    @model.Constraint(list(stock))
    def warehouses(model: Model, lot: Name, warehouse: Name) -> Expression:
        """Warehouses nest, so these limits are all that it takes to find each pick a location."""
        lines, held = stock[lot, warehouse]
        return _at_most([model.drawn[lot, line] for line in lines], held)


def keep_the_picks(model: Model, kept: Mapping[tuple[Name, Name], int]) -> None:
    @model.Constraint(list(kept))
    def kept_picks(model: Model, lot: Name, line: Name) -> Expression:
        return kept[lot, line] <= model.drawn[lot, line]


def last_long_enough(model: Model, days: Mapping[tuple[Name, Name], ShelfLife]) -> None:
    @model.Constraint(list(days))
    def shelf_life_by_order(model: Model, lot: Name, need: Name) -> Expression:
        return days[lot, need].required * model.serves[lot, need] <= days[lot, need].left


def cap_the_lots(model: Model, cap: Mapping[Name, int]) -> None:
    @model.Constraint(list(cap))
    def max_lots_per_order(model: Model, need: Name) -> Expression:
        lots = [model.serves[lot, need] for lot in model.lots if (lot, need) in model.serves]
        return _at_most(lots, cap[need])


def cap_the_orders(model: Model, cap: Mapping[Name, int]) -> None:
    @model.Constraint(list(cap))
    def max_orders_per_lot(model: Model, lot: Name) -> Expression:
        orders = [model.used[lot, order] for order in model.orders if (lot, order) in model.used]
        return _at_most(orders, cap[lot])


def limit_the_waste(model: Model, expiring: Mapping[Name, Limit]) -> None:
    @model.Constraint(list(expiring))
    def max_waste(model: Model, part: Name) -> Expression:
        """What the expiring lots do not give is waste."""
        lots, least = expiring[part]
        pairs = [(lot, order) for lot in lots for order in model.orders]
        if given := [model.taken[pair] for pair in pairs if pair in model.taken]:
            return least <= pyo.quicksum(given)
        return pyo.Constraint.Infeasible if least else pyo.Constraint.Skip


def substitute_as_named(model: Model, others: Mapping[tuple[Name, Name], Limit]) -> None:
    @model.Constraint(list(others))
    def substitutes(model: Model, line: Name, part: Name) -> Expression:
        """The limit is all of the line if it names the part, and otherwise 0."""
        lots, most = others[line, part]
        return _at_most([model.drawn[lot, line] for lot in lots], most)


def divide_among_lines(model: Model, lines: Mapping[Name, Line]) -> None:
    """Where an order has several lines, what a pair carries is divided among them."""
    lines_in = Counter(line.order for line in lines.values())
    shares, model.drawn = defaultdict(list), {}
    for name, line in lines.items():
        for lot in line.lots:
            model.drawn[lot, name] = model.taken[lot, line.order]
            if lines_in[line.order] > 1:
                shares[lot, line.order].append((lot, name))
    if not shares:
        return
    keys = [share for of_pair in shares.values() for share in of_pair]
    model.line_taken = pyo.Var(keys, domain=pyo.NonNegativeReals)
    model.drawn.update(model.line_taken.items())

    @model.Constraint([name for name, line in lines.items() if lines_in[line.order] > 1])
    def line_is_met(model: Model, line: Name) -> Expression:
        given = [model.line_taken[lot, line] for lot in lines[line].lots]
        return pyo.quicksum(given) == lines[line].quantity if given else pyo.Constraint.Infeasible

    @model.Constraint(list(shares))
    def pair_carries_its_lines(model: Model, lot: Name, order: Name) -> Expression:
        given = pyo.quicksum(model.line_taken[share] for share in shares[lot, order])
        return given == model.taken[lot, order]


def divide_among_needs(model: Model, lines: Mapping[Name, Line], *, counted: bool) -> None:
    """A lot may serve two needs of one order. If a rule is `counted` by need, each has a binary."""
    lines_of, pair_of = defaultdict(list), {}
    for name, line in lines.items():
        for lot in line.lots:
            lines_of[lot, line.need].append(name)
            pair_of[lot, line.need] = lot, line.order
    model.serves = {link: model.used[pair] for link, pair in pair_of.items()}
    needs_in = Counter(pair_of.values())
    links = [link for link, pair in pair_of.items() if needs_in[pair] > 1]
    if not (counted and links):
        return
    model.need_used = pyo.Var(links, domain=pyo.Binary)
    model.serves.update(model.need_used.items())

    @model.Constraint(links)
    def need_taken_only_if_used(model: Model, lot: Name, need: Name) -> Expression:
        own = lines_of[lot, need]
        most = min(model.supply[lot], sum(lines[line].quantity for line in own))
        given = pyo.quicksum(model.line_taken[lot, line] for line in own)
        return given <= most * model.need_used[lot, need]

    @model.Constraint(links)
    def need_used_only_if_pair_is(model: Model, lot: Name, need: Name) -> Expression:
        return model.need_used[lot, need] <= model.used[pair_of[lot, need]]


def add_cuts(model: Model, cuts: Mapping[Cut, int]) -> None:
    """Each is a set of (lot, need), with how many of them every plan uses."""
    model.cuts = pyo.ConstraintList()
    for cut in sorted(cuts, key=sorted):
        model.cuts.add(pyo.quicksum(model.serves[pair] for pair in sorted(cut)) >= cuts[cut])


def _at_most(terms: Sequence[Expression], most: int) -> Expression:
    return pyo.quicksum(terms) <= most if terms else pyo.Constraint.Skip
