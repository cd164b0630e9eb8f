"""What the rivals share: a population, its evaluation, and the budget."""

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import ONE, Words, last_word
from bdp_opt.core.compiled import kernel
from bdp_opt.core.method import Method
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import Rng, random_share, streams
from bdp_opt.core.search import Search
from bdp_opt.heuristics.encoding.flow import Flow, new_flow
from bdp_opt.heuristics.encoding.population import (
    Population,
    evaluate,
    new_population,
    plan_of,
    store,
    threads_that_fit,
)
from bdp_opt.heuristics.encoding.repair import repair_afresh
from bdp_opt.heuristics.gavns.settings import RivalSettings

NO_PARENT = -1
ROWS_PER_MEMBER = 5  # itself, its child, and the copies that NumPy makes on the way
WORK_AT_ONCE = 80_000_000  # between two looks at the clock; an evaluation can take (S + K) ** 2


class RivalPopulation:
    """A chromosome stays in its row of `genes`. Selection only changes which rows are `members`."""

    def __init__(
        self, problem: Problem, search: Search, settings: RivalSettings, extra_rows: int = 0
    ) -> None:
        self.lots, self.length = problem.lot_count, problem.lot_count * problem.order_count
        self.random = np.random.default_rng(search.seed)  # for draws that NumPy makes...
        self.rng = streams(search.seed, 1)[0]  # ...and for those in kernels
        self.evaluations = 0
        self._budget = settings.budget
        self._search = search
        rows = 2 * settings.population + extra_rows
        self.stored = new_population(rows, problem.lot_count, problem.order_count)
        self._flow = new_flow(problem.supply, problem.demand)
        self._scratch = np.zeros(problem.order_count, dtype=np.int64)
        self.genes, self.fitness = self.stored.genes, self.stored.dispersion
        self.members = np.arange(settings.population, dtype=np.int64)
        self.randomise(self.members)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent: PlatEMO's FE / maxFE."""
        return self.evaluations / self._budget

    def next_generation(self) -> bool:
        """Whether there is one. Like PlatEMO, we finish a generation that overspends."""
        if self.evaluations >= self._budget or self._search.over:
            return False
        self._search.iterations += 1
        return True

    def ranked(self, rows: Ints) -> Ints:
        """Fittest first. The sort is stable."""
        return rows[np.argsort(self.fitness[rows], kind="stable")]

    def spare_rows(self, count: int, archive: Ints | None = None) -> Ints:
        """Rows that hold neither a member nor part of the archive."""
        spare = np.ones(len(self.genes), dtype=np.bool_)
        spare[self.members] = False
        if archive is not None:
            spare[archive] = False
        return np.flatnonzero(spare)[:count]

    def randomise(self, rows: Ints) -> None:
        """Toss a coin for every gene of these rows, and evaluate them."""
        genes = self.random.bit_generator.random_raw((len(rows), *self.genes.shape[1:]))
        genes[..., -1] &= last_word(self.lots)
        self.genes[rows] = genes
        self.evaluate(rows, np.full_like(rows, NO_PARENT))

    def offspring(self, parents: Ints, flips: Words) -> Ints:
        """The rows of new, evaluated children: each is its parent with some genes flipped."""
        children = self.spare_rows(len(parents))
        self.genes[children] = self.genes[parents] ^ flips
        self.evaluate(children, parents)
        return children

    def differences(self, rows: Ints, partners: Ints, chance: float) -> Words:
        """The genes in which each row differs from its partner, each kept with this chance."""
        genes = self.genes[rows] ^ self.genes[partners]
        subsample_bits(self.rng, genes.reshape(-1), chance)
        return genes

    def evaluate(self, children: Ints, parents: Ints) -> None:
        """Evaluate these rows in place, and offer the best. Do nothing once the search is over."""
        step = max(1, WORK_AT_ONCE // (self.lots + len(self._scratch)) ** 2)
        for start in range(0, len(children), step):
            if self._search.over:
                return
            rows, sources = children[start : start + step], parents[start : start + step]
            _evaluate_all(self._flow, self.stored, sources, rows, self._scratch)
            self.evaluations += len(rows)
            self._search.evaluations += len(rows)
            best = rows[self.fitness[rows].argmin()]
            if self.fitness[best] < self._search.dispersion:
                self._search.offer(plan_of(self.stored, best))


class Rival(Method[RivalSettings]):
    compiled = seeded = True

    def prepare(self, settings: RivalSettings) -> None:
        smallest = RivalSettings(population=5, generations=1)
        self.run(Problem.from_quantities([1], [1]), Search(), smallest)

    def check(self, problem: Problem, settings: RivalSettings) -> None:
        rows = ROWS_PER_MEMBER * settings.population
        threads_that_fit(problem, rows, self.extra_bytes(problem, settings))

    def extra_bytes(self, problem: Problem, settings: RivalSettings) -> int:
        """The memory that it needs beside its chromosomes."""
        return 0


@kernel
def subsample_bits(rng: Rng, words: Words, chance: float) -> None:
    """Keep each bit that is set with this chance."""
    for index in range(len(words)):
        ones = words[index]
        while ones:
            rest = ones & (ones - ONE)
            words[index] ^= (ones ^ rest) * np.uint64(random_share(rng) >= chance)
            ones = rest


@kernel
def _evaluate_all(
    flow: Flow, population: Population, parents: Ints, children: Ints, scratch: Ints
) -> None:
    for index in range(len(children)):
        if parents[index] == NO_PARENT:
            repair_afresh(flow, population.genes[children[index]], scratch)
            store(flow, population, children[index])
        else:
            evaluate(flow, population, parents[index], children[index], scratch)
