"""The state of one run of GAVNS, in the form that kernels take."""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import Words
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import streams
from bdp_opt.heuristics.encoding.population import Population, new_population
from bdp_opt.heuristics.gavns.settings import GavnsSettings
from bdp_opt.heuristics.gavns.task_queue import TaskQueue, new_queue

CHILDREN_PER_TASK = 8  # enough to dwarf the cost of claiming a task


class Parameters(NamedTuple):
    """The settings as plain numbers."""

    size: int
    generations: int
    crossover_rate: float
    mutation_rate: float
    global_end: int  # the first population is made by GS up to this member, then by LS...
    local_end: int  # ...up to this one, then by RS
    memory_start: int  # crossover draws on the bank from this generation...
    memory_stop: int  # ...until this one
    tournament_size: int
    vns_steps: int
    vns_reach: int


class Evolution(NamedTuple):
    """The population's rows are the even generation, then the odd one, then the memory bank.

    Each task fills some places in the new generation. The first places go to the `elite` of the
    old one, each improved by VNS in a task of its own, and the rest to children.
    """

    parameters: Parameters
    population: Population
    elite: Ints  # rows, best first
    places: Ints  # where each task's places start, and where the last one's end
    rngs: Words  # one for each task
    queue: TaskQueue


def rows_needed(settings: GavnsSettings) -> int:
    return 2 * settings.population + (0 if settings.memory == "none" else settings.memory_size)


def new_evolution(problem: Problem, settings: GavnsSettings, seed: int) -> Evolution:
    size, remembering = settings.population, generations_with_memory(settings)
    elite = min(settings.vns_members, size)
    places = np.array([*range(elite), *range(elite, size, CHILDREN_PER_TASK), size], dtype=np.int64)
    parameters = Parameters(
        size=size,
        generations=settings.generations,
        crossover_rate=float(settings.crossover_rate),
        mutation_rate=float(settings.mutation_rate),
        global_end=round(size * settings.global_share),
        local_end=round(size * (settings.global_share + settings.local_share)),
        memory_start=remembering.start,
        memory_stop=remembering.stop,
        tournament_size=settings.tournament_size,
        vns_steps=settings.vns_steps,
        vns_reach=settings.vns_reach,
    )
    return Evolution(
        parameters,
        new_population(rows_needed(settings), problem.lot_count, problem.order_count),
        np.zeros(elite, dtype=np.int64),
        places,
        streams(seed, len(places) - 1),
        new_queue(),
    )


def generations_with_memory(settings: GavnsSettings) -> range:
    """The generations, counted from 1, in which crossover takes one parent from the bank."""
    switch = 1 + round(settings.early_share * settings.generations)
    early, late = range(1, switch), range(switch, settings.generations + 1)
    return {"none": range(0), "early": early, "late": late}[settings.memory]
