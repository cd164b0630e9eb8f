"""Every path that evaluates a chromosome, against exhaustive search and a max flow."""

import random
from functools import cache
from itertools import product

import numpy as np
import pytest

from bdp_opt.core.arrays import ints
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import streams
from bdp_opt.core.search import Search
from bdp_opt.heuristics.baselines.rival import NO_PARENT, RivalPopulation
from bdp_opt.heuristics.encoding.chromosome import from_text, to_text
from bdp_opt.heuristics.encoding.flow import give
from bdp_opt.heuristics.encoding.population import plan_of, store
from bdp_opt.heuristics.encoding.repair import repair, repair_afresh
from bdp_opt.heuristics.gavns import generation, vns
from bdp_opt.heuristics.gavns.evolution import new_evolution
from bdp_opt.heuristics.gavns.settings import GavnsSettings, RivalSettings
from tests.heuristics.chromosomes import (
    assert_feasible,
    empty_flow,
    random_problem,
    rows_of,
    wrapping,
)
from tests.oracles import max_flow

pytestmark = wrapping


def small_case(seed):
    rng = random.Random(seed)
    lots, orders = [(3, 2), (2, 3), (3, 3), (4, 2), (2, 4)][seed % 5]
    while True:
        supply, demand = (tuple(rng.choices(range(1, 6), k=count)) for count in (lots, orders))
        if 0 <= sum(supply) - sum(demand) <= seed % 4:
            return supply, demand


CASES = [((1, 2, 4), (3, 3)), *map(small_case, range(60))]


@cache
def all_plans(supply, demand):
    """One plan for each set of pairs that has any, found by trying every table of quantities."""
    ways = [
        [way for way in product(*(range(held + 1) for held in supply)) if sum(way) == need]
        for need in demand
    ]
    plans = {}
    for table in product(*ways):
        if (np.sum(table, axis=0) <= supply).all():
            rows = [(s, k, q) for k, way in enumerate(table) for s, q in enumerate(way) if q]
            plans[pairs_of(rows)] = rows
    return plans


def pairs_of(rows):
    return frozenset(row[:2] for row in rows)


def genes_of(pairs, lots, orders):
    places = product(range(orders), range(lots))
    return from_text("".join("01"[(lot, order) in pairs] for order, lot in places), lots)


def all_chromosomes(supply, demand):
    pairs = list(product(range(len(supply)), range(len(demand))))
    for bits in product((0, 1), repeat=len(pairs)):
        chosen = frozenset(pair for pair, bit in zip(pairs, bits, strict=True) if bit)
        yield chosen, genes_of(chosen, len(supply), len(demand))


def assert_repaired_only_if_infeasible(rows, chosen, supply, demand):
    assert_feasible(rows, supply, demand)
    plans, limit = all_plans(supply, demand), len(supply) + len(demand)
    assert len(rows) < limit
    if chosen in plans and len(chosen) < limit:
        assert pairs_of(rows) == chosen
    elif any(pairs <= chosen for pairs in plans):
        assert pairs_of(rows) < chosen


def flow_of(rows, supply, demand):
    flow = empty_flow(supply, demand)
    for row in rows:
        give(flow, *row)
    return flow


def some_parent(rng, supply, demand):
    plans = all_plans(supply, demand).values()
    return rng.choice([rows for rows in plans if len(rows) < len(supply) + len(demand)])


def test_an_optimal_chromosome_that_defeats_a_greedy_choice_is_left_alone():
    flow = empty_flow([1, 2, 4], [3, 3])
    repair_afresh(flow, from_text("011001", 3), ints([0, 0]))
    assert to_text(flow.genes, 3) == "011001"
    assert rows_of(flow) == [(1, 0, 2), (2, 0, 1), (2, 1, 3)]


