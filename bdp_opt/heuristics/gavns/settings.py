"""The settings of GAVNS."""

from dataclasses import dataclass
from math import isclose
from typing import Literal

from bdp_opt.core.settings import require
from bdp_opt.heuristics.encoding.settings import require_count


@dataclass(frozen=True, kw_only=True)
class GavnsSettings:
    """The defaults down to `memory` are the paper's. It gives no others."""

    population: int = 100
    generations: int = 500
    crossover_rate: float = 0.9
    mutation_rate: float = 0.05
    global_share: float = 0.3  # of the first population, made by GS...
    local_share: float = 0.1  # ...by LS...
    random_share: float = 0.6  # ...and by RS
    memory: Literal["none", "late", "early"] = "early"  # when crossover draws on the memory bank

    memory_size: int = 10
    early_share: float = 0.5  # of the generations, after which "early" ends and "late" begins
    tournament_size: int = 3
    vns_members: int = 4  # the best of each generation, which VNS improves and which survive
    vns_steps: int = 200  # shakes for each of them, in each generation
    vns_reach: int = 1  # the most segments' length between the two positions of NS2 and NS3

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            require_count(name, getattr(self, name), *limits)
        for name in _SHARES:
            value = getattr(self, name)
            require(name, value, isinstance(value, int | float) and 0 <= value <= 1, "from 0 to 1")
        modes = ("none", "late", "early")
        require("memory", self.memory, self.memory in modes, "one of " + ", ".join(modes))
        shares = self.global_share + self.local_share + self.random_share
        name = "global_share + local_share + random_share"
        require(name, round(shares, 9), isclose(shares, 1, abs_tol=1e-6), "1")


_LIMITS = {
    "population": (2, 10**9),
    "generations": (0, 10**9),
    "memory_size": (1, 1000),
    "tournament_size": (1, 1000),
    "vns_members": (1, 1000),
    "vns_steps": (0, 10**9),
    "vns_reach": (1, 10**9),
}
_SHARES = (
    "crossover_rate",
    "mutation_rate",
    "global_share",
    "local_share",
    "random_share",
    "early_share",
)
