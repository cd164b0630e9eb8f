"""The settings of the five rivals. All else is at PlatEMO's defaults, as in the paper."""

from dataclasses import dataclass

from bdp_opt.heuristics.encoding.settings import require_count


@dataclass(frozen=True, kw_only=True)
class RivalSettings:
    """PlatEMO stops after a number of evaluations, so `generations` only sets that `budget`."""

    population: int = 100
    generations: int = 500

    def __post_init__(self) -> None:
        require_count("population", self.population, least=5)  # FEP meets 10 of twice as many.
        require_count("generations", self.generations, least=0)

    @property
    def budget(self) -> int:
        """One evaluation for each member at the start, and one in each generation."""
        return self.population * (self.generations + 1)


class AbcSettings(RivalSettings):
    """A generation of ABC costs two evaluations a member, so it runs about half as many."""


class FepSettings(RivalSettings):
    """FEP runs exactly `generations`."""


class GaSettings(RivalSettings):
    """GA runs exactly `generations`, if its population is even."""


class ImodeSettings(RivalSettings):
    """IMODE's population shrinks to 4, so it runs about three times as many generations."""


class OfaSettings(RivalSettings):
    """OFA runs exactly `generations`."""
