"""What every plan obeys, but the LP relaxation of the genealogy does not.

Left alone, the LP takes half of each of two outputs, which then bring it no source at all.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import pyomo.environ as pyo

from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.problem import Problem
from bdp_opt.models.milp.ancestry import Ancestry, Row
from bdp_opt.models.milp.data import LARGEST_TRUSTED
from bdp_opt.models.milp.formulation import Expression, Model


def cover_each_order(
    block: Model, holds: Model, ancestry: Ancestry, steps: Mapping[int, int]
) -> None:
    """`steps` has the unit in which the model counts each piece."""
    orders = ancestry.of_order
    for order, inside in orders.items():
        for source in inside.certain:
            holds[source, order].setlb(1)

    @block.Constraint(
        [order for order in orders if orders[order].fewest > len(orders[order].certain)]
    )
    def order_holds_enough_sources(_block: Model, order: int) -> Expression:
        return _count(holds, ancestry, order) >= orders[order].fewest

    @block.Constraint([(order, piece) for order in orders for piece in ancestry.volume[order]])
    def sources_cover_the_volume(_block: Model, order: int, piece: int) -> Expression:
        volume, step = ancestry.volume[order][piece], steps[piece]
        capacity = {s: ancestry.capacity[piece][s] for s in sorted(orders[order].possible)}
        least = -(-volume // step)
        if min(capacity.values()) >= volume or least > LARGEST_TRUSTED:
            return pyo.Constraint.Skip
        shares = (min(least, -(-held // step)) * holds[s, order] for s, held in capacity.items())
        return pyo.quicksum(shares) >= least


def pack_the_pure_orders(
    block: Model, holds: Model, ancestry: Ancestry, joint: JointProblem, rounded: Problem
) -> None:
    """`only[source, order]` is 1 if the order holds that source, and no other of its class.

    Such an order can take only lots that are just as pure. So for each source there is a packing
    problem in binaries alone, and a solver's cuts and branches work far better on that.
    """
    orders = {o: inside for o, inside in ancestry.of_order.items() if inside.fewest == 1}
    supply, demand, makers = rounded.supply.tolist(), rounded.demand.tolist(), joint.maker.tolist()
    pure = [(source, order) for order in orders for source in sorted(orders[order].sole)]
    block.only = pyo.Var(pure, domain=pyo.Binary)

    def is_pure(order: int, but: int | None = None) -> Expression:
        return pyo.quicksum(block.only[s, order] for s in sorted(orders[order].sole - {but}))

    @block.Constraint(pure)
    def sole_source_is_held(block: Model, source: int, order: int) -> Expression:
        return block.only[source, order] <= holds[source, order]

    @block.Constraint([(s, order) for order in orders for s in sorted(orders[order].possible)])
    def sole_source_excludes_others(_block: Model, source: int, order: int) -> Expression:
        return holds[source, order] + is_pure(order, but=source) <= 1

    @block.Constraint(list(orders))
    def mixed_order_holds_two(_block: Model, order: int) -> Expression:
        return _count(holds, ancestry, order) >= 2 - is_pure(order)

    def pure_supply(source: int, lot: int, most: int) -> Expression:
        held = min(supply[lot], most) * ancestry.of_lot(lot).may_hold_only(source)
        return (
            held * block.only[source, makers[lot]] if (source, makers[lot]) in block.only else held
        )

    groups = _competing(ancestry.rows)

    @block.Constraint(sorted(ancestry.sources), range(len(groups)))
    def pure_orders_fit_in_pure_lots(block: Model, source: int, group: int) -> Expression:
        """Hall's condition."""
        rows = [row for row in groups[group] if (source, row.order) in block.only]
        most = sum(demand[row.number] for row in rows)
        if not most:
            return pyo.Constraint.Skip
        taken = pyo.quicksum(demand[row.number] * block.only[source, row.order] for row in rows)
        lots = sorted({lot for row in rows for lot in row.lots})
        return taken <= pyo.quicksum(pure_supply(source, lot, most) for lot in lots)


def _competing(rows: Sequence[Row]) -> list[list[Row]]:
    """Each row alone, and for each row all those that have no lot in reach but its own."""
    of_piece = defaultdict(list)
    for row in rows:
        of_piece[row.piece].append(row)
    groups = [
        [row for row in own if lots.issuperset(row.lots)]
        for own in of_piece.values()
        for lots in dict.fromkeys(frozenset(row.lots) for row in own)
    ]
    return [*([row] for row in rows), *(group for group in groups if len(group) > 1)]


def _count(holds: Model, ancestry: Ancestry, order: int) -> Expression:
    return pyo.quicksum(
        holds[source, order] for source in sorted(ancestry.of_order[order].possible)
    )
