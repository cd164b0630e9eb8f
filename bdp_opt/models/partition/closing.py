"""Closes the last gap: list the groups that a better plan could have, and search among them."""

from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.models.partition.branching import MARGIN, Tree
from bdp_opt.models.partition.cover import Outcome
from bdp_opt.models.partition.generation import Ceiling
from bdp_opt.models.partition.views import View

MOST_COLUMNS = 100_000
"""It is tried only if those groups are no more than this."""


def close(view: View, ceiling: Ceiling, search: Search) -> Steps:
    """Either find a split that meets the bound, or show that there is none and raise the bound."""
    assert view.exact
    while True:
        target = view.groups(search.bound)
        limit = 1 + ceiling.value - target + MARGIN
        pool = yield from view.exact.enumerate(view.kinds, ceiling.prices, limit, MOST_COLUMNS)
        if pool is None:
            return
        tree = Tree(view.kinds, pool, target)
        while (outcome := tree.explore(search, 1)) is Outcome.UNKNOWN:
            yield
        if outcome is Outcome.FOUND:
            search.offer(view.exact.plan(tree.split))
            return
        search.prove(view.pairs(target - 1))
        yield
