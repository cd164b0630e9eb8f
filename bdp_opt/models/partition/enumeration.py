"""Lists every group that costs little enough to be part of a better plan.

A group is spelt in one way only: lots in a fixed sequence, orders in a fixed sequence, and a lot
whenever the balance so far is negative, else an order. The balance then stays within the size of
one member, so a small table can say how much it must still cost to finish from there.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.core.problem import Floats, Ints
from bdp_opt.models.partition.columns import Columns, Kinds, Prices
from bdp_opt.models.partition.finish import Finish, cost_to_finish, tabulate_finish

DEEPEST = 4096  # members in a group

_STEP = np.dtype(
    [
        ("cost", np.float64),
        ("balance", np.int64),
        ("lot", np.int64),  # the last lot so far, which is where the next may start
        ("order", np.int64),
        ("tried", np.int64),  # the member that follows, in the branch being walked
    ]
)


class Alphabet(NamedTuple):
    """The kinds that are present: lots by rising price, then orders by rising price."""

    kind: Ints
    size: Ints
    price: Floats
    left: Ints
    lots: int
    slack: int
    slack_price: float


def enumerate_groups(
    kinds: Kinds, prices: Prices, limit: float, most: int, effort: int
) -> Columns | None:
    """All groups that cost up to `limit`, but for some that could be split further.

    None if there are more than `most`, or if finding them takes more than `effort` steps.
    """
    present = np.flatnonzero(kinds.number)
    kind = present[np.lexsort((prices.member[present], kinds.size[present] < 0))]
    size = kinds.size[kind]
    alphabet = Alphabet(
        kind,
        size,
        prices.member[kind],
        kinds.number[kind],
        int((size > 0).sum()),
        kinds.slack,
        prices.slack,
    )
    finish = tabulate_finish(kinds, prices)
    room = Columns.room(most, 16 * most)
    count = _walk(alphabet, finish, limit, room, np.empty(DEEPEST, _STEP), effort)
    if count < 0:
        return None
    return room.tallied(count)


@kernel
def _walk(
    alphabet: Alphabet, finish: Finish, limit: float, room: Columns, path: NDArray[Any], effort: int
) -> int:
    """Depth first. Write each group's members one by one; return their count, or -1 to give up."""
    count = depth = 0
    path[0]["cost"], path[0]["balance"] = 0.0, 0
    path[0]["lot"], path[0]["order"], path[0]["tried"] = 0, alphabet.lots, -1
    while depth >= 0:
        step = path[depth]
        wants_lot = depth == 0 or step["balance"] < 0
        start = step["lot"] if wants_lot else step["order"]
        if step["tried"] >= 0:
            alphabet.left[step["tried"]] += 1
            start = step["tried"] + 1
        end = alphabet.lots if wants_lot else len(alphabet.size)
        member, looked_at = _next_member(alphabet, finish, step, start, end, limit)
        effort -= looked_at
        if member < 0:
            depth -= 1
            continue
        step["tried"] = member
        alphabet.left[member] -= 1
        cost, balance = (
            step["cost"] + alphabet.price[member],
            step["balance"] + alphabet.size[member],
        )
        if effort < 0 or depth + 1 == len(path):
            return -1
        if 0 <= balance <= alphabet.slack and cost + alphabet.slack_price * balance <= limit:
            written = room.start[count]
            if count + 1 == len(room.start) or written + depth >= len(room.kind):
                return -1
            for place in range(depth + 1):
                room.kind[written + place] = alphabet.kind[path[place]["tried"]]
            count += 1
            room.start[count] = written + depth + 1
        if balance:  # Whatever follows a balanced group would be a group of its own.
            depth += 1
            path[depth] = step
            path[depth]["cost"], path[depth]["balance"], path[depth]["tried"] = cost, balance, -1
            if wants_lot:
                path[depth]["lot"] = member
            else:
                path[depth]["order"] = member
    return count


@inlined
def _next_member(
    alphabet: Alphabet, finish: Finish, step: Any, start: int, end: int, limit: float
) -> tuple[int, int]:
    """The first member in a range that leaves the group affordable, or -1; and the steps taken."""
    budget = limit - step["cost"]
    for member in range(start, end):
        if alphabet.price[member] > budget:
            return -1, member - start + 1
        rest = cost_to_finish(finish, step["balance"] + alphabet.size[member])
        if alphabet.price[member] + rest <= budget and alphabet.left[member]:
            return member, member - start + 1
    return -1, end - start + 1
