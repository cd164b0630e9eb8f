"""Lists every group that costs little enough to be part of a better plan.

A group is spelt in one way only: lots in a fixed sequence, orders in a fixed sequence, and a lot
whenever the balance so far is negative, else an order. The balance then stays within the size of
one member, so a small table can say how much it must still cost to finish from there.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.core.problem import Floats, Ints
from bdp_opt.models.partition.columns import Columns, Kinds, Prices
from bdp_opt.models.partition.finish import Finish, cost_to_finish, tabulate_finish

Listing: TypeAlias = Generator[None, None, Columns | None]
"""It pauses every few milliseconds, and ends with the groups, or None if there are too many."""

SLICE = 2_000_000  # members looked at
CHEAP = 0.2
DEEPEST = 4096  # members in a group
_FULL = -1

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
    finish: tuple[Finish, ...]  # by whether cheap lots, and cheap orders, can still come


def enumerate_groups(kinds: Kinds, prices: Prices, limit: float, most: int) -> Listing:
    """All groups that cost up to `limit`, but for some that could be split further."""
    alphabet = _alphabet(kinds, prices)
    room, path = Columns.room(most, 16 * most), np.empty(DEEPEST, _STEP)
    path[0] = 0.0, 0, 0, alphabet.lots, -1
    count = depth = 0
    while True:
        count, depth = _walk(alphabet, limit, room, count, path, depth)
        if count == _FULL:
            return None
        if depth < 0:
            return room.tallied(count)
        yield


def at_once(listing: Listing) -> Columns | None:
    """The groups, if they can be listed without a pause."""
    try:
        next(listing)
    except StopIteration as end:
        return end.value
    return None


def _alphabet(kinds: Kinds, prices: Prices) -> Alphabet:
    present, is_lot, is_dear = kinds.number > 0, kinds.size > 0, prices.member >= CHEAP
    kind = np.lexsort((prices.member, ~is_lot))
    kind = kind[present[kind]]
    return Alphabet(
        kind=kind,
        size=kinds.size[kind],
        price=prices.member[kind],
        left=kinds.number[kind],
        lots=int(is_lot[kind].sum()),
        slack=kinds.slack,
        slack_price=prices.slack,
        # Cheap members make a table too hopeful. They are spelt first, so are soon left behind.
        finish=tuple(
            tabulate_finish(kinds, prices, present & (is_dear | may_be_cheap))
            for may_be_cheap in (True, is_lot, ~is_lot, False)
        ),
    )


@kernel
def _walk(
    alphabet: Alphabet, limit: float, room: Columns, count: int, path: NDArray[Any], depth: int
) -> tuple[int, int]:
    """Go on depth first for a slice, listing groups' members. Return the new count and depth."""
    effort = 0
    while depth >= 0 and effort < SLICE:
        step = path[depth]
        wants_lot = depth == 0 or step["balance"] < 0
        start = step["lot"] if wants_lot else step["order"]
        if step["tried"] >= 0:
            alphabet.left[step["tried"]] += 1
            start = step["tried"] + 1
        end = alphabet.lots if wants_lot else len(alphabet.size)
        member, looked_at = _next_member(alphabet, step, start, end, limit)
        effort += looked_at
        if member < 0:
            depth -= 1
            continue
        step["tried"] = member
        alphabet.left[member] -= 1
        cost = step["cost"] + alphabet.price[member]
        balance = step["balance"] + alphabet.size[member]
        written = room.start[count]
        if (
            depth + 1 == len(path)
            or count + 1 == len(room.start)
            or written + depth >= len(room.kind)
        ):
            return _FULL, depth
        if 0 <= balance <= alphabet.slack and cost + alphabet.slack_price * balance <= limit:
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
    return count, depth


@inlined
def _next_member(
    alphabet: Alphabet, step: Any, start: int, end: int, limit: float
) -> tuple[int, int]:
    """The first member in a range that leaves the group affordable, or -1; and the steps taken."""
    budget = limit - step["cost"]
    for member in range(start, end):
        if alphabet.price[member] > budget:
            return -1, member - start + 1
        lot, order = (member, step["order"]) if member < alphabet.lots else (step["lot"], member)
        finish = alphabet.finish[2 * _is_dear(alphabet, lot) + _is_dear(alphabet, order)]
        rest = cost_to_finish(finish, step["balance"] + alphabet.size[member])
        if alphabet.price[member] + rest <= budget and alphabet.left[member]:
            return member, member - start + 1
    return -1, end - start + 1


@inlined
def _is_dear(alphabet: Alphabet, member: int) -> int:
    return int(member < len(alphabet.price) and alphabet.price[member] >= CHEAP)
