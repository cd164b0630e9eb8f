"""Answers that owe nothing to the package: max flow, and exhaustive search over it."""

import datetime
import random
from functools import cache
from itertools import combinations

import networkx as nx

from bdp_opt import Instance, Lot, Order

PICKING_RULES = "best-fit", "fefo", "fifo", "lifo"


def day(number):
    return datetime.date(2027, 1, 1) + datetime.timedelta(number)


def allowed_pairs(instance):
    """Positions (lot, order) that the dates allow, in an instance of one part."""
    life = datetime.timedelta(instance.min_shelf_life)
    return [
        (i, k)
        for i, lot in enumerate(instance.lots)
        for k, order in enumerate(instance.orders)
        if not (order.date and lot.available and lot.available > order.date)
        and not (order.date and lot.expiry and lot.expiry < order.date + life)
    ]


def quantities(instance):
    supply = [int(lot.quantity) for lot in instance.lots]
    return supply, [int(order.quantity * instance.parts_per_product) for order in instance.orders]


def max_flow(supply, demand, pairs):
    graph = nx.DiGraph()
    graph.add_nodes_from(["source", "sink"])
    graph.add_edges_from(("source", ("lot", i), {"capacity": q}) for i, q in enumerate(supply))
    graph.add_edges_from((("order", k), "sink", {"capacity": q}) for k, q in enumerate(demand))
    graph.add_edges_from((("lot", i), ("order", k)) for i, k in pairs)
    return nx.maximum_flow_value(graph, "source", "sink")


def fewest_pairs_by_subsets(instance):
    """Try every set of pairs, smallest first. It assumes nothing, and suits up to 3 x 4."""
    supply, demand = quantities(instance)
    pairs = allowed_pairs(instance)
    for size in range(len(pairs) + 1):
        for chosen in combinations(pairs, size):
            if len({k for _, k in chosen}) == len(demand) and (
                max_flow(supply, demand, chosen) == sum(demand)
            ):
                return size
    return None


def optimum(instance):
    """The least dispersion, or None if there is no plan. It suits up to about 6 x 6.

    Some optimal plan is a forest, and a forest can be built by picks that each finish an order or
    empty a lot, so it is enough to try every sequence of such picks.
    """
    supply, demand = quantities(instance)
    pairs = set(allowed_pairs(instance))
    lot_kinds = [frozenset(k for j, k in pairs if j == i) for i in range(len(supply))]
    order_kinds = [frozenset(i for i, j in pairs if j == k) for k in range(len(demand))]
    # Members that the dates treat alike share a label, so that states which differ only by
    # swapping them are searched once.
    lots = sorted((q, lot_kinds.index(lot_kinds[i])) for i, q in enumerate(supply) if q)
    orders = sorted((q, order_kinds.index(order_kinds[k])) for k, q in enumerate(demand) if q)

    def without(members, member, taken):
        rest = list(members)
        rest.remove(member)
        return tuple(sorted([*rest, (member[0] - taken, member[1])] if member[0] > taken else rest))

    @cache
    def within(lots, orders, picks):
        if not orders:
            return True
        if len(orders) > picks:
            return False
        for order in set(orders):
            for lot in set(lots):
                if (lot[1], order[1]) in pairs:
                    taken = min(lot[0], order[0])
                    if within(without(lots, lot, taken), without(orders, order, taken), picks - 1):
                        return True
        return False

    if max_flow(supply, demand, pairs) < sum(demand):
        return None
    return next(
        n for n in range(len(lots) + len(orders) + 1) if within(tuple(lots), tuple(orders), n)
    )


def small_instance(seed, most=5, dated=False, huge=False):
    """A seeded case with a plan. Some have repeated quantities, and some have no slack."""
    rng = random.Random(seed)
    while True:
        top = 10**16 if huge else rng.choice([4, 12, 40, 1000])
        supply = [rng.randint(1, top) for _ in range(rng.randint(1, most))]
        demand = [rng.randint(1, top) for _ in range(rng.randint(1, most))]
        if huge and rng.random() < 0.5:  # sizes that differ by less than a float can tell
            supply, demand = (
                [top // 10 * rng.randint(1, 4) + rng.randint(0, 2) for _ in side]
                for side in (supply, demand)
            )
        spare = sum(supply) - sum(demand)
        if spare < 0 or rng.random() < 0.3:
            short = supply if spare < 0 else demand
            short[rng.randrange(len(short))] += abs(spare)
            supply[0] += rng.choice([0, 0, 1, top // 4])

        def maybe(low, high):
            return day(rng.randint(low, high)) if dated and rng.random() < 0.7 else None

        instance = Instance(
            [
                Lot(f"L{i}", q, available=maybe(-3, 4), expiry=maybe(2, 9))
                for i, q in enumerate(supply)
            ],
            [Order(f"O{k}", q, date=maybe(0, 6)) for k, q in enumerate(demand)],
        )
        if max_flow(supply, demand, allowed_pairs(instance)) == sum(demand):
            return instance


def optimum_by_groups(supply, demand):
    """The least dispersion without dates, from a table over all subsets. It suits up to 8 x 8.

    Line the members up so that the balance is never negative at the end of a group; the most
    groups in any line-up of a subset follows from those of the subsets one smaller.
    """
    sizes = [*supply, *(-quantity for quantity in demand)]
    # For each subset: the most closed groups, and with those, the most left for the open one.
    best = [{0: 0}] + [{} for _ in range(2 ** len(sizes) - 1)]
    whole = 2 ** len(sizes) - 1
    for subset, states in enumerate(best):
        for i, size in enumerate(sizes):
            if not subset >> i & 1:
                after = best[subset | 1 << i]
                for groups, balance in states.items():
                    if subset | 1 << i != whole:
                        after[groups] = max(after.get(groups, balance + size), balance + size)
                    if balance + size >= 0:
                        after[groups + 1] = max(after.get(groups + 1, 0), 0)
    return len(sizes) - max(best[whole])
