"""How far `solve` runs over its time limit on the largest cases.

    python benchmarks/time_limit.py [CASE ...] [--scale 0.1] [--limits 1 5 30] [--seed 0]

Each run has a process of its own, and an instance that has not been solved before. The clock runs
around the call, so it counts the rules and the final check, but no reading or compiling. The target
is at most 10% or one second over. The exit code is 1 if it is missed.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import apart, print_head, print_row
from plant_exports import MAX_LOTS, write_plant

from bdp_opt import Instance, generate, read_tables, solve
from bdp_opt.core.settings import NoSettings
from bdp_opt.solving.kernels import prepare

MOST_SHARE, MOST_SECONDS = 0.1, 1.0
TO_COMPILE = 0.004  # the scale of a first run


def one_part(scale: float, seed: int, *, dated: bool) -> Instance:
    size = round(100_000 * scale)
    return generate(lots=size, orders=size, slack=0.1, dates=dated, seed=seed)


def plant(scale: float, seed: int, *, dated: bool, ruled: bool = False) -> Instance:
    with tempfile.TemporaryDirectory() as scratch:
        write_plant(folder := Path(scratch), scale=scale, seed=seed, dated=dated, ruled=ruled)
        tables = folder / "lots.csv", folder / "orders.csv"
        if not ruled:
            return read_tables(*tables)
        keep = folder / "keep.csv"
        return read_tables(*tables, keep=keep, substitutes=True, max_lots_per_order=MAX_LOTS)


def four_levels(scale: float, seed: int) -> Instance:
    return generate(levels=4, orders=round(20_000 * scale), dates=True, seed=seed)


CASES: dict[str, Callable[[float, int], Instance]] = {
    "part": partial(one_part, dated=False),
    "dated-part": partial(one_part, dated=True),
    "plant": partial(plant, dated=False),
    "dated-plant": partial(plant, dated=True),
    "ruled-plant": partial(plant, dated=True, ruled=True),
    "levels": four_levels,
}


def timed(case: str, scale: float, seed: int, limit: float) -> tuple[int, float, float]:
    """The order lines, the wall time and the proven gap."""
    prepare("auto", NoSettings(), instance=CASES[case](TO_COMPILE, seed))
    instance = CASES[case](scale, seed)
    started = time.perf_counter()
    result = solve(instance, time_limit=limit)
    return len(instance.orders), time.perf_counter() - started, result.gap


def measure(case: str, scale: float, seed: int, limit: float) -> bool:
    """Print a row of the table, and return whether it meets the target."""
    lines, seconds, gap = apart(timed, case, scale, seed, limit)
    is_met = seconds - limit <= max(MOST_SECONDS, MOST_SHARE * limit)
    times = f"{limit:g} s", f"{seconds:.1f} s", f"{seconds - limit:+.1f} s"
    print_row(case, f"{lines:,}", *times, f"{gap:.1%}", "met" if is_met else "missed")
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--scale", type=float, default=1, help="a share of the full size")
    parser.add_argument("--limits", type=float, nargs="+", default=[1, 5, 30], metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := [case for case in options.cases if case not in CASES]:
        parser.error(f"there is no case {unknown[0]}. Choose from {', '.join(CASES)}.")
    if not options.scale >= TO_COMPILE:
        parser.error(f"the scale must be {TO_COMPILE} or more.")

    print_head("Case", "Order lines", "Limit", "Wall time", "Over", "Proven gap", "Target")
    met = [
        measure(case, options.scale, options.seed, limit)
        for case in options.cases or CASES
        for limit in options.limits
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
