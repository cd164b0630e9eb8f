"""Compares the paths of locations, such as `WH/Stock/A-1`, as different exports spell them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from bdp_opt.core.wording import key

_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")


@lru_cache(maxsize=100_000)
def steps_of(path: str) -> tuple[str, ...]:
    """Without case, spaces, punctuation and leading zeros. But `W1-1` is not `W11`."""
    return tuple(_plain(step) or step.strip() for step in path.split("/"))


def _plain(step: str) -> str:
    pieces = map(key, _BETWEEN_DIGITS.split(step.removesuffix(".0")))
    return "-".join(piece.lstrip("0") or "0" if piece.isdigit() else piece for piece in pieces)


def ends_in(path: str, run: Sequence[str]) -> list[int]:
    """For each time that the run of steps is in the path, how many steps lead to its end."""
    steps = steps_of(path)
    return [end for end in range(len(run), len(steps) + 1) if steps[end - len(run) : end] == run]
