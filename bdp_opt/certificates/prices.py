"""The bound that a certificate's prices prove, by themselves or with a tree.

A plan falls into connected groups, an unused lot being a group of its own, and it has at least
lots + orders - groups pairs. Each member has a price, and so has each unit of supply left over.
The groups share all of these out. So if no group can cost less than `group_cost`, there are at most
total / group_cost of them. And in a plan with T groups, none costs more than total - (T - 1) x
group_cost. A tree shows that the groups up to that cost make no such plan.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from bdp_opt.certificates.arithmetic import Effort, Exact, FalseCertificateError, TooMuchWorkError
from bdp_opt.certificates.dated_costs import DatedMember, PricedDates
from bdp_opt.certificates.dated_listing import dated_groups_within
from bdp_opt.certificates.knapsacks import all_groups_reach
from bdp_opt.certificates.listing import groups_within
from bdp_opt.certificates.sizes import Group, PricedSizes, SizeClass
from bdp_opt.certificates.tree import Node, Pool

MOST_GROUPS = 1_000_000  # in a tree's pool

_TOO_CHEAP = "its prices do not make every group cost enough"


@dataclass(frozen=True)
class Prices:
    """By size, in `unit`s. With a `width`, knapsacks check them, and otherwise a listing."""

    bound: int
    unit: Fraction
    width: int | None
    group_cost: int
    total: int
    slack: int
    lots: Mapping[int, int]
    orders: Mapping[int, int]


class MemberPrice(NamedTuple):
    id: str
    price: int
    holding: int = 0


@dataclass(frozen=True)
class DatedPrices:
    """For each member. A lot also pays its size times its `holding`, and an order is paid so."""

    bound: int
    unit: Fraction
    group_cost: int
    total: int
    slack: int
    lots: Sequence[MemberPrice]
    orders: Sequence[MemberPrice]


class Tree(NamedTuple):
    bound: int
    nodes: Sequence[Node]


class Window(NamedTuple):
    """A lot's or an order's quantity, with its days as in `DatedMember`."""

    quantity: Exact
    start: int
    end: int


def bound_by_prices(
    lots: Sequence[Exact],
    orders: Sequence[Exact],
    prices: Prices,
    tree: Tree | None = None,
    kept_pairs: int = 0,
) -> int:
    """The `kept_pairs` lie inside these lots and orders, and add to the pairs between them."""
    _check_scale(prices)
    # Rounding lots up and orders down only adds plans. An order of nothing still needs a pair.
    top, bottom = prices.unit.as_integer_ratio()
    supply = Counter(-(-lot * bottom // top) for lot in lots)
    demand = Counter(order * bottom // top for order in orders)
    settled = demand.pop(0, 0)
    # A lot and an order of equal size can leave their groups to form one, and the rest another.
    equals = supply & demand
    members = PricedSizes(
        _by_size(supply - equals, prices.lots, "lot"),
        _by_size(demand - equals, prices.orders, "order"),
        prices.slack,
    )
    rows, effort = [*members.lots, *members.orders], Effort()
    most_pairs = kept_pairs + settled + equals.total() + sum(row.number for row in rows)
    cost = sum(row.number * row.price for row in rows) + members.slack * prices.slack
    _check_sums(prices, cost, members.slack, most_pairs)
    if tree:
        limit = _dearest_group(prices, most_pairs, tree)
        groups = _all_dear_enough(groups_within(members, limit, effort), prices)
        numbers = [row.number for row in rows]
        pool = Pool(_signed_sizes(members), numbers, (group.rows for group in groups), effort)
        if limit >= 2 * prices.group_cost:
            pool.drop_unions(group.rows for group in groups if 2 * group.cost <= limit)
        pool.refute(most_pairs - tree.bound + 1, tree.nodes)
        return tree.bound
    if prices.width is None:
        _all_dear_enough(groups_within(members, prices.group_cost - 1, effort), prices)
    elif not all_groups_reach(members, prices.group_cost, prices.width, effort):
        raise FalseCertificateError(_TOO_CHEAP)
    return prices.bound


def bound_by_dated_prices(
    lots: Mapping[str, Window],
    orders: Mapping[str, Window],
    prices: DatedPrices,
    tree: Tree | None = None,
) -> int:
    """The `lots` and `orders` are by id."""
    _check_scale(prices)
    members = PricedDates(
        _by_id(lots, prices.lots, prices.unit, "lot"),
        _by_id(orders, prices.orders, prices.unit, "order"),
        prices.slack,
    )
    _check_dates(members)
    rows, sizes, effort = [*members.lots, *members.orders], _signed_sizes(members), Effort()
    _check_sums(prices, members.cost(members.lots, members.orders), members.slack, len(rows))
    limit = _dearest_group(prices, len(rows), tree) if tree else prices.group_cost - 1
    groups = _all_dear_enough(dated_groups_within(members, limit, effort), prices)
    if tree:
        pool = Pool(sizes, [1] * len(rows), (group.rows for group in groups), effort)
        pool.refute(len(rows) - tree.bound + 1, tree.nodes)
    return (tree or prices).bound


def _by_size(sizes: Counter[int], prices: Mapping[int, int], side: str) -> list[SizeClass]:
    if sizes.keys() != prices.keys():
        raise FalseCertificateError(f"its {side} sizes are not those of this instance")
    return [SizeClass(size, sizes[size], price) for size, price in prices.items()]


def _by_id(
    windows: Mapping[str, Window], prices: Sequence[MemberPrice], unit: Fraction, side: str
) -> list[DatedMember]:
    if not prices or sorted(windows) != sorted(member.id for member in prices):
        raise FalseCertificateError(f"its {side}s are not those of this instance")
    members = []
    for name, price, holding in prices:
        quantity, start, end = windows[name]
        if quantity % unit:
            raise FalseCertificateError(f'its unit does not divide the {side} "{name}"')
        members.append(DatedMember(quantity // unit, start, end, price, holding))
    return members


def _signed_sizes(members: PricedSizes | PricedDates) -> list[int]:
    return [lot.size for lot in members.lots] + [-order.size for order in members.orders]


def _check_scale(prices: Prices | DatedPrices) -> None:
    if not prices.unit or not prices.group_cost:
        raise FalseCertificateError("its unit or its group cost is 0")


def _check_dates(members: PricedDates) -> None:
    for days in ([lot.end for lot in members.lots], [order.start for order in members.orders]):
        if days != sorted(days):
            raise FalseCertificateError("its lots are not by expiry, or its orders not by date")
    holdings = sorted({(row.start, row.holding) for row in (*members.lots, *members.orders)})
    if any(earlier < later for (_, earlier), (_, later) in pairwise(holdings)):
        raise FalseCertificateError("its holding prices rise with time, or differ on one day")


def _check_sums(prices: Prices | DatedPrices, cost: int, slack: int, most_pairs: int) -> None:
    """All members together have this `cost` and this `slack`."""
    if slack < 0:
        raise FalseCertificateError("the lots do not cover the orders")
    if cost != prices.total:
        raise FalseCertificateError("its prices do not add up to its total")
    if (bound := most_pairs - prices.total // prices.group_cost) != prices.bound:
        raise FalseCertificateError(f"its prices prove {bound}, not {prices.bound}")


def _dearest_group(prices: Prices | DatedPrices, most_pairs: int, tree: Tree) -> int:
    """In any plan with fewer pairs than the tree's bound."""
    if tree.bound > most_pairs:
        raise FalseCertificateError(f"its tree cannot prove {tree.bound}")
    return max(prices.group_cost, prices.total - (most_pairs - tree.bound) * prices.group_cost)


def _all_dear_enough(listing: Iterable[Group], prices: Prices | DatedPrices) -> list[Group]:
    groups: list[Group] = []
    for group in listing:
        if group.cost < prices.group_cost:
            raise FalseCertificateError(_TOO_CHEAP)
        if len(groups) == MOST_GROUPS:
            raise TooMuchWorkError
        groups.append(group)
    return groups
