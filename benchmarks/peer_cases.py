"""The cases of `peers.py`, chosen by a rule that takes no account of who wins.

Every family has a case of 60 orders. Every second one, from the first, also has one of 15, which a
peer may prove. For the paper's family that is its smallest size, 20. One large season comes last.
Each case has the lowest seed at which no picking rule settles it.
"""

from collections.abc import Callable
from dataclasses import replace
from math import ceil
from random import Random
from typing import NamedTuple

from peer_model import Start
from ruled_cases import RULES
from seasons import season

from bdp_opt import Instance, generate
from bdp_opt.generator import Size, paper_instance
from bdp_opt.generator.draws import draw

SMALL, MEDIUM, LARGE = 15, 60, 1_000  # orders
SEEDS = range(20)
GRAMS = 100_000, 500_000
PALLET, BIN = 240, 150

Family = Callable[[int, int], Instance]  # from the number of orders and a seed


def generated(lots_per_order: float = 1, **shape: object) -> Family:
    return lambda n, seed: generate(lots=round(n * lots_per_order), orders=n, seed=seed, **shape)


def pallets(orders: int, seed: int) -> Instance:
    """One pallet for every five orders has been opened. Just enough full ones cover the rest."""
    rng = Random(seed)
    demand, opened = draw(rng, orders, 100, 500), draw(rng, orders // 5, 1, PALLET - 1)
    full = ceil((sum(demand) - sum(opened)) / PALLET)
    return Instance.from_quantities(opened + [PALLET] * full, demand)


def bin_packing(orders: int, seed: int) -> Instance:
    """Equal lots that hold two or three orders each, and no more of them than the demand takes."""
    demand = draw(Random(seed), orders, 20, 100)
    return Instance.from_quantities([BIN] * ceil(sum(demand) / BIN), demand)


def ruled(rule: str) -> Family:
    return lambda n, seed: RULES[rule].cases(n, 0.02, seed)[1]


def on_three_levels(objective: str) -> Family:
    return lambda n, seed: replace(
        generate(levels=3, orders=n, dates=True, seed=seed), objective=objective
    )


FAMILIES: dict[str, Family] = {
    "paper": lambda n, seed: paper_instance(Size(n, n, 1), seed),
    "no-slack": generated(slack=0),
    "fine": generated(slack=0.02, order_sizes=GRAMS),
    "fine-no-slack": generated(slack=0, order_sizes=GRAMS),
    "few-big-lots": generated(1 / 5, slack=0.002),
    "many-small-lots": generated(3, slack=0.02),
    "pallets": pallets,
    "bin-packing": bin_packing,
    "dated": generated(slack=0.05, dates=True),
    "season": lambda n, seed: season(n, seed=seed),
    "warehouses": ruled("Three warehouses"),
    "two-lots-an-order": ruled("At most 2 lots an order"),
    "levels-dispersion": on_three_levels("dispersion"),
    "levels-exposure": on_three_levels("exposure"),
}


class SettledError(Exception):
    """A picking rule meets the counting bound, so no contestant would have to start."""


class Case(NamedTuple):
    family: str
    orders: int

    @property
    def name(self) -> str:
        return f"{self.family}-{self.orders}"

    def start(self) -> Start:
        for seed in SEEDS:
            instance = FAMILIES[self.family](self.orders, seed)
            start = Start.by_rules(replace(instance, name=f"{self.name}, seed {seed}"))
            if not start.search.proven:
                return start
        raise SettledError(f"A picking rule settles {self.name} at each of {len(SEEDS)} seeds.")


def _cases() -> list[Case]:
    cases = []
    for index, family in enumerate(FAMILIES):
        if index % 2 == 0:
            cases.append(Case(family, 20 if family == "paper" else SMALL))
        cases.append(Case(family, MEDIUM))
    return [*cases, Case("season", LARGE)]


CASES = {case.name: case for case in _cases()}
