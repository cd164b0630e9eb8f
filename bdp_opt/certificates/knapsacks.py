"""Shows that no group is cheap, by one knapsack over the lots and one over the orders."""

from collections.abc import Sequence

import numpy as np

from bdp_opt.certificates.arithmetic import Effort, Integers, TooMuchWorkError, exact_type
from bdp_opt.certificates.sizes import PricedSizes, SizeClass, bundles

MOST_SUBSETS = 2_000_000


def all_groups_reach(members: PricedSizes, cost: int, width: int, effort: Effort) -> bool:
    """Up to a supply of `width`, pair each useful subset of lots with the best that it covers."""
    if not members.wide_groups_reach(width, cost):
        return False
    knapsack = _Knapsack(members.slack_price, cost, width, effort)
    negative_supply, lots_cost = knapsack.useful_subsets(members.lots, sign=-1)
    demand, orders_cost = knapsack.useful_subsets(members.orders, sign=1)
    supply = -negative_supply
    best = demand.searchsorted(supply, "right") - 1
    costs = lots_cost + orders_cost[best] + knapsack.slack_price * (supply - demand[best])
    return bool((costs[supply > 0] >= cost).all())


class _Knapsack:
    def __init__(self, slack_price: int, cost: int, width: int, effort: Effort) -> None:
        self.slack_price = min(slack_price, cost)  # at which any slack is too dear already
        self._cost, self._width, self._effort = cost, width, effort
        self._kind = exact_type(max(cost, width, width * self.slack_price))

    def useful_subsets(self, side: Sequence[SizeClass], sign: int) -> tuple[Integers, Integers]:
        """Sign x weight, rising, and cost. An earlier subset and some slack replace any other.

        Where the replacement grows past the width, the check of wide groups covers it.
        """
        weights, costs = np.zeros((2, 1), self._kind)
        for size, number, each in sorted(side, key=lambda row: -row.price):
            for weight, price in bundles(size, min(number, self._width // size), each):
                if price < self._cost:
                    fits = (sign * weights + weight <= self._width) & (costs + price < self._cost)
                    weights, costs = self._undominated(
                        np.append(weights, weights[fits] + sign * weight),
                        np.append(costs, costs[fits] + price),
                    )
        return weights, costs

    def _undominated(self, weights: Integers, costs: Integers) -> tuple[Integers, Integers]:
        if len(weights) > MOST_SUBSETS:
            raise TooMuchWorkError
        self._effort.spend(len(weights), self._kind)
        rising = weights.argsort(kind="stable")
        net = (costs - self.slack_price * weights)[rising]
        kept = rising[np.append(True, net[1:] < np.minimum.accumulate(net)[:-1])]
        kept = kept[np.append(np.diff(weights[kept]) != 0, True)]  # Of equals the last is best.
        return weights[kept], costs[kept]
