"""A check that the settings of GAVNS and of its rivals share. It does not import Numba."""

from bdp_opt.core.settings import require


def require_count(name: str, value: object, least: int, most: int = 10**9) -> None:
    holds = isinstance(value, int) and least <= value <= most
    require(name, value, holds, f"a whole number from {least} to {most:,}")
