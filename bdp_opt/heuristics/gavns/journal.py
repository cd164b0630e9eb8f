"""What a step of VNS has overwritten, so that undoing it costs no more than doing it."""

from typing import NamedTuple

from bdp_opt.core.compiled import subkernel
from bdp_opt.core.problem import Ints
from bdp_opt.heuristics.encoding.draft import (
    PAIR,
    Draft,
    Pairs,
    give_pairs,
    private,
    release,
    write_pairs,
)


class Journal(NamedTuple):
    pairs: Pairs  # as they were, with each order's together
    length: Ints  # one number: how many of them count
    noted: Ints  # of each order: 1 if its pairs are here


def new_journal(lots: int, orders: int) -> Journal:
    pairs = private((lots + orders) * PAIR.itemsize // 8).view(PAIR)
    return Journal(pairs, private(1), private(orders))


@subkernel
def note(journal: Journal, draft: Draft, order: int) -> None:
    """Keep an order's pairs, unless earlier ones are kept already."""
    if not journal.noted[order]:
        journal.noted[order] = 1
        journal.length[0] = write_pairs(draft, order, journal.pairs, journal.length[0])


@subkernel
def undo(journal: Journal, draft: Draft) -> None:
    for index in range(journal.length[0]):
        release(draft, journal.pairs[index]["order"])
    give_pairs(draft, journal.pairs, journal.length[0])


@subkernel
def forget(journal: Journal) -> None:
    for index in range(journal.length[0]):
        journal.noted[journal.pairs[index]["order"]] = 0
    journal.length[0] = 0
