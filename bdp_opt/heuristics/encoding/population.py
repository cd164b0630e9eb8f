"""Feasible chromosomes, each stored with its plan, so that a child starts from its parent's."""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import NONE, Words
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.errors import InputError
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.wording import counted
from bdp_opt.heuristics.encoding.chromosome import Chromosome, copy_segments, count_genes, words_for
from bdp_opt.heuristics.encoding.flow import PAIR, Flow, Pairs, give_pairs, reset, write_pairs
from bdp_opt.heuristics.encoding.repair import repair, repair_afresh

MAX_BYTES = 750_000_000  # of arrays, which keeps the whole process under 1 GB
_OVERHEAD = 256  # bytes for each member: its random stream, its rank and so on


class Population(NamedTuple):
    genes: Words  # a chromosome for each member
    plans: Pairs  # a row for each member, of which the first `dispersion` count
    dispersion: Ints


def new_population(size: int, lots: int, orders: int) -> Population:
    """Its members start worse than any real one."""
    return Population(
        np.zeros((size, orders, words_for(lots)), dtype=np.uint64),
        np.zeros((size, lots + orders), dtype=PAIR),
        np.full(size, lots + orders, dtype=np.int64),
    )


def plan_of(population: Population, member: int) -> Plan:
    pairs = population.plans[member, : population.dispersion[member]]
    return Plan(*(pairs[field].copy() for field in Plan._fields))


@subkernel
def is_filled(population: Population, member: int) -> bool:
    return bool(population.dispersion[member] < population.plans.shape[1])


@subkernel
def load(flow: Flow, population: Population, member: int) -> None:
    reset(flow)
    give_pairs(flow, population.plans[member], population.dispersion[member])


@subkernel
def store(flow: Flow, population: Population, member: int) -> None:
    copy_segments(flow.genes, population.genes[member], 0, len(flow.genes))
    pairs, count = population.plans[member], 0
    for order in range(len(flow.demand)):
        count = write_pairs(flow, order, pairs, count)
    population.dispersion[member] = count


@subkernel
def copy_member(population: Population, source: int, target: int) -> None:
    genes = population.genes
    copy_segments(genes[source], genes[target], 0, genes.shape[1])
    for index in range(population.dispersion[source]):
        population.plans[target, index] = population.plans[source, index]
    population.dispersion[target] = population.dispersion[source]


@subkernel
def evaluate(flow: Flow, population: Population, parent: int, child: int, orders: Ints) -> None:
    """Find the child's plan from its parent's, repairing it if need be. `orders` is scratch."""
    wanted = population.genes[child]
    changed = _changed_segments(population.genes[parent], wanted, orders)
    if not changed:
        copy_member(population, parent, child)
        return
    load(flow, population, parent)
    feasible = repair(flow, wanted, orders[:changed])
    limit = population.plans.shape[1]
    # Other quantities may use every chosen pair. And old and new pairs can form too many cycles.
    if flow.total[0] >= limit or (feasible and flow.total[0] < count_genes(wanted) < limit):
        repair_afresh(flow, wanted, orders)
    store(flow, population, child)


@subkernel
def _changed_segments(old: Chromosome, new: Chromosome, orders: Ints) -> int:
    count = 0
    for order in range(len(old)):
        difference = NONE
        for word in range(old.shape[1]):
            difference |= old[order, word] ^ new[order, word]
        orders[count] = order
        count += 1 if difference else 0
    return count


def threads_that_fit(problem: Problem, members: int, extra_bytes: int = 0) -> int:
    """How many threads' flows fit in memory beside so many members. Raise `InputError` if none.

    A chromosome grows as lots times orders, so the largest problems must be refused.
    """
    lots, orders = problem.lot_count, problem.order_count
    member = 8 * orders * words_for(lots) + PAIR.itemsize * (lots + orders) + _OVERHEAD
    held = members * member + extra_bytes
    flow = 8 * lots * orders + 4 * member
    if held + flow > MAX_BYTES:
        raise InputError(
            f"With {counted(lots, 'lot')} and {counted(orders, 'order')}, this method's population "
            f"would need {(held + flow) / 1e9:,.2f} GB, and its limit is {MAX_BYTES / 1e9} GB. "
            "Use auto or regroup."
        )
    return (MAX_BYTES - held) // flow
