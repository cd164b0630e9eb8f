"""Compares the paths of locations, such as `WH/Stock/A-1`, as different exports spell them."""

from collections.abc import Sequence
from functools import lru_cache

from bdp_opt.core.wording import key


@lru_cache(maxsize=100_000)
def steps_of(path: str) -> tuple[str, ...]:
    """Without case, spaces, punctuation and leading zeros."""
    steps = (key(step.removesuffix(".0")) or step.strip() for step in path.split("/"))
    return tuple(step.lstrip("0") or "0" if step.isdigit() else step for step in steps)


def ends_in(path: str, run: Sequence[str]) -> list[int]:
    """For each time that the run of steps is in the path, how many steps lead to its end."""
    steps = steps_of(path)
    return [end for end in range(len(run), len(steps) + 1) if steps[end - len(run) : end] == run]
