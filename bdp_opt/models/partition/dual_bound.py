"""The root node: turns column generation into lower bounds on the pairs, with certificates."""

from collections.abc import Generator

import numpy as np

from bdp_opt.core.search import Search
from bdp_opt.models.partition.column_generation import (
    DualBound,
    Iteration,
    generate_columns,
    round_down,
)
from bdp_opt.models.partition.columns import Columns
from bdp_opt.models.partition.proofs import proof_of
from bdp_opt.models.partition.relaxations import Relaxation
from bdp_opt.models.partition.restricted_master import RestrictedMaster


def new_master(relaxation: Relaxation) -> RestrictedMaster:
    """It starts with each lot as a group of its own, so that no lot is ever free."""
    master = RestrictedMaster(relaxation.types, relaxation.periods)
    if not relaxation.types.resources:  # Otherwise a lot alone may be no group, or may use some.
        master.add(Columns.singletons(np.flatnonzero(relaxation.types.size > 0)))
    return master


def solve_root(
    relaxation: Relaxation, master: RestrictedMaster, search: Search
) -> Generator[None, None, Iteration | None]:
    """Generate columns at each dual floor, while that tightens the bound. Return the last state."""
    last: Iteration | None = None
    for dual_floor in relaxation.dual_floors:
        master.set_dual_floor(dual_floor, relaxation.slack_floor)
        before = last.dual_bound if last else None
        for last in generate_columns(master, relaxation.pricer, search, before):
            if last.dual_bound:
                _prove(relaxation, last.dual_bound, search)
            yield
            # Once the rounded bound can rise no further, only finding plans needs better duals.
            attainable = relaxation.pairs(round_down(last.objective))
            if attainable <= search.bound and not (
                relaxation.integer_search or relaxation.heuristic
            ):
                break
        after = last.dual_bound if last else None
        if after is None or (before and after.max_groups >= before.max_groups):
            break
    return last


def _prove(relaxation: Relaxation, dual_bound: DualBound, search: Search) -> None:
    search.prove(relaxation.pairs(dual_bound.whole_groups), proof_of(relaxation, dual_bound))
