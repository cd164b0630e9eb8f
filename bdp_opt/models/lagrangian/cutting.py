"""Prices for a piece whose lots are sources: as in cutting stock, a pick costs by its size alone.

A lot earns the most that its picks could cost, which is an unbounded knapsack. A row pays the least
for which so many picks make up its demand. Lots are rounded up to a grid, and rows down. A plan's
pairs can then still carry a flow in whole cells, so the bound stays valid.
"""

import numpy as np

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import kernel


@kernel
def price_bundles(prices: Floats, lots: Ints, costs: Floats) -> None:
    """`costs[k, q]` is the least for q cells in at most k picks. The last k allows any number.

    `lots` has the largest sizes in turn, since the kth largest pick is no larger than the kth lot.
    """
    largest, cells = len(prices) - 1, costs.shape[1]
    costs[0] = np.inf
    costs[0, 0] = 0.0
    for count in range(1, len(costs) - 1):
        fewer, now = costs[count - 1], costs[count]
        for amount in range(cells):
            now[amount] = fewer[amount]
        for size in range(1, lots[count - 1] + 1):  # of the smallest pick, unless there are fewer
            start, end = count * size, min(cells, (count - 1) * largest + size + 1)
            target, rest, price = now[start:end], fewer[start - size : end - size], prices[size]
            for amount in range(end - start):
                target[amount] = min(target[amount], rest[amount] + price)
    rate = np.inf
    for size in range(1, largest + 1):
        rate = min(rate, prices[size] / size)
    for amount in range(cells):
        costs[-1, amount] = rate * amount


@kernel
def count_bought(prices: Floats, costs: Floats, bundles: Floats, picks: Floats) -> None:
    """Add the picks of each size in these bundles, which are laid out like `costs` and used up."""
    largest, cheapest = len(prices) - 1, 1
    for size in range(2, largest + 1):
        cheapest = size if prices[size] * cheapest <= prices[cheapest] * size else cheapest
    for amount in range(1, costs.shape[1]):
        picks[cheapest] += bundles[-1, amount] * amount / cheapest
    for count in range(len(costs) - 2, 0, -1):
        for amount in range(1, costs.shape[1]):
            if bundles[count, amount]:
                size = 0
                while costs[count - 1, amount - size] + prices[size] > costs[count, amount]:
                    size += 1
                picks[size] += bundles[count, amount]
                bundles[count - 1, amount - size] += bundles[count, amount]


@kernel
def sell_lots(prices: Floats, lots: Floats, earnings: Floats, picks: Floats) -> float:
    """Return what so many `lots` of each size earn, and take their picks off `picks`."""
    for size in range(len(prices)):
        earnings[size] = prices[size]
    for size in range(1, len(prices) // 2 + 1):
        target, rest, earned = earnings[2 * size :], earnings[size:], earnings[size]
        for amount in range(len(target)):
            target[amount] = max(target[amount], rest[amount] + earned)
    total = 0.0
    for size in range(len(prices)):
        total += lots[size] * earnings[size]
    for size in range(len(prices) - 1, 0, -1):
        if lots[size] and earnings[size] == prices[size]:
            picks[size] -= lots[size]
        elif lots[size]:
            cut = 1
            while earnings[size - cut] + earnings[cut] < earnings[size]:
                cut += 1
            lots[cut] += lots[size]
            lots[size - cut] += lots[size]
    return total
