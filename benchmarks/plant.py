"""Time `bdp-opt solve` on a generated plant, from CSV exports to a pick list.

    python benchmarks/plant.py [--scale 0.1] [--keep DIR] [flags for solve]

The plant has 2,000 parts, 50,000 lots and 200,000 order lines, and is run without and with dates.
The targets are 30 s, 2 GB and a proven gap of 1%. The exit code is 1 if one is missed.
"""

import argparse
import csv
import datetime
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, count, islice
from math import ceil, nan
from pathlib import Path
from typing import NamedTuple

from harness import print_head, print_row

PARTS, LOTS, LINES = 2_000, 50_000, 200_000
MOST_SECONDS, MOST_MEGABYTES, MOST_GAP = 30, 2_000, 0.01

DAYS = 180
BATCHES = (5, 10, 12, 20, 24, 25, 40, 50, 60, 100, 120, 200)


class Part(NamedTuple):
    name: str
    weighed: bool  # in kilograms to two places, and otherwise counted in pieces

    def amount(self, units: int) -> tuple[Decimal, str]:
        return (Decimal(units).scaleb(-2), "kg") if self.weighed else (Decimal(units), "pcs")


class Line(NamedTuple):
    order: str
    part: Part
    units: int
    day: int


class Run(NamedTuple):
    seconds: float
    megabytes: float
    summary: str  # as the command prints it

    def figure(self, pattern: str) -> int | None:
        found = re.search(pattern, self.summary)
        return int(found[1].replace(",", "")) if found else None


def recipes(rng: random.Random, parts: Sequence[Part]) -> list[dict[Part, int]]:
    """Each product has parts of its own, and shares others. A few are in very many products."""
    popularity = list(accumulate(1 / rank for rank in range(5, len(parts) + 5)))
    products = len(parts) // 4
    return [
        {
            part: rng.randint(5, 400) if part.weighed else rng.choice([1, 1, 1, 2, 2, 4, 6, 8])
            for part in [
                *parts[product::products],
                *rng.choices(parts, cum_weights=popularity, k=4),
            ]
        }
        for product in range(products)
    ]


def order_lines(rng: random.Random, products: Sequence[dict[Part, int]]) -> Iterator[Line]:
    """Every product is made once, and after that the best sellers most often."""
    sales = list(accumulate(rng.lognormvariate(0, 1) for _ in products))
    for n in count():
        recipe = products[n] if n < len(products) else rng.choices(products, cum_weights=sales)[0]
        batch = rng.choice(BATCHES) if rng.random() < 0.5 else rng.randint(1, 200)
        day = rng.randrange(DAYS)
        yield from (Line(f"MO{n:06}", part, batch * each, day) for part, each in recipe.items())


def deliveries(rng: random.Random, lines: Sequence[Line], lots: int) -> Iterator[tuple[int, ...]]:
    """Units, arrival and expiry of one part's lots: each covers a stretch of demand, and more."""
    lines = sorted(lines, key=lambda line: line.day)
    demand = list(accumulate(line.units for line in lines))
    shares = list(accumulate(rng.uniform(0.4, 1.6) for _ in range(lots)))
    safety, shelf_life = rng.uniform(1.05, 1.4), rng.choice([30, 90, 180, 365])
    start = 0
    for share in shares:
        end = round(share / shares[-1] * demand[-1])
        first, last = (lines[bisect_left(demand, units)].day for units in (start, end))
        units = ceil(max(1, end - start) * safety)
        yield units, first - rng.randint(2, 45), last + rng.randint(shelf_life // 2, shelf_life)
        start = end


def write_plant(folder: Path, *, scale: float, seed: int, dated: bool) -> None:
    """Write lots.csv and orders.csv. A seed gives the same quantities with and without dates."""
    rng = random.Random(seed)
    parts = [Part(f"P{i:05}", rng.random() < 0.25) for i in range(max(4, round(PARTS * scale)))]
    lines = list(islice(order_lines(rng, recipes(rng, parts)), round(LINES * scale)))
    uses = defaultdict(list)
    for line in lines:
        uses[line.part].append(line)
    # A part that is used more comes in more lots, and also in larger ones.
    weights = [len(used) ** 0.75 for used in uses.values()]
    extra = Counter(rng.choices(list(uses), weights, k=round(LOTS * scale) - len(uses)))
    lots = [
        (part.name, f"B{n:05}", *part.amount(units), f"R{rng.randrange(99)}", *map(date, days))
        for part, used in uses.items()
        for n, (units, *days) in enumerate(deliveries(rng, used, 1 + extra[part]), 1)
    ]
    orders = [
        (order, part.name, *part.amount(units), date(day)) for order, part, units, day in lines
    ]
    left_out = () if dated else ("Available", "Expiry", "Date")
    write_table(
        folder / "lots.csv", "Part,Lot,Quantity,Unit,Location,Available,Expiry", lots, left_out
    )
    write_table(folder / "orders.csv", "Order,Part,Quantity,Unit,Date", orders, left_out)


def date(day: int) -> datetime.date:
    return datetime.date(2027, 1, 1) + datetime.timedelta(day)


def write_table(
    path: Path, header: str, rows: Iterable[Sequence[object]], left_out: Sequence[str]
) -> None:
    names = [name for name in header.split(",") if name not in left_out]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([names, *(row[: len(names)] for row in rows)])


def run_solve(folder: Path, flags: Sequence[str]) -> Run:
    command = [sys.executable, "-m", "bdp_opt", "solve", "--quiet", "-o", "picks.csv", *flags]
    command += ["--lots", "lots.csv", "--orders", "orders.csv"]
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        printed, megabytes = process.stdout.read(), nan
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    if process.returncode:
        sys.exit(f"bdp-opt solve ended with exit code {process.returncode}.")
    return Run(time.perf_counter() - started, megabytes, printed)


def pairs_in_pick_list(folder: Path) -> int:
    with (folder / "picks.csv").open(encoding="utf-8-sig", newline="") as file:
        return len({(row["part"], row["lot"], row["order"]) for row in csv.DictReader(file)})


def measure(folder: Path, label: str, flags: Sequence[str]) -> bool:
    """Print a row of the table, and return whether it meets the targets."""
    run, pairs = run_solve(folder, flags), pairs_in_pick_list(folder)
    rule = run.figure(r"F[IE]FO's ([\d,]+)") or pairs
    bound = pairs if "Proven optimal" in run.summary else run.figure(r"has fewer than ([\d,]+)")
    assert bound is not None
    gap = (pairs - bound) / pairs
    counts = (f"{figure:,}" for figure in (rule, pairs, bound))
    print_row(label, f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB", *counts, f"{gap:.2%}")
    return not (run.seconds > MOST_SECONDS or run.megabytes > MOST_MEGABYTES or gap > MOST_GAP)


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
        write_plant(Path(scratch), scale=0.002, seed=0, dated=True)
        run_solve(Path(scratch), [*flags, "--time-limit", "1"])

        print_head(
            "Plant", "Wall time", "Peak memory", "FIFO or FEFO", "Pairs", "Bound", "Proven gap"
        )
        met = []
        for label in ("undated", "dated"):
            folder = Path(options.keep or scratch, label)
            folder.mkdir(parents=True, exist_ok=True)
            write_plant(
                folder, scale=options.scale, seed=options.plant_seed, dated=label == "dated"
            )
            met.append(measure(folder, label, flags))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
