"""Each rival's own rules. Our shortcuts are set against the real arithmetic that they replace."""

from math import sqrt

import numpy as np
import pytest

from bdp_opt.core.arrays import ints
from bdp_opt.core.rng import streams
from bdp_opt.core.search import Search
from bdp_opt.heuristics.baselines import abc_ga_ofa, fep, imode
from bdp_opt.heuristics.baselines.fep import StepSizes
from bdp_opt.heuristics.baselines.imode import SuccessHistory, operator_chances
from bdp_opt.heuristics.baselines.rival import RivalPopulation
from bdp_opt.heuristics.gavns.settings import RivalSettings
from tests.heuristics.chromosomes import flags, random_problem

LOTS, ORDERS = 70, 30
PROBLEM = random_problem(0, LOTS, ORDERS, slack=2000)
DRAWS = 200_000


@pytest.fixture
def population():
    return RivalPopulation(PROBLEM, Search(), RivalSettings(), extra_rows=260)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_only_differing_genes_flip_and_at_the_given_chance(population):
    rows, partners = population.members, population.members[::-1]
    differing = flags(population.genes[rows] ^ population.genes[partners], LOTS)
    flips = flags(population.differences(rows, partners, 0.25), LOTS)
    assert not flips[~differing].any()
    assert flips[differing].mean() == pytest.approx(0.25, abs=0.015)


@pytest.mark.parametrize(
    ("rival", "low", "high"), [(abc_ga_ofa.ABC, 17, 20), (imode.IMODE, 110, 150)]
)
def test_the_budget_counts_evaluations(rival, low, high):
    search, settings = Search(), RivalSettings(generations=40)
    rival.run(random_problem(0, 9, 9), search, settings)
    assert settings.budget <= search.evaluations < settings.budget + 300
    assert low <= search.iterations <= high


def test_abc_flips_as_often_as_its_rounded_move(random):
    phi = random.uniform(-1, 1, DRAWS)
    assert (1 + phi * (1 - 0) < 0.5).mean() == pytest.approx(abc_ga_ofa.ABC_FLIP_CHANCE, abs=0.005)
    assert (0 + phi * (0 - 1) >= 0.5).mean() == pytest.approx(abc_ga_ofa.ABC_FLIP_CHANCE, abs=0.005)


def test_abc_moves_compete_by_place_and_success_keeps_the_count(population):
    sources, failures = population.members.copy(), np.full(100, 3)
    best = population.ranked(sources)[0]
    population.differences = lambda rows, *_: np.zeros_like(population.genes[rows])
    beaten = population.fitness[sources] > population.fitness[best]
    abc_ga_ofa.forage(population, np.full(100, best), failures)
    assert beaten.any()
    assert (population.genes[population.members[beaten]] == population.genes[best]).all()
    assert (population.members[~beaten] == sources[~beaten]).all()
    assert (failures == np.where(beaten, 3, 4)).all()


def test_abc_onlookers_favour_fitter_sources():
    first, second = abc_ga_ofa.onlooker_chances(ints([10, 30]))
    assert (first + second, first / second) == pytest.approx((1, np.e), rel=1e-4)


def test_abc_scouts_replace_only_sources_above_the_limit(population):
    before, failures = population.genes[:100].copy(), ints([20, 21] + [0] * 98)
    abc_ga_ofa.send_scouts(population, failures)
    assert np.flatnonzero((population.genes[:100] != before).any(axis=(1, 2))).tolist() == [1]
    assert (failures[:2].tolist(), population.evaluations) == ([20, 0], 101)


def test_ga_tournaments_pick_the_better_of_two(population):
    population.members, population.fitness[:3] = ints(range(3)), [7, 5, 9]
    wins = np.bincount(abc_ga_ofa.binary_tournaments(population, DRAWS)) / DRAWS
    assert wins == pytest.approx([3 / 9, 5 / 9, 1 / 9], abs=0.005)


def test_ga_crossover_swaps_half_of_the_genes_between_the_two_children(population):
    parents = flags(population.genes[:100], LOTS).astype(int)
    children = parents ^ flags(abc_ga_ofa.uniform_crossover(population, population.members), LOTS)
    assert (children[:50] + children[50:] == parents[:50] + parents[50:]).all()
    differing = parents[:50] != parents[50:]
    assert (children[:50] != parents[:50])[differing].mean() == pytest.approx(0.5, abs=0.02)


