"""Each operator, on the paper's worked strings and against Python's own string operations."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt.core.arrays import ints
from bdp_opt.core.rng import streams
from bdp_opt.heuristics.encoding.chromosome import from_text, to_text
from bdp_opt.heuristics.encoding.population import new_population
from bdp_opt.heuristics.gavns.evolution import generations_with_memory
from bdp_opt.heuristics.gavns.genetic import (
    multipoint_mutation,
    pick_elite,
    remember,
    single_point_crossover,
    tournament,
)
from bdp_opt.heuristics.gavns.initial import global_selection, local_selection, random_selection
from bdp_opt.heuristics.gavns.neighbourhoods import (
    insert,
    key_segment,
    mutate_key_segment,
    reverse,
    swap,
)
from bdp_opt.heuristics.gavns.settings import GavnsSettings
from tests.heuristics.chromosomes import empty_flow, flags, rows_of, wrapping

pytestmark = wrapping

LOTS, ORDERS = [7, 8, 6, 6, 8], [6, 9, 7, 5, 4]  # section 4.2.2


def moved(operator, text, lots, i, j):
    genes = from_text(text, lots)
    target = genes.copy()
    operator(genes, target, lots, i, j)
    return to_text(target, lots)


@st.composite
def strings(draw):
    """A number of lots, two strings and two positions."""
    lots, rng = draw(st.sampled_from([1, 4, 64, 65, 130])), draw(st.randoms(use_true_random=True))
    length = lots * rng.randint(1, 3)
    first, second = ("".join(rng.choices("01", k=length)) for _ in range(2))
    return lots, first, second, rng.randrange(length), rng.randrange(length)


def test_global_selection_follows_section_4_2_2():
    """Order 1 leaves 1 in the first lot. Order 3 takes that, and 6 of the second."""
    flow = empty_flow(LOTS, ORDERS)
    global_selection(flow, ints([0, 2]))
    assert rows_of(flow) == [(0, 0, 6), (0, 2, 1), (1, 2, 6)]
    assert flow.left.tolist() == [0, 2, 6, 6, 8]


def test_local_selection_takes_an_exact_lot_then_the_tightest_and_else_fills():
    flow = empty_flow(LOTS, ORDERS)
    local_selection(flow, ints([0, 2, 3, 1, 4]))
    assert to_text(flow.genes, 5) == "00100" + "01010" + "10000" + "00010" + "00001"


def test_random_selection_tosses_a_fair_coin_for_each_gene():
    genes = np.zeros((400, 2), dtype=np.uint64)
    random_selection(streams(0, 1)[0], genes, 70)
    assert flags(genes, 70).mean(axis=0) == pytest.approx(0.5, abs=0.1)


def test_a_tournament_is_won_by_the_best_of_those_drawn():
    rng = streams(0, 1)[0]
    wins = Counter(tournament(rng, ints([7, 5, 9]), 2) for _ in range(3000))
    assert [wins[i] / 3000 for i in range(3)] == pytest.approx([3 / 9, 5 / 9, 1 / 9], abs=0.03)


@given(st.lists(st.integers(0, 5), min_size=5, max_size=12), st.integers(1, 3))
def test_the_elite_are_the_first_of_a_stable_sort(dispersion, size):
    elite = np.zeros(size, dtype=np.int64)
    pick_elite(ints(dispersion), 2, len(dispersion), elite)
    assert elite.tolist() == sorted(range(2, len(dispersion)), key=dispersion.__getitem__)[:size]


@given(strings())
def test_crossover_joins_a_head_to_a_tail(case):
    lots, head, tail, cut, _ = case
    child = from_text("1" * len(head), lots)
    single_point_crossover(from_text(head, lots), from_text(tail, lots), child, lots, cut)
    assert to_text(child, lots) == head[:cut] + tail[cut:]


def test_multipoint_mutation_follows_figure_8():
    genes = from_text("11001110", 4)
    multipoint_mutation(genes, 0)
    assert to_text(genes, 4) == "01000110"


@pytest.mark.parametrize(
    ("operator", "expected"), [(swap, "01110001"), (reverse, "01011001"), (insert, "01101001")]
)
def test_neighbourhoods_follow_section_4_3(operator, expected):
    """Its positions 2 and 6 count from 1. The outcomes of NS2 and NS3 are as printed there."""
    assert moved(operator, "00110101", 4, 1, 5) == expected


@given(strings())
def test_neighbourhoods_do_what_list_operations_do(case):
    lots, text, _, i, j = case
    low, high = sorted((i, j))
    swapped, inserted = list(text), list(text)
    swapped[i], swapped[j] = text[j], text[i]
    inserted.insert(j + 1, text[i])
    del inserted[i + (i > j)]
    assert moved(swap, text, lots, i, j) == "".join(swapped)
    assert moved(insert, text, lots, i, j) == "".join(inserted)
    assert (
        moved(reverse, text, lots, i, j)
        == text[:low] + text[low : high + 1][::-1] + text[high + 1 :]
    )


def test_ns4_redraws_only_the_segment_with_the_most_ones():
    rng, seen = streams(0, 1)[0], set()
    for _ in range(200):
        genes = from_text("01110101", 4)
        mutate_key_segment(rng, genes, 4, key_segment(rng, flags(genes, 4).sum(axis=1)))
        seen.add(to_text(genes, 4))
    assert seen == {f"{key:04b}0101" for key in range(16)}
    assert "00100101" in seen  # the paper's example


def test_any_of_the_fullest_segments_can_be_the_key():
    rng = streams(0, 1)[0]
    assert {key_segment(rng, ints([3, 1, 3, 2])) for _ in range(50)} == {0, 2}


@pytest.mark.parametrize(
    ("text", "dispersion", "bank"),
    [
        ("0011", 2, ["1100", "0011"]),  # Better, so it replaces the worst.
        ("0011", 3, ["1100", "0011"]),  # As good as one, at a distance.
        ("0011", 4, ["1100", "0011"]),  # As good as the worst, at a distance.
        ("1100", 3, ["1100", "1010"]),  # As good as one, at distance 0.
        ("0011", 5, ["1100", "1010"]),  # Worse than all.
    ],
)
def test_the_memory_bank_follows_the_hamming_rule(text, dispersion, bank):
    population = new_population(3, 4, 1)
    population.genes[:] = [from_text(row, 4) for row in (text, "1100", "1010")]
    population.dispersion[:] = dispersion, 3, 4
    remember(population, 1, 0)
    assert [to_text(genes, 4) for genes in population.genes[1:]] == bank


@pytest.mark.parametrize(
    ("memory", "expected"), [("none", []), ("early", [1, 2]), ("late", [3, 4, 5])]
)
def test_the_memory_mode_says_when_the_bank_is_used(memory, expected):
    settings = GavnsSettings(memory=memory, generations=5, early_share=0.4)
    assert list(generations_with_memory(settings)) == expected
