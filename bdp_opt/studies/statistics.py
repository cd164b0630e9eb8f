"""The paper's statistics, on a matrix with a row for each instance and a column for each method.

Smaller values are better throughout.
"""

from itertools import combinations
from math import log10
from typing import NamedTuple

import numpy as np
from scipy import stats

from bdp_opt.core.arrays import Floats

ALPHA = 0.05
_PLACES = 9  # Equal means must tie, whatever rounding their sums met.


class Friedman(NamedTuple):
    chi_square: float
    degrees_of_freedom: int
    p_value: float


class PairedTest(NamedTuple):
    """Two columns under Wilcoxon's two-sided signed-rank test. A win is one for `first`."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    lead: int  # 1 if the ranks favour `first`, -1 if they favour `second`, else 0
    p_value: float
    holm_p_value: float = 1.0

    @property
    def significant_lead(self) -> int:
        """The lead if it is significant, and otherwise 0."""
        return self.lead if self.holm_p_value < ALPHA else 0

    def seen_from(self, column: int) -> "PairedTest":
        if column == self.first:
            return self
        return self._replace(
            first=self.second,
            second=self.first,
            wins=self.losses,
            losses=self.wins,
            lead=-self.lead,
        )


def signal_to_noise(value: float) -> float:
    """The paper's own S/N ratio, 100 / log10(obj^2), which has no meaning from 1 down."""
    return 100 / log10(value**2) if value > 1 else np.nan


def mean_ranks(values: Floats) -> Floats:
    """As in the paper's Table 8, the best method gets the highest rank."""
    return stats.rankdata(-values.round(_PLACES), axis=1).mean(axis=0)


def friedman(values: Floats) -> Friedman | None:
    """Corrected for ties. It needs three methods, two instances and some difference."""
    values = values.round(_PLACES)
    instances, methods = values.shape
    if methods < 3 or instances < 2 or not np.ptp(values, axis=1).any():
        return None
    chi_square, p_value = stats.friedmanchisquare(*values.T)
    return Friedman(float(chi_square), methods - 1, float(p_value))


def wilcoxon_tests(values: Floats) -> list[PairedTest]:
    """Every pair of columns, with Holm's correction over all of the pairs."""
    found = [_wilcoxon(values, *pair) for pair in combinations(range(values.shape[1]), 2)]
    corrected = holm(np.array([test.p_value for test in found]))
    return [test._replace(holm_p_value=float(p)) for test, p in zip(found, corrected, strict=True)]


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction, which SciPy lacks."""
    order = np.argsort(p_values)
    corrected = np.empty_like(p_values)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def _wilcoxon(values: Floats, first: int, second: int) -> PairedTest:
    margins = (values[:, second] - values[:, first]).round(_PLACES)
    decided = margins[margins != 0]
    wins, losses = int((decided > 0).sum()), int((decided < 0).sum())
    lead = int(np.sign(np.sign(decided) @ stats.rankdata(abs(decided))))
    p_value = float(stats.wilcoxon(decided).pvalue) if len(decided) > 1 else 1.0
    return PairedTest(first, second, wins, len(margins) - len(decided), losses, lead, p_value)