def test_ga_mutates_one_gene_a_child_on_average(population):
    flips = np.zeros((4000, *population.genes.shape[1:]), dtype=np.uint64)
    abc_ga_ofa.mutate(population, flips)
    mutated = flags(flips, LOTS)
    counts = mutated.sum(axis=(1, 2))
    assert (counts.mean(), counts.var()) == pytest.approx((1, 1), abs=0.1)
    assert mutated.any(axis=(0, 1)).all()


@pytest.mark.parametrize("progress", [0.1, 0.5, 0.7, 1])
def test_ofa_flips_as_often_as_its_rounded_move(random, progress):
    child = 1 + progress * (random.random(DRAWS) - random.random(DRAWS)) * (1 - 0)
    assert abc_ga_ofa.ofa_flip_chance(progress) == pytest.approx((child < 0.5).mean(), abs=0.003)


def test_ofa_partners_rank_higher_but_the_best_gets_the_worst(random):
    ranks = np.array([abc_ga_ofa.partner_ranks(random, 4) for _ in range(100)])
    assert [set(column) for column in ranks.T] == [{3}, {0}, {0, 1}, {0, 1, 2}]


def test_ofa_accepts_worse_children_up_to_its_threshold():
    """With lambda t = 5, that is 100 (1 + 1/5)."""
    accepted = abc_ga_ofa.accepts(ints([100] * 3), ints([90, 119, 121]), np.full(3, 0.5), 10)
    assert accepted.tolist() == [True, True, False]


@pytest.mark.parametrize("log_eta", [-7, -2, 0, 5, 200])
def test_fep_flips_as_often_as_a_cauchy_step_crosses_one_half(random, log_eta):
    steps = StepSizes(random, 20, LOTS, 300)
    steps.write(steps.rows, np.where(np.isfinite(steps.logs), np.float32(log_eta), steps.logs))
    expected = (np.exp(log_eta) * random.standard_cauchy(10 * DRAWS) >= 0.5).mean()
    found = flags(steps.draw_flips(streams(0, 1)[0]), LOTS).mean()
    assert found == pytest.approx(expected, abs=4 * sqrt(expected / (2 * DRAWS)))


def test_fep_survivors_keep_their_step_sizes_and_children_vary_them(random):
    steps, length = StepSizes(random, 400, LOTS, 2), LOTS * 2
    steps.pass_on(np.arange(400)[::-1])
    before = steps.logs[steps.rows, :, :LOTS]
    assert np.exp(before).mean() == pytest.approx(0.5, abs=0.01)
    steps.pass_on(ints([7, *range(400, 799)]))
    after = steps.logs[steps.rows, :, :LOTS]
    assert (after[0] == before[7]).all()
    changes = (after[1:] - before[:-1]).reshape(399, length)
    own, shared = 1 / (2 * sqrt(length)), 1 / (2 * length)
    assert changes.var(axis=1, ddof=1).mean() == pytest.approx(own, rel=0.03)
    assert changes.mean(axis=1).var() == pytest.approx(shared + own / length, rel=0.25)


def test_fep_flips_follow_a_member_to_its_new_place(random):
    steps = StepSizes(random, 3, LOTS, ORDERS)
    steps.write(ints([0]), np.full_like(steps.logs[:1], -np.inf))
    steps.pass_on(ints([1, 2, 0]))
    assert steps.draw_flips(streams(0, 1)[0]).any(axis=(1, 2)).tolist() == [True, True, False]


def test_fep_survival_matches_playing_the_matches(random):
    fitness, rounds = random.integers(0, 12, 30), 2000
    ours, played = np.zeros(30), np.zeros(30)
    for _ in range(rounds):
        opponents = random.random((30, 30)).argsort(axis=1)[:, :10]
        wins = (fitness[:, None] <= fitness[opponents]).sum(axis=1)
        played[np.argsort(-wins, kind="stable")[:15]] += 1 / rounds
        ours[fep.most_wins(random, fitness, 15)] += 1 / rounds
    assert ours == pytest.approx(played, abs=0.06)


def trials(population, mutants, start, stop, chance):
    crossovers = imode.Crossovers(ints([start] * 100), ints([stop] * 100), np.full(100, chance))
    imode.make_trials(
        population.rng, population.genes, LOTS, mutants, crossovers, ints(range(100, 200))
    )
    return flags(population.genes[100:200], LOTS).reshape(100, -1)


