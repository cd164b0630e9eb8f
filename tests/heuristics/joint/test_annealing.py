"""The annealer's own books, against the oracle's, and plans that threads make together."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from bdp_opt import generate, solve
from bdp_opt.core.joining import join
from bdp_opt.core.joint_problem import IMPOSSIBLE
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.heuristics.joint import search
from bdp_opt.heuristics.joint.annealing import Annealer
from bdp_opt.heuristics.rules import fefo
from tests.level_oracles import OBJECTIVES, recall_sizes, values_of


def started(objective, orders=150, **more):
    plant = generate(levels=3, orders=orders, dates=True, disassembly=True, **more)
    joint = join(replace(plant, objective=objective), split_into_parts(plant)).joint
    return joint, joint.joined(fefo(piece.problem) for piece in joint.pieces)


def is_a_plan(joint, plan):
    problem = joint.problem
    given = np.bincount(plan.order, plan.quantity, problem.order_count)
    taken = np.bincount(plan.lot, plan.quantity, problem.lot_count)
    is_within = (given == problem.demand).all() and (taken <= problem.supply).all()
    return is_within and problem.may_serve(plan.lot, plan.order).all()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_value_kept_step_by_step_is_that_of_the_plan(objective):
    joint, first = started(objective)
    run = Annealer(joint, first, 0)
    for progress in np.linspace(0, 1, 8):
        run.advance(200_000, progress, 0)
        assert is_a_plan(joint, run.plan)
        assert run.score[:2] == (joint.value(run.best), joint.problem.pairs_in(run.best))
    assert run.score[0] < 0.8 * joint.value(first)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_only_the_worst_recall_puts_pressure_on_lots_and_most_on_those_that_recall_most(objective):
    plant = generate(lots=20, orders=90, slack=0.1)
    joint = join(replace(plant, objective=objective), split_into_parts(plant)).joint
    plan = fefo(joint.problem)
    recalls = np.bincount(plan.lot, joint.size[joint.owner[plan.order]], joint.problem.lot_count)
    run = Annealer(joint, plan, 0)
    run.advance(0, 0, goal=int(np.median(recalls)))
    pressure = run._state.pressure[np.argsort(recalls)]
    assert (np.diff(pressure) >= 0).all() and pressure[0] == 0
    assert (pressure[-1] > 0) == (objective == "worst-recall")


def test_two_windows_that_swap_their_picks_agree_on_one_plan():
    joint, first = started("dispersion")
    runs = [Annealer(joint, first, seed) for seed in (0, 1)]
    for turn in range(6):
        early = joint.problem.dates.available < np.quantile(
            joint.problem.dates.available, 0.3 + turn / 10
        )
        for run, lots in zip(runs, (early, ~early), strict=True):
            run.confine(lots)
            run.advance(200_000, 0.7, 0)
        runs[0].adopt(runs[1])
        runs[1].adopt(runs[0])
        assert sorted(runs[0].plan.rows()) == sorted(runs[1].plan.rows())
        assert is_a_plan(joint, runs[0].plan)
    assert runs[0].score[0] == joint.value(runs[0].best) < joint.value(first)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_threads_that_share_a_season_return_a_plan_that_the_oracle_measures_alike(
    objective, monkeypatch
):
    monkeypatch.setattr(search, "SEASON_ROWS", 1)
    monkeypatch.setattr(search, "SEASON_DAYS", 1)
    plant = generate(levels=3, orders=400, dates=True)
    result = solve(plant, objective=objective, time_limit=0.7, threads=3)
    assert values_of(plant, result.allocations)[objective] == result.objective.value


def test_a_cap_that_no_first_plan_keeps_is_reached():
    plant, found = generate(levels=3, orders=300, dates=True), threading.Event()
    cap = solve(plant, "best-fit", objective="worst-recall").objective.value * 3 // 4
    capped = replace(plant, max_recall=cap)
    result = solve(capped, time_limit=60, progress=lambda _: found.set(), stop=found)
    assert max(recall_sizes(plant, result.allocations).values()) <= cap


def test_a_proof_that_no_plan_keeps_the_cap_may_arrive_between_two_slices():
    joint, first = started("dispersion")
    run = Search(plan=first, pairs_in=joint.value)
    steps = search.improve(joint, run, 0)
    next(steps)
    run.prove(IMPOSSIBLE)
    next(steps)
    assert run.over
