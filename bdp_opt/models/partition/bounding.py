"""Turns column generation on a view into proven bounds, each with its certificate."""

from collections.abc import Generator

import numpy as np

from bdp_opt.core.search import Search
from bdp_opt.models.partition.certificate import exact_prices
from bdp_opt.models.partition.columns import Columns
from bdp_opt.models.partition.generation import Ceiling, Round, generate, whole_groups
from bdp_opt.models.partition.master import Master
from bdp_opt.models.partition.views import View


def new_master(view: View) -> Master:
    """It starts with each lot unused, so that no lot is ever free."""
    master = Master(view.kinds)
    master.add(Columns.alone(np.flatnonzero(view.kinds.size > 0)))
    return master


def raise_bound(view: View, master: Master, search: Search) -> Generator[None, None, Round | None]:
    """Generate columns stage by stage, while that lowers the ceiling. Return the last round."""
    last: Round | None = None
    for least_price in view.least_prices:
        master.set_least_price(least_price)
        before = last.ceiling if last else None
        for last in generate(master, view.pricer, search, before):
            if last.ceiling:
                _prove(view, last.ceiling, search)
            yield
            # The rounded bound can rise no further. Only branching has a use for better prices.
            if not view.exact and view.pairs(whole_groups(last.value)) <= search.bound:
                break
        after = last.ceiling if last else None
        if after is None or (before and after.value >= before.value):
            break
    return last


def _prove(view: View, ceiling: Ceiling, search: Search) -> None:
    if (bound := view.pairs(ceiling.groups)) > search.bound:
        if view.unit:
            search.certificate = exact_prices(view, ceiling)
        search.prove(bound)
