"""Duals and trees as the integers of a certificate. They are worked out only once, at the end."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from math import ceil, log10
from typing import Any, NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Proof
from bdp_opt.heuristics.groups import members_of
from bdp_opt.models.partition.column_generation import DualBound
from bdp_opt.models.partition.columns import Duals, MemberTypes
from bdp_opt.models.partition.relaxations import Relaxation

PRECISION = 1e-4
"""Rounding the root's duals up to integer prices adds no more than this to their objective."""

_FLOAT_ERROR = 1 + 1e-11
"""Raising every dual by this much covers the error in the floats that found the least cost."""

_NODE_SCALE, _LARGEST_DUAL = 10**6, 10**4


class NodePrices(NamedTuple):
    """The duals of a node, in few digits. The search uses these, so that a replay agrees."""

    member: Ints  # by row
    slack: int  # for all the slack at the root

    @classmethod
    def near(cls, duals: Duals, types: MemberTypes, root: MemberTypes) -> "NodePrices":
        member = duals.member.clip(max=_LARGEST_DUAL)
        prices = np.rint(member * _NODE_SCALE).astype(np.int64) * (types.multiplicity > 0)
        return cls(prices, round(duals.slack * root.slack * _NODE_SCALE))

    def duals(self, root: MemberTypes) -> Duals:
        return Duals(self.member / _NODE_SCALE, self.slack / _NODE_SCALE / max(1, root.slack))


class Visit(NamedTuple):
    """What a node of the branch and bound did."""

    prices: NodePrices | None = None  # None if it had no column
    branch: Ints | None = None  # the row of each member of the column that it branched on


class Refutation(NamedTuple):
    target: int  # No partition has so many groups.
    visits: Sequence[Visit]  # depth first


def proof_of(
    relaxation: Relaxation, dual_bound: DualBound, refutation: Refutation | None = None
) -> Proof | None:
    """None if a certificate cannot state this relaxation."""
    if relaxation.unit or relaxation.periods is not None:
        return partial(_fields, relaxation, dual_bound, refutation)
    return None


def _fields(
    relaxation: Relaxation, dual_bound: DualBound, refutation: Refutation | None, problem: Problem
) -> dict[str, Any]:
    size = relaxation.types.size
    figures, prices, holdings = _integer_prices(relaxation, dual_bound)
    lots, orders = np.flatnonzero(size > 0), np.flatnonzero(size < 0)
    if relaxation.unit:
        name, orders = "prices", orders[::-1]
        entries = [{"size": abs(n), "price": p} for n, p in zip(size.tolist(), prices, strict=True)]
        if not (refutation or dual_bound.most_members):
            figures["width"] = dual_bound.max_supply_priced
    else:
        name = "dated_prices"
        entries = [
            {"id": index, "price": price} | ({"holding": holding} if holding else {})
            for index, price, holding in zip(
                members_of(problem).origin.tolist(), prices, holdings, strict=True
            )
        ]
    sides = {"lots": [entries[row] for row in lots], "orders": [entries[row] for row in orders]}
    fields = {name: figures | sides}
    if refutation:
        rows = np.append(lots, orders)
        nodes = [_node(visit, rows, rows.argsort()) for visit in refutation.visits]
        fields["tree"] = {"bound": relaxation.pairs(refutation.target - 1), "nodes": nodes}
    return fields


def _integer_prices(
    relaxation: Relaxation, dual_bound: DualBound
) -> tuple[dict[str, Any], list[int], list[int]]:
    """The figures that all rows share, and each row's price and holding price.

    Each is rounded up, and so is each fall in the holding price, so no group gets cheaper.
    """
    types, duals = relaxation.types, dual_bound.duals
    holding = np.zeros(len(types.size)) if duals.holding is None else duals.holding
    levels, level = np.unique(np.append(0, holding), return_inverse=True)

    def total(prices: Sequence[int], holdings: Sequence[int], slack_price: int) -> int:
        rows = zip(types.multiplicity.tolist(), types.size.tolist(), prices, holdings, strict=True)
        return sum(n * (p + size * h) for n, size, p, h in rows) + slack_price * types.slack

    roundings = total([1] * len(holding), level[1:].tolist(), 1)
    room = min(PRECISION, (dual_bound.whole_groups + 1 - dual_bound.max_groups) / 2)
    group_cost = 10 ** ceil(log10(roundings / room))
    prices, falls, (slack_price,) = (
        list(map(ceil, np.multiply(values, group_cost * _FLOAT_ERROR).tolist()))
        for values in (duals.member, np.diff(levels), [duals.slack])
    )
    holdings = list(map([0, *accumulate(falls)].__getitem__, level[1:].tolist()))
    cost = total(prices, holdings, slack_price)
    figures = {
        "bound": relaxation.pairs(cost // group_cost),
        "unit": relaxation.unit or 1,
        "group_cost": group_cost,
        "total": cost,
        "slack": slack_price,
    }
    return figures, prices, holdings


def _node(visit: Visit, rows: Ints, places: Ints) -> dict[str, Any]:
    """A certificate lists the master's `rows` in another order, which `places` inverts."""
    node: dict[str, Any] = {}
    if visit.prices:
        node = {"prices": visit.prices.member[rows].tolist(), "slack": visit.prices.slack}
    if visit.branch is not None:
        node["branch"] = places[visit.branch].tolist()
    return node
