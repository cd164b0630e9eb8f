"""Counting bounds for a joint problem, and the classes of sources that stronger ones take in turn.

However the sources are divided into classes, the bounds of the classes add up. A class is mostly a
part. But stock of a subassembly takes the place of the parts inside, so it shares a class with one
of them: an order then holds a source of that class whether it takes the stock or the output.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from operator import and_, or_

import numpy as np

from bdp_opt.core.arrays import Ints, ints, renumbered
from bdp_opt.core.joint_problem import STOCK, JointProblem, Lists

Mask = int
"""A set of parts or classes, as bits."""


def counting_bound(joint: JointProblem) -> int:
    """Each finished order holds a source of each class that it cannot avoid."""
    classes = source_classes(joint)
    masks = _masks(joint, classes, and_)
    orders = np.flatnonzero(joint.is_finished).tolist()
    if joint.objective == "dispersion":
        return sum(masks[order].bit_count() for order in orders)
    count = int(classes.max(initial=-1)) + 1
    sizes: defaultdict[Mask, int] = defaultdict(int)
    for order in orders:
        sizes[masks[order]] += int(joint.size[order])
    held = np.zeros(count, np.int64)  # the size of all the orders that hold each class
    for mask, size in sizes.items():
        held[list(_members(mask))] += size
    if joint.objective == "exposure":
        least_risk = np.full(count, joint.risk.max(initial=0))
        np.minimum.at(least_risk, classes, joint.risk)
        return int(joint.risk @ joint.recalled + least_risk @ held)
    largest = max((int(joint.size[order]) for order in orders if masks[order]), default=0)
    even_share = -(-held // np.bincount(classes, minlength=count))
    return max(largest, int(even_share.max(initial=0)), int(joint.recalled.max(initial=0)))


def source_classes(joint: JointProblem) -> Ints:
    """The class of each source."""
    parts = joint.source_part
    count = int(parts.max(initial=-1)) + 1
    may_hold, must_hold = _masks(joint, parts, or_), _masks(joint, parts, and_)
    meets = [0] * count  # the parts that may be in one finished order with it
    for mask in {may_hold[order] for order in np.flatnonzero(joint.is_finished).tolist()}:
        for part in _members(mask):
            meets[part] |= mask
    rivals, inside = _alternatives(joint, may_hold, must_hold)
    leader, members = list(range(count)), [1 << part for part in range(count)]
    # Those nearest to the raw parts come first, and have the first choice.
    for part in sorted(rivals, key=lambda part: rivals[part].bit_count()):
        related = rivals[part] | 1 << part

        def fit(other: int, part: int = part, related: Mask = related) -> tuple[int, ...]:
            """Two parts of one class count once in an order that holds both."""
            clashes = members[leader[other]] & meets[part] & ~related
            return clashes.bit_count(), not inside[part] >> other & 1, meets[other].bit_count()

        if others := [o for o in _members(rivals[part]) if leader[o] != leader[part]]:
            chosen, own = leader[min(others, key=fit)], leader[part]
            for each in _members(members[own]):
                leader[each] = chosen
            members[chosen] |= members[own]
    return renumbered(ints(leader)[parts])


def _alternatives(
    joint: JointProblem, may_hold: Sequence[Mask], must_hold: Sequence[Mask]
) -> tuple[dict[int, Mask], dict[int, Mask]]:
    """For each part in stock, those that a row may get in its place, and those it then must."""
    rivals: defaultdict[int, Mask] = defaultdict(int)
    inside: defaultdict[int, Mask] = defaultdict(int)
    stock, reach = _stock_masks(joint, joint.source_part), joint.problem.explicit_rules.reach
    makers = joint.maker.tolist()
    for lots in np.split(reach.lots, reach.starts[1:-1]):
        kinds = {
            (stock[lot],) * 2
            if makers[lot] == STOCK
            else (may_hold[makers[lot]], must_hold[makers[lot]])
            for lot in lots.tolist()
        }
        plain = {stock[lot] for lot in lots.tolist() if stock[lot].bit_count() == 1}
        for own in plain if len(kinds) > 1 else ():
            for may, must in kinds:
                if not may & own:
                    rivals[own.bit_length() - 1] |= may
                    inside[own.bit_length() - 1] |= must
    return rivals, inside


def _masks(joint: JointProblem, labels: Ints, either: Callable[[Mask, Mask], Mask]) -> list[Mask]:
    """For each order, the labels of the sources that it may hold, or that it must.

    `either` combines the masks of the lots that a row has the choice of. Dates are left aside.
    """
    reach, stock = joint.problem.explicit_rules.reach, _stock_masks(joint, labels)
    makers, masks = joint.maker.tolist(), _of_lists(joint.inherited, labels)

    @cache
    def of_list(index: int) -> Mask:
        lots = reach.lots[reach.starts[index] : reach.starts[index + 1]].tolist()
        return reduce(either, {stock[n] if makers[n] == STOCK else masks[makers[n]] for n in lots})

    rows = np.argsort(joint.owner, kind="stable")
    for order, index in zip(joint.owner[rows].tolist(), reach.list_of[rows].tolist(), strict=True):
        masks[order] |= of_list(index)
    return masks


def _stock_masks(joint: JointProblem, labels: Ints) -> list[Mask]:
    return _of_lists(joint.contents, labels)


def _of_lists(lists: Lists, labels: Ints) -> list[Mask]:
    masks = [0] * (len(lists.starts) - 1)
    owners, sources = lists.of_each(np.arange(len(masks)))
    for owner, label in zip(owners.tolist(), labels[sources].tolist(), strict=True):
        masks[owner] |= 1 << label
    return masks


def _members(mask: Mask) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask).bit_length() - 1
        mask ^= lowest
