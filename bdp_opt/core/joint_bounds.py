"""Counting bounds for a joint problem, and the classes of sources that stronger ones take in turn.

However the sources are divided into classes, the bounds of the classes add up. A class is mostly a
part. But stock of a subassembly takes the place of the parts inside, so it shares a class with one
of them: an order then holds a source of that class whether it takes the stock or the output.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial, reduce
from operator import and_, or_

import numpy as np

from bdp_opt.core.arrays import Ints, ints, renumbered
from bdp_opt.core.bulk import kept_on_argument
from bdp_opt.core.joint_problem import STOCK, JointProblem, Lists
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.problem import Plan

Mask = int
"""A set of parts or classes, as bits."""


def counting_bounds(joint: JointProblem, plan: Plan | None = None) -> dict[ObjectiveName, int]:
    """On each objective. A finished order holds a source of each class that it cannot avoid."""
    classes = source_classes(joint, plan)
    masks = _masks(joint, classes, and_)
    orders, size = np.flatnonzero(joint.is_finished).tolist(), joint.size.tolist()
    count = int(classes.max(initial=-1)) + 1
    sizes: defaultdict[Mask, int] = defaultdict(int)
    for order in orders:
        sizes[masks[order]] += size[order]
    held = np.zeros(count, np.int64)  # the size of all the orders that hold each class
    for mask, together in sizes.items():
        held[list(_members(mask))] += together
    least_risk = np.full(count, joint.risk.max(initial=0))
    np.minimum.at(least_risk, classes, joint.risk)
    largest = max((size[order] for order in orders if masks[order]), default=0)
    even_share = int((-(-held // np.bincount(classes, minlength=count))).max(initial=0))
    return {
        "dispersion": sum(masks[order].bit_count() for order in orders),
        "exposure": int(joint.risk @ joint.recalled + least_risk @ held),
        "worst-recall": max(largest, even_share, int(joint.recalled.max(initial=0))),
    }


def bound_from_pairs(joint: JointProblem, pairs: int) -> int:
    """On one level, for the dispersion or the exposure. No plan has fewer `pairs`."""
    if joint.objective == "dispersion":
        return pairs
    firsts = np.unique(joint.problem.explicit_rules.order, return_index=True)[1]
    sizes = joint.size[joint.owner[firsts]]  # Each has a pair, and the smallest may have the rest.
    held = int(sizes.sum()) + max(0, pairs - len(sizes)) * int(sizes.min())
    return int(joint.risk @ joint.recalled) + held * int(joint.risk.min())


def source_classes(joint: JointProblem, plan: Plan | None = None) -> Ints:
    """The class of each source. A good `plan` shows which parts seldom meet in an order."""
    parts, (rivals, possible) = joint.source_part, _choices(joint)
    if not rivals:
        return parts
    count = int(parts.max()) + 1
    orders, sources, _ = joint.reached(plan or Plan.from_rows([]))
    actual = Counter(masks_of(Lists.by_label(orders, joint.order_count, sources), parts))
    leader, members = list(range(count)), [1 << part for part in range(count)]

    def loss(part: int, other: int) -> list[int]:
        """Two parts of one class count only once in an order that holds both."""
        return [
            sum(n for mask, n in kinds.items() if mask >> part & 1 and mask & others)
            for kinds, others in (
                (actual, members[other]),
                (possible, members[other] & ~rivals[part]),
            )
        ]

    # Those nearest to the raw parts have the first choice.
    for part in sorted(rivals, key=lambda part: rivals[part].bit_count()):
        if choices := {leader[other] for other in _members(rivals[part])} - {leader[part]}:
            chosen, own = min(sorted(choices), key=partial(loss, part)), leader[part]
            for each in _members(members[own]):
                leader[each] = chosen
            members[chosen] |= members[own]
    return renumbered(ints(leader)[parts])


@kept_on_argument
def _choices(joint: JointProblem) -> tuple[Mapping[int, Mask], Counter[Mask]]:
    """The `_alternatives`, and how many finished orders may hold each set of parts."""
    may_hold = _masks(joint, joint.source_part, or_)
    finished = np.flatnonzero(joint.is_finished).tolist()
    return dict(_alternatives(joint, may_hold)), Counter(may_hold[order] for order in finished)


def _alternatives(joint: JointProblem, may_hold: Sequence[Mask]) -> dict[int, Mask]:
    """For each part in stock, those that a row may get in its place."""
    rivals: defaultdict[int, Mask] = defaultdict(int)
    stock = masks_of(joint.contents, joint.source_part)
    reach, makers = joint.problem.explicit_rules.reach, joint.maker.tolist()
    for lots in map(np.ndarray.tolist, np.split(reach.lots, reach.starts[1:-1])):
        kinds = {stock[lot] if makers[lot] == STOCK else may_hold[makers[lot]] for lot in lots}
        for own in {stock[lot] for lot in lots if stock[lot].bit_count() == 1}:
            if others := reduce(or_, (kind for kind in kinds if not kind & own), 0):
                rivals[own.bit_length() - 1] |= others
    return rivals


def _masks(joint: JointProblem, labels: Ints, either: Callable[[Mask, Mask], Mask]) -> list[Mask]:
    """For each order, the labels of the sources that it may hold, or that it must.

    `either` combines the masks of the lots that a row has the choice of. Dates are left aside.
    """
    reach, stock = joint.problem.explicit_rules.reach, masks_of(joint.contents, labels)
    makers, masks = joint.maker.tolist(), masks_of(joint.inherited, labels)

    @cache
    def of_list(index: int) -> Mask:
        lots = reach.lots[reach.starts[index] : reach.starts[index + 1]].tolist()
        return reduce(either, {stock[n] if makers[n] == STOCK else masks[makers[n]] for n in lots})

    rows = np.argsort(joint.owner, kind="stable")
    for order, index in zip(joint.owner[rows].tolist(), reach.list_of[rows].tolist(), strict=True):
        masks[order] |= of_list(index)
    return masks


def masks_of(lists: Lists, labels: Ints) -> list[Mask]:
    """For each list of sources, their labels."""
    masks = [0] * (len(lists.starts) - 1)
    owners, sources = lists.of_each(np.arange(len(masks)))
    for owner, label in zip(owners.tolist(), labels[sources].tolist(), strict=True):
        masks[owner] |= 1 << label
    return masks


def _members(mask: Mask) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask).bit_length() - 1
        mask ^= lowest
