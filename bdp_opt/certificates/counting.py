"""The bounds that need no certificate, where any lot may serve any order."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from bdp_opt.certificates.arithmetic import Exact


def bound_by_counting(lots: Sequence[Exact], orders: Sequence[Exact]) -> int:
    largest_together = list(accumulate(sorted(lots, reverse=True), initial=0))
    bounds = [
        sum(bisect_left(largest_together, order) for order in orders),
        bisect_left(largest_together, sum(orders)),
    ]
    if sum(lots) == sum(orders):
        # Every group balances, so it is a pair of equals or has three members or more.
        pairs = (Counter(lots) & Counter(orders)).total()
        others = len(lots) + len(orders) - 2 * pairs
        bounds.append(pairs + others - others // 3)
    return max(bounds)
