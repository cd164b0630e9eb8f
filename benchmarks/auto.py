"""Times `auto`: proofs by family, growth with size, scarce stock, and the whole command.

python benchmarks/auto.py [families] [scale] [scarce] [startup] [--seeds 10]
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean, median

from harness import apart, peak_megabytes, print_head, print_row
from seasons import season

from bdp_opt import Instance, Progress, generate, solve, verify
from bdp_opt.generator import PAPER_SIZES, paper_instance

GRAMS = 100_000, 500_000
ROOT = Path(__file__).resolve().parents[1]
DEMO = ROOT / "instances" / "demo.json"
EXAMPLE = {"lots": "stock", "orders": "orders", "bom": "bom"}

FAMILIES: dict[str, Callable[[int], Iterable[Instance]]] = {
    "The paper's 30 sizes": lambda seed: (paper_instance(size, seed) for size in PAPER_SIZES),
    "No slack, 20 x 20 to 110 x 110": lambda seed: (
        generate(lots=n, orders=n, slack=0, seed=seed) for n in (20, 50, 80, 110)
    ),
    "Fine, 2% slack, 40 x 40 and 100 x 100": lambda seed: (
        generate(lots=n, orders=n, slack=0.02, order_sizes=GRAMS, seed=seed) for n in (40, 100)
    ),
    "100 x 10, 1% slack": lambda seed: [generate(lots=10, orders=100, slack=0.01, seed=seed)],
}

SHAPES: dict[str, Callable[[int], Instance]] = {
    "0.2% slack": lambda n: generate(lots=n, orders=n, slack=0.002),
    "Fine, 0.2% slack": lambda n: generate(lots=n, orders=n, slack=0.002, order_sizes=GRAMS),
    "Dated, 10% slack": lambda n: generate(lots=n, orders=n, slack=0.1, dates=True),
    "Season, 5% slack": lambda n: season(n, orders_per_lot=1, days=180),
}

SCARCE: dict[str, tuple[Callable[[int], Instance], tuple[int, ...]]] = {
    "Season, 1% slack": (
        lambda n: season(n, orders_per_lot=1, spare=0.01, days=180),
        (60, 100, 300, 1_000),
    ),
    "Dated, 2% slack": (lambda n: generate(lots=n, orders=n, slack=0.02, dates=True), (60, 200)),
    "Fine, no slack": (
        lambda n: generate(lots=n, orders=n, slack=0, order_sizes=GRAMS),
        (30, 100, 400, 1_000, 3_000),
    ),
}


def families(seeds: int) -> None:
    print_head(
        "Family", "Proven", "Worst gap", "Median", "Slowest", "Fewer than FIFO", "`regroup` in 1 s"
    )
    for name, family in FAMILIES.items():
        instances = [instance for seed in range(seeds) for instance in family(seed)]
        results = [solve(instance) for instance in instances]
        saved, above = [], []
        for instance, result in zip(instances, results, strict=True):
            saved.append(1 - result.dispersion / solve(instance, "fifo").dispersion)
            above.append(_regroup(instance, result.lower_bound) / result.lower_bound - 1)
        print_row(
            name,
            f"{sum(result.status == 'optimal' for result in results)} of {len(results)}",
            f"{max(result.gap for result in results):.2%}",
            f"{median(result.seconds for result in results):.3f} s",
            f"{max(result.seconds for result in results):.2f} s",
            f"{mean(saved):.0%}",
            f"+{mean(above):.2%}",
        )


def _regroup(instance: Instance, bound: int) -> int:
    """Its plan after a second. Once that meets the bound, the rest of the second is no use."""

    stop = threading.Event()

    def stop_at_bound(moment: Progress) -> None:
        if moment.dispersion <= bound:
            stop.set()

    return solve(instance, "regroup", time_limit=1, progress=stop_at_bound, stop=stop).dispersion


def scale(_seeds: int) -> None:
    print_head("Shape", "Size", "FIFO", "Pairs", "Bound", "Gap", "Time", "Peak memory")
    for shape in SHAPES:
        for size in (1_000, 10_000, 100_000):
            print_row(shape, f"{size:,} x {size:,}", *apart(_at_scale, shape, size))


def _at_scale(shape: str, size: int) -> list[str]:
    instance = SHAPES[shape](size)
    result, megabytes = solve(instance, time_limit=30), peak_megabytes()
    counts = solve(instance, "fifo").dispersion, result.dispersion, result.lower_bound
    measures = f"{result.gap:.2%}", f"{result.seconds:.1f} s", f"{megabytes:.0f} MB"
    return [*(f"{count:,}" for count in counts), *measures]


def scarce(_seeds: int) -> None:
    print_head("Shape", "Size", "FEFO", "Pairs", "Bound", "Gap", "Rechecked", "Solve", "Check")
    for shape, (make, sizes) in SCARCE.items():
        for size in sizes:
            result = solve(instance := make(size))
            started = time.perf_counter()
            rechecked = verify(instance, result, certificate=result.certificate).lower_bound
            times = f"{result.seconds:.1f} s", f"{time.perf_counter() - started:.2f} s"
            counts = solve(instance, "fefo").dispersion, result.dispersion, result.lower_bound
            figures = *(f"{count:,}" for count in counts), f"{result.gap:.2%}", f"{rechecked:,}"
            print_row(shape, f"{size:,} x {size:,}", *figures, *times)


def startup(_seeds: int) -> None:
    """Each beside the time to import the two libraries, which the machine's load affects alike."""
    print_head("Whole process", "Time", "Over importing Numba and HiGHS")
    tables = [f"--{kind}=plant/{name}.csv" for kind, name in EXAMPLE.items()]
    example = ["-m", "bdp_opt", "solve", *tables, "-o", "picks.xlsx", "-o", "report.html"]
    solving = ["-m", "bdp_opt", "solve", str(DEMO)]
    importing = ["-c", "import numba, highspy"]
    commands = {
        "The example, with no bytecode of ours": (["-B", *example], 7),
        "The example, on an empty cache": (example, 7),
        "First `solve` with `auto`, 60 x 60, compiling": (solving, 1),
        "First `solve` with `gavns`, compiling": ([*solving, "--method", "gavns"], 1),
        "The example, on a full cache": (example, 7),
        "`solve`, 60 x 60": (solving, 7),
        "`--help`": (["-m", "bdp_opt", "-h"], 7),
    }
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "bdp_opt")
        shutil.copytree(ROOT / "bdp_opt", package, ignore=shutil.ignore_patterns("__pycache__"))
        _python(["-B", "-m", "bdp_opt", "example", "plant"], folder)
        for name, (words, runs) in commands.items():
            if "-B" not in words:
                compileall.compile_dir(package, quiet=1)  # as pip does
            pairs = [(_python(words, folder), _python(importing, folder)) for _ in range(runs)]
            seconds, imports = map(median, zip(*pairs, strict=True))
            print_row(name, f"{seconds:.2f} s", f"{seconds / imports:.2f}x")


def _python(words: list[str], folder: str) -> float:
    """Run in the folder, which holds a copy of the package, and Numba's cache."""
    started, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
    command = [sys.executable, *words]
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def main() -> None:
    tables = {table.__name__: table for table in (families, scale, scarce, startup)}
    parser = argparse.ArgumentParser(description="Time auto, and print Markdown tables.")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default: all")
    parser.add_argument("--seeds", type=int, default=10, help="instances of each size in a family")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in options.tables or tables:
        tables[name](options.seeds)


if __name__ == "__main__":
    main()