@pytest.mark.parametrize(("supply", "demand"), CASES)
def test_the_rivals_repair_only_infeasible_chromosomes_with_any_parent_or_none(supply, demand):
    chosen, genes = zip(*all_chromosomes(supply, demand), strict=True)
    problem = Problem.from_quantities(supply, demand)
    population = RivalPopulation(problem, Search(), RivalSettings(population=len(genes)))
    rng, parents = np.random.default_rng(0), population.members
    children = parents + len(parents)
    rounds = [(parents, np.full_like(parents, NO_PARENT))]
    rounds += [(children, rng.permutation(parents)) for _ in range(4)]
    for rows, sources in rounds:
        population.genes[rows] = genes
        population.evaluate(rows, sources)
        for row, pairs in zip(rows, chosen, strict=True):
            plan = plan_of(population.stored, row).rows()
            assert_repaired_only_if_infeasible(plan, pairs, supply, demand)


@pytest.mark.parametrize(("supply", "demand"), CASES[:11])
def test_rs_and_breeding_repair_only_infeasible_chromosomes(supply, demand, monkeypatch):
    settings = GavnsSettings(
        population=2, global_share=0, local_share=0, random_share=1, mutation_rate=1, memory="none"
    )
    run = new_evolution(Problem.from_quantities(supply, demand), settings, seed=0)
    workspace, rng = vns.new_workspace(empty_flow(supply, demand)), random.Random(0)
    for chosen, genes in all_chromosomes(supply, demand):

        def draw(*arguments, genes=genes):
            next(target for target in arguments if np.ndim(target) == 2)[:] = genes

        monkeypatch.setattr(generation, "random_selection", draw)
        monkeypatch.setattr(generation, "multipoint_mutation", draw)
        generation.initialise(run.rngs[0], run, workspace, 0, 1)
        store(flow_of(some_parent(rng, supply, demand), supply, demand), run.population, 1)
        generation.breed(run.rngs[0], run, workspace, 1, 2, 3)
        for row in (0, 2):
            rows = plan_of(run.population, row).rows()
            assert_repaired_only_if_infeasible(rows, chosen, supply, demand)


@pytest.mark.parametrize(("supply", "demand"), CASES[:11])
def test_vns_adds_no_pair_to_any_feasible_neighbour_and_can_undo_it(supply, demand, monkeypatch):
    plans, rng = all_plans(supply, demand), random.Random(0)
    monkeypatch.setattr(vns, "DESCENTS", 0)
    for chosen, genes in all_chromosomes(supply, demand):

        def propose(_rng, workspace, *_, genes=genes):
            changed = np.flatnonzero((workspace.moved != genes).any(axis=1))
            workspace.moved[:], workspace.orders[: len(changed)] = genes, changed
            return len(changed)

        monkeypatch.setattr(vns, "propose", propose)
        parent = some_parent(rng, supply, demand)
        workspace = vns.new_workspace(flow_of(parent, supply, demand))
        vns.vns_step(streams(0, 1)[0], workspace, vns.NS1, 1)
        rows = rows_of(workspace.flow)
        assert_feasible(rows, supply, demand)
        assert (workspace.moved == workspace.flow.genes).all()
        if any(pairs <= chosen for pairs in plans):
            assert pairs_of(rows) <= chosen or (rows == parent and len(chosen) > len(parent))


@pytest.mark.parametrize(("lots", "orders", "slack"), [(9, 8, 0), (9, 8, 200), (70, 66, 3000)])
def test_each_move_of_vns_is_found_feasible_when_a_max_flow_is(lots, orders, slack, monkeypatch):
    problem, verdicts = random_problem(2, lots, orders, slack), set()
    supply, demand = problem.supply.tolist(), problem.demand.tolist()

    def checked(flow, wanted, changed):
        text = to_text(wanted, lots)
        chosen = {divmod(place, lots)[::-1] for place, gene in enumerate(text) if gene == "1"}
        feasible = repair(flow, wanted, changed)
        assert feasible == (max_flow(supply, demand, chosen) == sum(demand))
        assert feasible == (pairs_of(rows_of(flow)) <= chosen)
        verdicts.add(feasible)

    monkeypatch.setattr(vns, "repair", checked)
    flow, rng = empty_flow(supply, demand), streams(0, 1)[0]
    repair_afresh(flow, from_text("0" * lots * orders, lots), ints(demand))
    workspace = vns.new_workspace(flow)
    for step in range(200 if lots < 10 else 40):
        vns.vns_step(rng, workspace, step % 4, 2)
    assert verdicts == {False, True}
