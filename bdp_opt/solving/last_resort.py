"""Whether a search still has time for its last resort, the MILP."""

import sys

from bdp_opt.core.search import Search

BUILDING_SECONDS = 0.1  # A shorter turn would all go on building the model.
LOADING_SECONDS = 1.0  # for Pyomo, which cannot be interrupted


def is_milp_loaded() -> bool:
    return "pyomo.environ" in sys.modules


def has_time_for_milp(search: Search) -> bool:
    loading = 0 if is_milp_loaded() else LOADING_SECONDS
    return search.seconds_left > BUILDING_SECONDS + loading and not search.over
