"""A check that the settings of GAVNS and of its rivals share. It does not import Numba."""

from bdp_opt.core.settings import require

MOST = 10**9


def require_count(name: str, value: object, least: int) -> None:
    holds = isinstance(value, int) and least <= value <= MOST
    require(name, value, holds, f"a whole number from {least} to {MOST:,}")
