"""Runs `auto` beside HiGHS, CP-SAT and SCIP, with the same threads and limit, and prints tables.

    pip install -e ".[peers]"
    python benchmarks/peers.py [--time-limit 60] [--only CONTESTANT ...] [--case NAME ...]

Each finished run is a line in build/peers.jsonl, and is not repeated until its instance or its
contestant's version changes. So the benchmark resumes, and contestants can run at different times.
The tables show all that is stored for the chosen cases, limit and threads.

peer_cases.py says how the cases are chosen, peer_model.py what the peers are given, and
peer_solvers.py what each clock counts.
"""

import argparse
import sys
from importlib.metadata import PackageNotFoundError
from math import inf
from pathlib import Path

from peer_cases import CASES, SettledError
from peer_runs import CONTESTANTS, Contest, read_runs, store_run, version_of
from peer_tables import Row, print_tables

from bdp_opt.solving.driver import usable_cores

RESULTS = Path(__file__).resolve().parents[1] / "build" / "peers.jsonl"


def completed_row(contest: Contest, options: argparse.Namespace) -> Row:
    """Do the runs that are asked for and not stored."""
    stored = read_runs(options.results)
    for contestant in options.only:
        key = contest.key(contestant)
        if options.again or key not in stored or stored[key].version != version_of(contestant):
            stored[key] = run = contest.run(contestant)
            store_run(options.results, key, run)
            outcome = f"{run.value:,} / {run.bound:,} / {run.seconds:.3f} {run.mishap}"
            print(f"{contest.start.instance.name}, {contestant}: {outcome}", file=sys.stderr)
    runs = {name: stored[key] for name in CONTESTANTS if (key := contest.key(name)) in stored}
    return Row(contest.name, contest.limit, runs)


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"cases: {', '.join(CASES)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    parser.add_argument("--threads", type=int, default=usable_cores(), metavar="N")
    several = {"nargs": "+", "action": "extend"}
    parser.add_argument("--case", choices=CASES, metavar="NAME", help="default: all", **several)
    who = parser.add_mutually_exclusive_group()
    who.add_argument("--only", choices=CONTESTANTS, help="run only these", **several)
    who.add_argument("--no-run", action="store_true", help="only print what is stored")
    parser.add_argument("--again", action="store_true", help="repeat the runs that are stored")
    parser.add_argument("--results", type=Path, default=RESULTS, metavar="FILE")
    options = parser.parse_args(arguments)
    options.only = () if options.no_run else options.only or CONTESTANTS
    if not 0 < options.time_limit < inf or options.threads < 1:
        parser.error("the time limit and the threads must be finite, and above 0")
    try:
        for contestant in options.only:
            version_of(contestant)
    except PackageNotFoundError as error:
        parser.error(f'{error.name} is missing. Install it with: pip install -e ".[peers]"')
    return options


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    limit, threads, names = options.time_limit, options.threads, options.case or CASES
    try:
        starts = {name: CASES[name].start() for name in names}
        rows = [completed_row(Contest(*case, limit, threads), options) for case in starts.items()]
    except SettledError as error:
        sys.exit(f"{error} It would say nothing about any solver.")
    except KeyboardInterrupt:
        sys.exit("Interrupted. The finished runs are stored, and the same command resumes.")
    print(f"Each run has {limit:g} s and {threads} thread{'s' * (threads > 1)}.")
    print_tables(rows)


if __name__ == "__main__":
    main()
