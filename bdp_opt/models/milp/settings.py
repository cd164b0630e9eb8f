"""The options of `milp`."""

from dataclasses import dataclass

from bdp_opt.core.settings import require

LARGEST_VHV = 1e19  # above every quantity, and below what solvers take for infinity


@dataclass(frozen=True, kw_only=True)
class MilpSettings:
    """How the model is written and solved.

    `vhv` is one very high value for (6) and (8), in place of each pair's min(lot, demand).
    `printed` multiplies by QD in (3) and (4) as the paper does, though (2) has already done so.
    `relax` solves only the LP relaxation, and logs its value. `warm_start` hands the solver the
    best of the rules' plans. `solver` is any name that Pyomo's `SolverFactory` knows.
    """

    vhv: float | None = None
    printed: bool = False
    relax: bool = False
    warm_start: bool = True
    solver: str = "highs"

    def __post_init__(self) -> None:
        in_range = self.vhv is None or 1 <= self.vhv <= LARGEST_VHV
        require("vhv", self.vhv, in_range, f"from 1 to {LARGEST_VHV:g}")
