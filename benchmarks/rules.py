"""What each of a plant's rules costs in pairs, and how `auto` and `milp` do under it.

    python benchmarks/rules.py [WORD ...] [--seeds 3] [--slack 0.02] [--size 200] [--time-limit 10]

The targets are that `auto` is never behind `milp`, in plan or in bound, and that its proven gap is
at most 2%. The exit code is 1 if one is missed.
"""

import argparse
import sys
from functools import cache
from statistics import mean

from harness import print_head, print_row
from ruled_cases import RULES, Rule

from bdp_opt import Instance, Result, solve

MOST_GAP = 0.02


@cache
def planned(instance: Instance, method: str, seconds: float) -> Result:
    return solve(instance, method, time_limit=seconds)


def measure(name: str, rule: Rule, options: argparse.Namespace) -> bool:
    """Print a row of the table, and return whether it meets the targets."""
    cases = [rule.cases(options.size, options.slack, seed) for seed in range(options.seeds)]
    without = mean(planned(plain, "auto", options.time_limit).dispersion for plain, _ in cases)
    auto, milp = (
        [planned(ruled, method, options.time_limit) for _, ruled in cases]
        for method in ("auto", "milp")
    )
    pairs, worst = mean(run.dispersion for run in auto), max(run.gap for run in auto)
    behind = sum(
        ours.dispersion > theirs.dispersion or ours.lower_bound < theirs.lower_bound
        for ours, theirs in zip(auto, milp, strict=True)
    )
    print_row(
        name,
        f"{without:.1f}",
        f"{pairs:.1f}",
        f"{pairs / without - 1:+.1%}",
        f"{mean(run.gap for run in auto):.2%}",
        f"{worst:.2%}",
        f"{mean(run.dispersion for run in milp):.1f}",
        f"{mean(run.gap for run in milp):.1%}",
        behind,
    )
    return worst <= MOST_GAP and not behind


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*", help="run only the rules with one of these in the name")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--slack", type=float, default=0.02, help="the share of spare stock")
    parser.add_argument("--size", type=int, default=200, help="lots, and orders")
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    print_head(
        *("Rule", "Pairs without", "Pairs with", "Cost", "Mean gap", "Worst gap"),
        *("`milp` pairs", "`milp` gap", "`auto` behind"),
    )
    chosen = [name for name in RULES if any(word in name for word in options.words or [""])]
    met = [measure(name, RULES[name], options) for name in chosen]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
