import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt.core.arrays import ints
from bdp_opt.core.problem import MAX_TOTAL
from bdp_opt.heuristics.encoding.chromosome import from_text, hamming_distance, to_text
from bdp_opt.heuristics.encoding.population import evaluate, new_population, plan_of, store
from bdp_opt.heuristics.encoding.repair import repair, repair_afresh
from bdp_opt.heuristics.rules import fifo
from tests.heuristics.chromosomes import (
    assert_feasible,
    empty_flow,
    flags,
    random_problem,
    rows_of,
)


def repaired(supply, demand, text):
    flow = empty_flow(supply, demand)
    repair_afresh(flow, from_text(text, len(supply)), ints(demand))
    return flow


@given(st.sampled_from([1, 5, 63, 64, 65, 130]), st.randoms(use_true_random=True))
def test_text_survives_packing_and_distance_counts_differing_genes(lots, rng):
    first, second = ("".join(rng.choices("01", k=2 * lots)) for _ in range(2))
    assert to_text(from_text(first, lots), lots) == first
    differing = sum(a != b for a, b in zip(first, second, strict=True))
    assert hamming_distance(from_text(first, lots), from_text(second, lots)) == differing


@pytest.mark.parametrize("text", ["001110", "010101"])
def test_the_strings_of_section_4_1_2_are_feasible_with_dispersion_three(text):
    """They are so only with 10, 20 and 20 as the lots. The paper swaps its two lists' names."""
    flow = repaired([10, 20, 20], [20, 30], text)
    assert_feasible(rows_of(flow), [10, 20, 20], [20, 30])
    assert (to_text(flow.genes, 3), flow.total[0]) == (text, 3)


def test_the_strings_of_section_4_1_2_are_at_distance_four():
    assert hamming_distance(from_text("001110", 3), from_text("010101", 3)) == 4


def test_an_empty_chromosome_gives_fifo_as_algorithm_1_does():
    problem = random_problem(0, 70, 9, slack=300)
    flow = repaired(problem.supply, problem.demand, "0" * 70 * 9)
    assert sorted(rows_of(flow)) == sorted(fifo(problem).rows())


@pytest.mark.parametrize(
    ("supply", "demand", "text", "rows"),
    [
        ([9, 6, 5, 7], [5], "1101", [(1, 0, 5)]),  # The tightest chosen lot; the rest are dropped.
        ([9, 2, 4, 3], [6], "0111", [(1, 0, 2), (2, 0, 4)]),  # The fullest, then the tightest.
        ([1, 9, 2], [5], "001", [(0, 0, 1), (1, 0, 2), (2, 0, 2)]),  # Kept, then filled.
        ([5, 5], [5, 5], "0010", [(1, 0, 5), (0, 1, 5)]),  # A fill takes no chosen parts.
        ([1] * 7, [6], "0111111", [(lot, 0, 1) for lot in range(1, 7)]),
        ([MAX_TOTAL - 3, 1, 1], [MAX_TOTAL - 2], "101", [(0, 0, MAX_TOTAL - 3), (2, 0, 1)]),
    ],
)
def test_chosen_pairs_are_kept_as_far_as_they_carry_parts(supply, demand, text, rows):
    flow = empty_flow(supply, demand)
    repair(flow, from_text(text, len(supply)), ints(range(len(demand))))
    assert rows_of(flow) == rows


def test_segments_that_did_not_change_keep_their_parts():
    flow = repaired([5, 5, 5], [5, 5], "100010")
    repair(flow, from_text("010010", 3), ints([0]))
    assert rows_of(flow) == [(0, 0, 5), (1, 1, 5)]


@pytest.mark.parametrize(("lots", "orders"), [(1, 1), (3, 3), (4, 6), (64, 3), (70, 5)])
@pytest.mark.parametrize("slack", [0, 50])
def test_every_descendant_is_feasible_and_has_fewer_pairs_than_lots_and_orders(lots, orders, slack):
    rng, problem = random.Random(lots), random_problem(orders, lots, orders, slack)
    flow = repaired(problem.supply, problem.demand, "0" * lots * orders)
    population = new_population(2, lots, orders)
    store(flow, population, 0)
    for step in range(300 if lots < 10 else 20):
        parent, child, density = step % 2, 1 - step % 2, rng.choice([0, 0.05, 0.2, 0.5])
        noise = "".join("01"[rng.random() < density] for _ in range(lots * orders))
        population.genes[child] = population.genes[parent] ^ from_text(noise, lots)
        evaluate(flow, population, parent, child, np.zeros(orders, dtype=np.int64))
        plan = plan_of(population, child)
        assert_feasible(plan.rows(), problem.supply, problem.demand)
        used = np.argwhere(flags(population.genes[child], lots)).tolist()
        assert used == [[order, lot] for lot, order, _ in plan.rows()]
        assert plan.dispersion < lots + orders