def test_imode_trials_are_the_rounded_formulas_crossed_with_the_parent(population, random):
    operators, factors = random.integers(3, size=100), random.choice([0.2, 0.25, 0.4, 0.5, 1], 100)
    mutants = imode.draw_mutants(population, ints([]), operators, factors)
    bits = flags(population.genes[:100], LOTS).reshape(100, -1).astype(int)
    x, p, r1, r2, f = *(bits[rows] for rows in mutants[:4]), factors[:, None]
    rounded = np.where(operators[:, None] < 2, x + f * (p - x + r1 - r2), f * (r1 + p - r2)) >= 0.5
    assert (trials(population, mutants, 0, population.length, 1.0) == rounded).all()
    inside = (np.arange(population.length) >= 65) & (np.arange(population.length) < 300)
    assert (trials(population, mutants, 65, 300, 1.0) == np.where(inside, rounded, x)).all()
    taken = trials(population, mutants, 0, population.length, 0.3) != x
    assert taken[rounded != x].mean() == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    ("operator", "guides", "minuses"), [(0, 25, 110), (1, 25, 100), (2, 50, 100)]
)
def test_imode_draws_donors_from_the_right_ranks(population, operator, guides, minuses):
    arguments = population, ints(range(100, 110)), ints([operator] * 100), np.ones(100)
    drawn = np.hstack([imode.draw_mutants(*arguments)[1:4] for _ in range(20)])
    assert [set(rows) for rows in drawn] == [set(range(n)) for n in (guides, 100, minuses)]


def test_imode_crossover_is_binomial_or_a_geometric_run_that_does_not_wrap(random):
    drawn = [imode.draw_crossovers(random, np.array([0, 0.75, 1]), 9000) for _ in range(2000)]
    starts, stops, _ = np.array([c for c in drawn if c.chance[0] == 1]).transpose(1, 2, 0)
    assert starts.shape[1] / 2000 == pytest.approx(0.6, abs=0.04)
    assert (stops[0] == starts[0] + 1).all()
    assert (stops[1] - starts[1]).mean() == pytest.approx(4, abs=0.3)
    assert (stops[2] == 9000).all()


def test_imode_shrinks_its_population_and_archive(population):
    assert [imode.population_size(100, share) for share in (0.002, 0.5, 1)] == [100, 52, 4]
    population.members = population.members[:4]
    assert len(set(imode.trim(population, ints(range(100, 130))))) == 11


def test_imode_remembers_lehmer_means_and_one_half_after_a_failure(random):
    history, values = SuccessHistory(random, slots=2, most_writes=9), np.array([0.2, 0.8, 0.9])
    history.learn(values, values, ints([3, 1, 0]))
    history.learn(values, values, ints([0, 0, 0]))
    assert history.rates == pytest.approx([(3 * 0.04 + 0.64) / (3 * 0.2 + 0.8), 0.5])
    for _ in range(2):
        history.learn(np.zeros(3), values, ints([0, 0, 1]))
    assert history.factors == pytest.approx([0.9, 0.9])
    assert (history.draw_rates(5) == 1).all()  # Every successful rate was 0, so both slots are NaN.


def test_imode_draws_sorted_rates_and_positive_factors(random):
    history = SuccessHistory(random, slots=10**6, most_writes=9)
    rates, factors = history.draw_rates(DRAWS), history.draw_factors(DRAWS)
    assert (np.diff(rates) >= 0).all()
    assert (rates[0], np.median(rates), rates[-1]) == pytest.approx((0, 0.2, 1), abs=0.005)
    cauchy = 0.2 + sqrt(0.1) * random.standard_cauchy(DRAWS)
    assert factors.min() > 0
    assert factors.mean() == pytest.approx(np.minimum(1, cauchy[cauchy > 0]).mean(), abs=0.005)


@pytest.mark.parametrize(
    ("operators", "gains", "expected"),
    [
        ([0, 0, 1, 2], [0.4, 0, 0.2, 0], [0.5, 0.5, 0.1]),  # They are not renormalised.
        ([0, 1, 2], [0, 0, 0], [0.9, 0.9, 0.9]),
        ([0, 1, 1], [1, 0, 0], [1 / 3] * 3),
    ],
)
def test_imode_operator_chances_follow_their_gains(operators, gains, expected):
    assert operator_chances(ints(operators), np.array(gains, float)) == pytest.approx(expected)
