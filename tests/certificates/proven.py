"""Certificates of the kinds that `solve` seldom needs for an instance as small as a test's."""

from unittest.mock import patch

from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.partition import branch_and_bound
from bdp_opt.models.partition.column_generation import DualBound
from bdp_opt.models.partition.columns import Duals
from bdp_opt.models.partition.dual_bound import new_master, solve_root
from bdp_opt.models.partition.relaxations import with_dates, with_integer_search, without_dates
from bdp_opt.models.partition.restricted_master import RestrictedMaster
from bdp_opt.solving.certificate import Proven, certificate, claim_for


def exact_master(problem, search, dated):
    if dated:
        return with_dates(problem)
    return with_integer_search(problem, without_dates(problem, 1, search))


def by_branching(instance, cover_effort=0, with_lp=True):
    """The certificate that branch and bound gives, from a price of 1 on each lot alone.

    Without its LP every node has poor prices, so that the tree grows.
    """
    (part,) = split_into_parts(instance)
    search = Search(plan=fefo(part.problem), bound=part.problem.order_count)
    relaxation = exact_master(part.problem, search, part.problem.is_dated)
    duals = Duals((relaxation.types.size > 0).astype(float), 0.0)
    root = DualBound(duals.objective(relaxation.types), duals, 0)
    if (relaxation.types.size < 0).any():
        solve = RestrictedMaster.solve if with_lp else lambda *_: None
        with (
            patch.object(branch_and_bound, "COVER_EFFORT", cover_effort),
            patch.object(RestrictedMaster, "solve", solve),
        ):
            run_steps(branch_and_bound.close_gap(relaxation, root, search), search)
    return certificate([claim_for(part, [Proven(search.bound, search.proof)])])


def by_dated_prices(instance):
    """The certificate of the master with dates, even where a simpler bound is as high."""
    (part,) = split_into_parts(instance)
    search = Search()
    relaxation = exact_master(part.problem, search, dated=True)
    run_steps(solve_root(relaxation, new_master(relaxation), search), search)
    return certificate([claim_for(part, [Proven(search.bound, search.proof)])])
