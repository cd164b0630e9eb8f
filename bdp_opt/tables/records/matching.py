"""A maximum flow from supplies to requests, by shortest augmenting paths, in exact decimals."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, pairwise

from bdp_opt.core.quantities import ZERO


@dataclass(eq=False)
class Supply:
    left: Decimal
    takers: dict["Request", Decimal] = field(default_factory=dict, kw_only=True)


@dataclass(eq=False)
class Request:
    options: Sequence[Supply]  # the best first


class Matching:
    """A path never takes from what a request gets, or from what a supply gives.

    So the requests that are served first have priority, and so have the first options to be opened.
    """

    def __init__(self) -> None:
        self._spent: set[Supply] = set()  # those from which no path leads to any that is left

    def serve(self, request: Request, amount: Decimal, first: Sequence[Supply] = ()) -> Decimal:
        """Give it as much of the amount as can be, and return how much that is."""
        lacking = amount
        for supply in chain(first, request.options):
            if not lacking:
                break
            lacking -= _push([(request, supply)], lacking)
        while lacking and (path := self._path(request)):
            lacking -= _push(path, lacking)
        return amount - lacking

    def widen(self, request: Request, more: Sequence[Supply]) -> None:
        request.options = [*request.options, *more]
        self._spent.clear()

    def _path(self, start: Request) -> list[tuple[Request, Supply]]:
        """Each request takes more of its supply, and the next one gives as much of that up."""
        taker: dict[Supply, Request] = {}
        given_up: dict[Request, Supply | None] = {start: None}
        queue, scanned = deque([start]), set()
        while queue:
            request = queue.popleft()
            if id(request.options) in scanned:  # Requests that are alike share one list.
                continue
            scanned.add(id(request.options))
            for supply in request.options:
                if supply in taker or supply in self._spent:
                    continue
                taker[supply] = request
                if supply.left:
                    path = [(request, supply)]
                    while before := given_up[path[-1][0]]:
                        path.append((taker[before], before))
                    return path[::-1]
                for other in (other for other in supply.takers if other not in given_up):
                    given_up[other] = supply
                    queue.append(other)
        self._spent.update(taker)
        return []


def _push(path: Sequence[tuple[Request, Supply]], most: Decimal) -> Decimal:
    swaps = [(request, supply) for (_, supply), (request, _) in pairwise(path)]
    last = path[-1][1]
    amount = min(most, last.left, *(supply.takers[request] for request, supply in swaps))
    if amount:
        last.left -= amount
        for request, supply in path:
            supply.takers[request] = supply.takers.get(request, ZERO) + amount
        for request, supply in swaps:
            supply.takers[request] -= amount
            if not supply.takers[request]:
                del supply.takers[request]
    return amount
