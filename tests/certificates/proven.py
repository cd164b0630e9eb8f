"""Small instances with certificates that end in a tree, which the LP alone would seldom need."""

from unittest.mock import patch

from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.partition import branch_and_bound
from bdp_opt.models.partition.column_generation import DualBound
from bdp_opt.models.partition.columns import Duals
from bdp_opt.models.partition.relaxations import relaxations_of
from bdp_opt.solving.certificate import Proven, certificate, claim_for


def by_branching(instance, cover_effort=0):
    """The certificate that branch and bound gives, from a price of 1 on each lot alone."""
    (part,) = split_into_parts(instance)
    search = Search(plan=fefo(part.problem), bound=part.problem.order_count)
    *_, relaxation = (r for r in relaxations_of(part.problem, search) if r.integer_search)
    duals = Duals((relaxation.types.size > 0).astype(float), 0.0)
    root = DualBound(duals.objective(relaxation.types), duals, 0)
    if (relaxation.types.size < 0).any():
        with patch.object(branch_and_bound, "COVER_EFFORT", cover_effort):
            run_steps(branch_and_bound.close_gap(relaxation, root, search), search)
    return certificate([claim_for(part, [Proven(search.bound, search.proof)])])
