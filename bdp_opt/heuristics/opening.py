"""The first plan of the group methods."""

from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import best_fit, offer_rules
from bdp_opt.heuristics.subproblems import joined, match_equals


def begin(problem: Problem, search: Search) -> None:
    """Equal lots and orders matched, with best fit for the rest; and every rule."""
    matched, rest = match_equals(problem)
    if matched.dispersion:
        search.offer(joined([matched, rest.lift(best_fit(rest.problem))]))
    offer_rules(problem, search)
