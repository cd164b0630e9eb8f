"""Column generation with dual smoothing. Every iteration can give a valid dual bound."""

from collections.abc import Iterator
from math import floor, inf
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Duals, MemberTypes
from bdp_opt.models.partition.pricing import TOLERANCE, Pricer
from bdp_opt.models.partition.restricted_master import RestrictedMaster

SMOOTHING = (0.6, 0.4, 0.2, 0.0)
"""Weights of the previous duals. After a mispricing, which yields no column, the next is tried."""

COLUMNS_PER_ROW = 3, 5
"""The restricted master is purged down to the first figure when it passes the second."""


class DualBound(NamedTuple):
    """Feasible duals: no group costs less than 1, so no plan has more than `max_groups`.

    Any duals become feasible when divided by the least cost of a group, which is Farley's bound.
    """

    max_groups: float
    duals: Duals
    max_supply_priced: int  # see `Pricing`
    most_members: int = 0  # likewise

    @property
    def whole_groups(self) -> int:
        return round_down(self.max_groups)


class Iteration(NamedTuple):
    usage: Floats  # y, the value of each of the restricted master's columns
    objective: float  # of the restricted master, which more columns can only raise
    dual_bound: DualBound | None  # the lowest so far


def round_down(value: float) -> int:
    """Rounded down, with a margin far above the error of adding up floats."""
    return floor(value + 1e-6 + 1e-12 * value)


def generate_columns(
    master: RestrictedMaster, pricer: Pricer, search: Search, best: DualBound | None = None
) -> Iterator[Iteration]:
    """Solve the restricted master and price, until no column improves it or the search is over.

    The master's duals oscillate, and many are 0, which yields huge and useless groups. Pricing a
    moving average of them takes a fraction of the iterations. `best` may be an earlier bound on
    these members, or on more than these.
    """
    types = master.types
    duals = initial_duals(types)
    if best:
        duals, best = best.duals, best._replace(max_groups=best.duals.objective(types))
    while solution := master.solve(search):
        usage, lp_duals = solution
        usage = _purge_columns(master, usage, lp_duals)
        for weight in SMOOTHING:
            duals = duals.averaged_with(lp_duals, weight)
            columns, least, *extent = pricer(types, duals)
            farley = duals.objective(types) / least if least > TOLERANCE else inf
            if farley < (best.max_groups if best else inf):
                scaled = duals.divided_by(least)
                best = DualBound(scaled.objective(types), scaled, *extent)
            improving = np.flatnonzero(columns.reduced_costs(types, lp_duals) > TOLERANCE)
            added = master.add(columns.take(improving))
            if added or search.over:
                break
        yield Iteration(np.append(usage, np.zeros(added)), lp_duals.objective(types), best)
        if not added or (best and best.max_groups - lp_duals.objective(types) < 1e-4):
            return


def initial_duals(types: MemberTypes) -> Duals:
    """As if groups had three members, and a third of their cost went on slack."""
    slack_dual = min(1.0, 0.1 * types.members / types.slack) if types.slack else 1.0
    return Duals(types.is_member / 3, slack_dual)


def _purge_columns(master: RestrictedMaster, usage: Floats, lp_duals: Duals) -> Floats:
    height = len(master.types.size)
    fewest, most = (height * per_row for per_row in COLUMNS_PER_ROW)
    if master.columns.width <= most:
        return usage
    costs = master.columns.costs(master.types, lp_duals)
    costs[~master.columns.have_members_in(master.types)] = inf
    dearest = max(1 + 1e-6, np.partition(costs, fewest)[fewest])
    singletons = np.diff(master.columns.start) == 1
    kept = ((costs <= dearest) & (costs < inf)) | singletons
    master.keep(kept)
    return usage[kept]
