"""Plan generated plants of several levels, on each objective and at growing sizes.

    python benchmarks/levels.py objectives [--time-limit 10] [--seed 0]
    python benchmarks/levels.py scale [--time-limit 15] [--seed 0]

`scale` times the whole command, from an instance file to a pick list. For 20,000 orders on four
levels the targets are 30 s, 2 GB and 25% below FEFO. The exit code is 1 if one is missed.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from harness import print_head, print_row, run_command

from bdp_opt import Instance, generate, solve, write_instance

MOST_SECONDS, MOST_MEGABYTES, LEAST_GAIN = 30, 2_000, 0.25


def objectives(options: argparse.Namespace) -> bool:
    """`regroup` plans each level alone. The target is never to be behind that, or FEFO."""
    print_head("Orders", "Objective", "FEFO", "By level", "`auto`", "Bound", "Proven gap")
    met, seconds = [], options.time_limit
    for orders in (30, 300, 3_000):
        plant = generate(levels=3, orders=orders, dates=True, seed=options.seed)
        for name in ("dispersion", "exposure", "worst-recall"):
            fefo, by_level, ours = (
                solve(plant, method, objective=name, time_limit=seconds / share).objective
                for method, share in (("fefo", 1), ("regroup", 5), ("auto", 1))
            )
            figures = fefo.value, by_level.value, ours.value, ours.lower_bound
            print_row(f"{orders:,}", name, *(f"{each:,}" for each in figures), f"{ours.gap:.1%}")
            met.append(ours.value <= min(fefo.value, by_level.value))
    return all(met)


def scale(options: argparse.Namespace) -> bool:
    print_head("Orders", "Wall time", "Peak memory", "FEFO", "`auto`", "Below FEFO", "Proven gap")
    plants = [generate(levels=4, orders=n, dates=True, seed=options.seed) for n in (2_000, 20_000)]
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), plants[0], 3, is_shown=False)  # It compiles what is needed.
        met = [measure(Path(scratch), plant, options.time_limit) for plant in plants]
    return all(met)


def measure(folder: Path, plant: Instance, seconds: float, *, is_shown: bool = True) -> bool:
    write_instance(plant, folder / "plant.json")
    flags = "--quiet", "--json", "-o", "picks.csv", "--time-limit", str(seconds)
    run = run_command(folder, "solve", "plant.json", *flags)
    result, fefo = json.loads(run.printed), solve(plant, "fefo").dispersion
    gain = 1 - result["dispersion"] / fefo
    if is_shown:
        print_row(
            *(f"{len(plant.orders):,}", f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB"),
            *(f"{fefo:,}", f"{result['dispersion']:,}", f"{gain:.0%}", f"{result['gap']:.1%}"),
        )
    return run.seconds <= MOST_SECONDS and not run.megabytes > MOST_MEGABYTES and gain >= LEAST_GAIN


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=["objectives", "scale"])
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    table, seconds = {"objectives": (objectives, 10), "scale": (scale, 15)}[options.table]
    options.time_limit = options.time_limit or seconds
    return 0 if table(options) else 1


if __name__ == "__main__":
    sys.exit(main())
