"""What the final pass gains: the worst-case recall of a method's own plan, and after the pass.

python benchmarks/recall.py [--method auto] [--time-limit 1]
"""

import argparse
import time
from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from harness import print_head, print_row

from bdp_opt import Instance, generate, measure_recall, read_instance
from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.heuristics.worst_recall import reduce_recall
from bdp_opt.recall.exposure import order_sizes
from bdp_opt.solving.driver import usable_cores
from bdp_opt.solving.kernels import prepare
from bdp_opt.solving.methods import find_method
from bdp_opt.solving.tie_breaking import recall_sizes

INSTANCES = Path(__file__).parents[1] / "instances"


class Outcome(NamedTuple):
    """The first four are worst-case recalls. No plan's is below the `floor`, its largest order."""

    baseline: float
    before: float
    after: float
    floor: float
    pairs_added: int
    wastes_more: bool
    seconds: float


def families() -> Iterator[tuple[str, Sequence[Instance]]]:
    for name in ("paper", "tight"):
        yield (
            f"`{name}`",
            [read_instance(path) for path in sorted(INSTANCES.glob(f"{name}/*.json"))],
        )
    for lots, orders, slack, dates in [
        (110, 110, "0.2", False),
        (25, 100, "0.01", False),
        (25, 100, "0.2", False),
        (50, 100, "0.2", True),
        (1000, 1000, "0.05", False),
    ]:
        name = f"{orders:,} x {lots:,}, {float(slack):.0%} slack" + ", dates" * dates
        sizes = {"lots": lots, "orders": orders, "slack": slack, "dates": dates}
        yield name, [generate(seed=seed, **sizes) for seed in range(10)]


def run(instance: Instance, method: str, time_limit: float) -> Outcome:
    (part,) = split_into_parts(instance)
    chosen = find_method(method)
    settings = chosen.settings()
    prepare(method, settings)
    deadline = time.perf_counter() + time_limit
    search = Search(deadline, threads=usable_cores(), bound=counting_bound(part.problem))
    chosen.begin(part.problem, search)
    chosen.run(part.problem, search, settings)

    sizes, started = recall_sizes(order_sizes(instance), part.needs), time.thread_time()
    reduced = reduce_recall(part.problem, search.plan, sizes, inf)
    seconds = time.thread_time() - started
    before, after = (measure_recall(instance, part.allocations(p)) for p in (search.plan, reduced))
    worst = (float(plan.worst_recall) for plan in (before.baseline, before.plan, after.plan))
    old, new = (sum(each.plan.left_to_expire.values()) for each in (before, after))
    added = reduced.dispersion - search.plan.dispersion
    return Outcome(*worst, sizes.max(), added, new > old, seconds)


def summary(outcomes: Sequence[Outcome]) -> dict[str, str]:
    cuts = [1 - each.after / each.before for each in outcomes]
    return {
        "Cases": str(len(outcomes)),
        "FIFO or FEFO": f"{fmean(each.baseline for each in outcomes):,.0f}",
        "Before": f"{fmean(each.before for each in outcomes):,.0f}",
        "After": f"{fmean(each.after for each in outcomes):,.0f}",
        "Floor": f"{fmean(each.floor for each in outcomes):,.0f}",
        "Mean cut": f"{fmean(cuts):.1%}",
        "Cases improved": str(sum(cut > 0 for cut in cuts)),
        "Still worse than the rule": str(sum(each.after > each.baseline for each in outcomes)),
        "Pairs added": str(sum(max(0, each.pairs_added) for each in outcomes)),
        "More left to expire": str(sum(each.wastes_more for each in outcomes)),
        "CPU ms": f"{1000 * fmean(each.seconds for each in outcomes):.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=1)
    options = parser.parse_args()
    for index, (name, instances) in enumerate(families()):
        row = summary([run(instance, options.method, options.time_limit) for instance in instances])
        if not index:
            print_head("Instances", *row)
        print_row(name, *row.values())


if __name__ == "__main__":
    main()
