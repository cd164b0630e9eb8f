"""The sweep against its definition, which looks at every lot for every pick."""

import numpy as np
import pytest

from bdp_opt.core import sweep


def random_case(seed):
    """A third have no dates. Some lots are empty, and some cases are short."""
    rng = np.random.default_rng(seed)
    lots, orders = rng.integers(0, 25), rng.integers(1, 25)
    spread = rng.choice([0, 3, 12])
    available, first = rng.integers(-spread, spread + 1, lots), rng.integers(0, spread + 1, orders)
    expiry = available + rng.integers(0, 3 * spread + 1, lots)
    last = first + rng.integers(0, spread + 1, orders)
    supply, demand = rng.integers(0, 14, lots), rng.integers(1, 9, orders)
    return supply, demand, (available, expiry, first, last), rng.integers(0, 9, lots)


def by_definition(supply, demand, days, rank):
    available, expiry, first, last = days
    left, picks = supply.tolist(), []
    for order in sorted(range(len(demand)), key=lambda k: (first[k], rank is None and -demand[k])):
        wanted = demand[order]
        usable = np.flatnonzero((available <= first[order]) & (last[order] <= expiry)).tolist()
        while wanted and (lots := [lot for lot in usable if left[lot]]):
            if rank is not None:
                lot = min(lots, key=rank.__getitem__)
            elif covering := [lot for lot in lots if left[lot] >= wanted]:
                lot = min(covering, key=left.__getitem__)
            else:
                lot = max(reversed(lots), key=left.__getitem__)
            picks.append((lot, order, taken := min(left[lot], wanted)))
            left[lot] -= taken
            wanted -= taken
    return picks


def rows(picks):
    return list(zip(*picks, strict=True))


def test_each_pick_is_from_the_eligible_lot_of_least_rank():
    for seed in range(400):
        case = random_case(seed)
        assert rows(sweep.pick_by_rank(*case)) == by_definition(*case), seed


@pytest.mark.parametrize("block", [1, 3, sweep.BLOCK])
def test_each_pick_is_from_the_eligible_lot_that_fits_best(block, monkeypatch):
    monkeypatch.setattr(sweep, "BLOCK", block)
    for seed in range(300):
        *case, _ = random_case(seed)
        assert rows(sweep.pick_by_fit(*case)) == by_definition(*case, None), seed


def test_a_sweep_gives_up_only_where_an_order_is_left_short():
    for seed in range(300):
        supply, demand, days, rank = random_case(seed)
        for pick, ranks in ((sweep.pick_by_rank, [rank]), (sweep.pick_by_fit, [])):
            whole = pick(supply, demand, days, *ranks)
            brief = rows(pick(supply, demand, days, *ranks, may_give_up=True))
            is_met = whole.quantity.sum() == demand.sum()
            assert brief == rows(whole)[: None if is_met else len(brief)], seed


def test_amounts_beyond_64_bits_are_picked_exactly():
    for seed in range(100):
        supply, demand, days, rank = random_case(seed)
        huge = [side.astype(object) * (10**30 + 1) for side in (supply, demand)]
        assert rows(sweep.pick_by_rank(*huge, days, rank)) == by_definition(*huge, days, rank), seed
