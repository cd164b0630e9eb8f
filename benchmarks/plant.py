"""Time `bdp-opt solve` on a generated plant, from CSV exports to a pick list.

    python benchmarks/plant.py [--scale 0.1] [--keep DIR] [flags for solve]

The plant has 2,000 parts, 50,000 lots and 200,000 order lines, and is run without and with dates.
The targets are 30 s, 2 GB and a proven gap of 1%. Then both are run again under the plant's own
rules, which may take twice the time. The exit code is 1 if a target is missed.
"""

import argparse
import csv
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from harness import Run, print_head, print_row, run_command
from plant_exports import RULE_FLAGS, write_plant

MOST_SECONDS, MOST_MEGABYTES, MOST_GAP = 30, 2_000, 0.01


def run_solve(folder: Path, flags: Sequence[str]) -> Run:
    tables = "--lots", "lots.csv", "--orders", "orders.csv"
    return run_command(folder, "solve", "--quiet", "-o", "picks.csv", *tables, *flags)


def figure(run: Run, pattern: str) -> int | None:
    found = re.search(pattern, run.printed)
    return int(found[1].replace(",", "")) if found else None


def pairs_in_pick_list(folder: Path) -> int:
    with (folder / "picks.csv").open(encoding="utf-8-sig", newline="") as file:
        return len({(row["part"], row["lot"], row["order"]) for row in csv.DictReader(file)})


def measure(folder: Path, label: str, flags: Sequence[str]) -> tuple[float, bool]:
    """Print a row of the table. Return the time, and whether it meets the other targets."""
    run, pairs = run_solve(folder, flags), pairs_in_pick_list(folder)
    rule = figure(run, r"F[IE]FO's ([\d,]+)") or pairs
    bound = pairs if "Proven optimal" in run.printed else figure(run, r"has fewer than ([\d,]+)")
    assert bound is not None
    gap = (pairs - bound) / pairs
    counts = (f"{count:,}" for count in (rule, pairs, bound))
    print_row(label, f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB", *counts, f"{gap:.2%}")
    return run.seconds, not (run.megabytes > MOST_MEGABYTES or gap > MOST_GAP)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--scale", type=float, default=1, help="a share of the full size")
    parser.add_argument("--plant-seed", type=int, default=0, help="which plant to generate")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the files here")
    options, flags = parser.parse_known_args()

    with tempfile.TemporaryDirectory() as scratch:
        # A tiny plant first, so that the one-time compilation is not timed.
        write_plant(Path(scratch), scale=0.002, seed=0, dated=True, ruled=True)
        run_solve(Path(scratch), [*flags, *RULE_FLAGS, "--time-limit", "1"])

        print_head(
            "Plant", "Wall time", "Peak memory", "FIFO or FEFO", "Pairs", "Bound", "Proven gap"
        )
        met = []
        for label in ("undated", "dated"):
            limit: float = MOST_SECONDS
            for name, own in ((label, ()), (f"{label}, with rules", RULE_FLAGS)):
                folder = Path(options.keep or scratch, name.replace(", with ", "-"))
                folder.mkdir(parents=True, exist_ok=True)
                shape = {"dated": label == "dated", "ruled": bool(own)}
                write_plant(folder, scale=options.scale, seed=options.plant_seed, **shape)
                seconds, is_good = measure(folder, name, [*flags, *own])
                met.append(is_good and seconds <= limit)
                limit = 2 * seconds
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
