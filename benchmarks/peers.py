"""Runs `auto` beside HiGHS, CP-SAT and SCIP, with the same cores and limit, and prints a table.

pip install -e ".[peers]"
python benchmarks/peers.py [--time-limit 60] [--threads N] [--cases zero-slack-50x50 ...]
"""

import argparse
import multiprocessing
import sys
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from math import inf
from statistics import geometric_mean
from typing import NamedTuple

from harness import print_head, print_row
from peer_solvers import SOLVERS

from bdp_opt import Instance, generate, solve
from bdp_opt.core.checker import broken_rules, count_pairs
from bdp_opt.generator import PAPER_SIZES, paper_instance
from bdp_opt.solving.driver import usable_cores

PACKAGES = ("bdp-opt", "highspy", "ortools", "pyscipopt")
PATIENCE = 120  # seconds past the limit, for compiling and for a solver that overruns


class Score(NamedTuple):
    pairs: float  # infinite without a valid plan
    bound: int
    seconds: float

    @property
    def proven(self) -> bool:
        return self.pairs == self.bound

    def time_to_proof(self, limit: float) -> float:
        return min(self.seconds, limit) if self.proven else limit


def cases(seed: int) -> dict[str, Instance]:
    """Five rows of the paper's tables at even steps from first to last, and three harder shapes."""
    sizes = [PAPER_SIZES[step * (len(PAPER_SIZES) - 1) // 4] for step in range(5)]
    paper = [paper_instance(size, seed) for size in sizes]
    grams = 100_000, 500_000
    return {str(instance.name): instance for instance in paper} | {
        "zero-slack-50x50": generate(lots=50, orders=50, slack=0, seed=seed),
        "fine-50x50": generate(lots=50, orders=50, slack=0.02, order_sizes=grams, seed=seed),
        "few-big-lots-100x10": generate(lots=10, orders=100, slack=0.01, seed=seed),
    }


def score(solver: str, instance: Instance, limit: float, threads: int) -> Score:
    """Run the solver in a fresh process, and check its plan here."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        run = pool.apply_async(SOLVERS[solver], (instance, limit, threads))
        try:
            allocations, bound, seconds = run.get(limit + PATIENCE)
        except multiprocessing.TimeoutError:
            print(f"{solver} crashed or did not stop.", file=sys.stderr)
            return Score(inf, 0, limit)
        pool.close()
        pool.join()
    if broken_rules(instance, allocations):
        print(f"{solver} gave no valid plan.", file=sys.stderr)
        return Score(inf, bound, seconds)
    return Score(count_pairs(allocations), bound, seconds)


def cell(own: Score, best: float) -> str:
    """A proof is bold. A bound above any solver's checked plan is marked as false."""
    text = f"{'none' if own.pairs == inf else own.pairs} / {own.bound} / {own.seconds:.3f}"
    return f"{text} (false bound)" if own.bound > best else f"**{text}**" if own.proven else text


def wins_ties_losses(margins: Sequence[float]) -> str:
    signs = Counter((margin > 0) - (margin < 0) for margin in margins)
    return f"{signs[1]} / {signs[0]} / {signs[-1]}"


def is_easy(instance: Instance) -> bool:
    """Whether a rule meets the counting bound, so that no contestant has to start its solver."""
    rules = "best-fit", "fefo", "fifo", "lifo"
    return any(solve(instance, rule).status == "optimal" for rule in rules)


def print_summary(title: str, rows: Sequence[dict[str, Score]], limit: float) -> None:
    proofs = sum(row["auto"].proven for row in rows)
    print(f"\n{title}: `auto` proved {proofs} of {len(rows)}. Its wins / ties / losses:")
    print_head("Peer", "Peer's proofs", "Plan", "Bound", "Time to a proof", "Speed-up")
    for peer in list(SOLVERS)[1:]:
        duels = [(row["auto"], row[peer]) for row in rows]
        times = [(us.time_to_proof(limit), them.time_to_proof(limit)) for us, them in duels]
        print_row(
            peer,
            sum(them.proven for _, them in duels),
            wins_ties_losses([them.pairs - us.pairs for us, them in duels]),
            wins_ties_losses([us.bound - them.bound for us, them in duels]),
            wins_ties_losses([theirs - ours for ours, theirs in times]),
            f"{geometric_mean(theirs / ours for ours, theirs in times):.1f}x",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Run auto beside HiGHS, CP-SAT and SCIP.")
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--threads", type=int, default=usable_cores(), metavar="N")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the instances")
    parser.add_argument("--cases", nargs="+", choices=list(cases(0)), help="default: all")
    options = parser.parse_args()
    limit, threads, instances = options.time_limit, options.threads, cases(options.seed)
    try:
        versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    except PackageNotFoundError as error:
        parser.error(f'{error.name} is missing. Install it with: pip install -e ".[peers]"')

    print(f"{limit:g} s and {threads} threads a run; {versions}.")
    print("Each cell is plan / bound / seconds, in bold if proven. Sizes are orders x lots.")
    print_head("Case", *SOLVERS)
    rows = {}
    for name in options.cases or instances:
        row = {solver: score(solver, instances[name], limit, threads) for solver in SOLVERS}
        best = min(own.pairs for own in row.values())
        print_row(name, *(cell(own, best) for own in row.values()))
        rows[name] = row
    if hard := [row for name, row in rows.items() if not is_easy(instances[name])]:
        print_summary("Cases in which the solvers had to start", hard, limit)
    print(f"\nThe speed-up is a geometric mean. A run without a proof counts as {limit:g} s.")


if __name__ == "__main__":
    main()
