"""Builders for the tests of the encoding, GAVNS and its rivals."""

import random
from collections import Counter

import numpy as np
import pytest

from bdp_opt.core.arrays import ints
from bdp_opt.core.problem import Problem
from bdp_opt.heuristics.encoding.flow import new_flow, reset

# Called from Python, a subkernel is plain NumPy, which warns when the random generator wraps round.
wrapping = pytest.mark.filterwarnings("ignore:overflow encountered in scalar")


def empty_flow(supply, demand):
    flow = new_flow(ints(supply), ints(demand))
    reset(flow)
    return flow


def random_problem(seed, lots, orders, slack=0):
    rng = random.Random(seed)
    supply = [rng.randint(100, 500) for _ in range(lots)]
    cuts = sorted(rng.sample(range(1, sum(supply) - slack), orders - 1))
    return Problem.from_quantities(supply, np.diff([0, *cuts, sum(supply) - slack]))


def flags(genes, lots):
    """The genes as booleans, with one for each lot on the last axis."""
    octets = np.ascontiguousarray(genes, dtype="<u8").view(np.uint8)
    unpacked = np.unpackbits(octets, axis=-1, bitorder="little").astype(bool)
    assert not unpacked[..., lots:].any(), "a gene lies beyond the last lot"
    return unpacked[..., :lots]


def rows_of(flow):
    used = np.argwhere(flags(flow.genes, len(flow.supply))).tolist()
    return [(lot, order, int(flow.carried[order, lot])) for order, lot in used]


def assert_feasible(rows, supply, demand):
    taken, given = Counter(), Counter()
    for lot, order, quantity in rows:
        assert quantity > 0
        taken[lot] += quantity
        given[order] += quantity
    assert len({row[:2] for row in rows}) == len(rows)
    assert all(quantity <= supply[lot] for lot, quantity in taken.items())
    assert given == dict(enumerate(demand))
