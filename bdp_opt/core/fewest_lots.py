"""The fewest lots that each row of demand needs, besides those that are kept for its order."""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import kernel
from bdp_opt.core.contraction import Contraction
from bdp_opt.core.network import covers
from bdp_opt.core.problem import Dates, Problem


class _Offers(NamedTuple):
    """What each lot has free for each list of `Reach`: by list, and then the most first."""

    row: Ints  # one of the lot's, for its dates
    lot: Ints
    amount: Ints


class _Rows(NamedTuple):
    demand: Ints
    start: Ints  # with `end`, its offers
    end: Ints
    first_kept: Ints  # with `end_kept`, its order's kept lots
    end_kept: Ints


def fewest_new_lots(problem: Problem, contraction: Contraction) -> Ints:
    """Where all the lots in a row's reach are too few, it is one more than there are."""
    rules = problem.explicit_rules
    reach, count = rules.reach, max(1, rules.lot_count)
    keys, firsts, merged = np.unique(
        reach.owners * count + rules.lot[reach.lots], return_index=True, return_inverse=True
    )
    amounts = np.zeros_like(keys)
    np.add.at(amounts, merged, contraction.free[reach.lots])
    lists, lots = np.divmod(keys, count)
    ranked = np.lexsort((-amounts, lists))
    rows = _Rows(
        problem.demand * ~rules.is_kept,
        *(np.searchsorted(lists, reach.list_of + step) for step in (0, 1)),
        *(np.searchsorted(contraction.kept_orders, rules.order + step) for step in (0, 1)),
    )
    offers = _Offers(reach.lots[firsts][ranked], lots[ranked], amounts[ranked])
    fewest = np.zeros_like(problem.demand)
    _count_lots(offers, rows, problem.dates, contraction.kept_lots, np.full(count, -1), fewest)
    return fewest


@kernel
def _count_lots(
    offers: _Offers, rows: _Rows, dates: Dates, kept: Ints, marks: Ints, fewest: Ints
) -> None:
    for order in range(len(fewest)):
        missing, own = rows.demand[order], kept[rows.first_kept[order] : rows.end_kept[order]]
        for lot in own:
            marks[lot] = order
        for is_new in range(0 if len(own) else 1, 2):  # First the kept lots, which cost nothing.
            for offer in range(rows.start[order], rows.end[order]):
                if missing <= 0:
                    break
                row = offers.row[offer]
                if (marks[offers.lot[offer]] != order) == is_new and covers(
                    dates.available[row], dates.expiry[row], dates.first[order], dates.last[order]
                ):
                    missing -= offers.amount[offer]
                    fewest[order] += is_new
        fewest[order] += missing > 0
