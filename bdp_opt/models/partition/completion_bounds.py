"""Completion bounds: the least that a partial group must still cost, by its balance so far."""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.core.problem import MAX_TOTAL
from bdp_opt.models.partition.columns import Duals, MemberTypes

TABLE_BITS = 11


class CompletionBounds(NamedTuple):
    """A cell stands for 2 ** shift balances, and cell `zero` starts at a balance of 0."""

    cost: Floats
    shift: int
    zero: int


def completion_bounds(
    types: MemberTypes, duals: Duals, usable: Flags, most_slack: int = MAX_TOTAL
) -> CompletionBounds:
    """Shortest paths over the balance, as if each usable type could be used any number of times.

    The rest of a group can always be added as a lot when the balance is negative and an order when
    it is not, so the paths need never leave the range of one member's size.
    """
    sizes = types.size[types.multiplicity > 0]
    shift = max(0, int(np.abs(sizes).max()).bit_length() - TABLE_BITS)
    zero = -(min(0, int(sizes.min())) >> shift)
    slack = np.arange((int(sizes.max()) >> shift) + 1) << shift
    stopping = np.where(slack <= min(most_slack, types.slack), duals.slack * slack, np.inf)
    completion = CompletionBounds(np.append(np.full(zero, np.inf), stopping), shift, zero)
    _relax(completion, types.size[usable], duals.member[usable])
    return completion


@inlined
def cost_to_complete(completion: CompletionBounds, balance: int) -> float:
    cell = (balance >> completion.shift) + completion.zero
    return completion.cost[cell] if 0 <= cell < len(completion.cost) else 0.0


@kernel
def _relax(completion: CompletionBounds, sizes: Ints, duals: Floats) -> None:
    cost, shift, zero = completion
    changed = True
    while changed:
        changed = False
        for member in range(len(sizes)):
            first, end = (0, zero) if sizes[member] > 0 else (zero, len(cost))
            # A cell is a range of balances, and one step takes that range into two cells.
            for carry in range(2 if shift else 1):
                jump = (sizes[member] >> shift) + carry
                last = min(end, len(cost) - jump) - 1
                for step in range(last + 1 - first):
                    # Against the jump, so that one sweep can repeat a member many times.
                    cell = last - step if jump > 0 else first + step
                    through = duals[member] + cost[cell + jump]
                    if through < cost[cell]:
                        cost[cell], changed = through, True
