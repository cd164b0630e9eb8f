"""The trade between dispersion and the worst recall, by the epsilon-constraint method.

One run minimises each, and then a few minimise dispersion under a cap on recall.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from typing import NamedTuple

from bdp_opt.core.checker import count_pairs
from bdp_opt.core.errors import InputError, NoPlanError, in_argument
from bdp_opt.core.genealogy import Genealogy
from bdp_opt.core.instance import Instance
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.quantities import Number, as_quantity, decimal_places
from bdp_opt.core.result import Allocation, Result
from bdp_opt.recall.measures import RecallMeasures, grouped, measure_recall
from bdp_opt.solving.driver import solve

CAPS = 4  # unless they are given


class Point(NamedTuple):
    """A plan. None within the `cap`, if there is one, has less dispersion than `lower_bound`."""

    cap: Decimal | None
    worst_recall: Decimal
    dispersion: int
    lower_bound: int
    allocations: Sequence[Allocation]

    @property
    def picks(self) -> int:
        return count_pairs(self.allocations)


class Miss(NamedTuple):
    """A cap with no plan. If that is not `proven`, the time ran out."""

    cap: Decimal
    proven: bool


class Tradeoff(NamedTuple):
    """The `points` go from the tightest cap to none. `measures` has the baseline."""

    points: Sequence[Point]
    misses: Sequence[Miss]
    least_recall: Decimal  # No plan has a smaller worst recall.
    measures: RecallMeasures


def find_tradeoff(
    instance: Instance,
    caps: Iterable[Number] = (),
    *,
    time_limit: float,
    seed: int = 0,
    threads: int | None = None,
    on_run: Callable[[str], None] = lambda _: None,
) -> Tradeoff:
    """The instance's own objective and cap are set aside. `on_run` is told what starts."""
    with in_argument("caps"):
        given = sorted(set(map(as_quantity, caps)))
    if not instance.needs:
        raise InputError("There is nothing to plan, and so nothing to trade.")

    def run(objective: ObjectiveName, cap: Decimal | None, start: Point | None = None) -> Result:
        on_run(f"Least {objective}" + ("" if cap is None else f" within {grouped(cap)}"))
        result = solve(
            replace(instance, objective=objective, max_recall=cap),
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            start=start.allocations if start else None,
        )
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    freest = run("dispersion", None)
    safest = run("worst-recall", None, _point(freest))
    known, misses = [_point(freest), _point(safest)], []
    points = [known[0]]
    for cap in given or _caps_between(safest.objective.value, known[0].worst_recall):
        if not given and any(point.dispersion <= freest.dispersion for point in points[1:]):
            break  # A tighter cap cost nothing already.
        try:
            points.append(_point(run("dispersion", cap, _best_within(cap, known + points))))
        except NoPlanError as error:
            misses.append(Miss(cap, all(conflict.proven for conflict in error.conflicts)))
    in_turn = [_improved(point, points, known) for point in [*points[1:], points[0]]]
    return Tradeoff(in_turn, misses, safest.objective.lower_bound, measure_recall(freest))


def _point(result: Result) -> Point:
    worst = Genealogy(result.instance, result.allocations).worst_recall
    cap = result.instance.max_recall
    return Point(cap, worst, result.dispersion, result.lower_bound, result.allocations)


def _caps_between(least: Decimal, most: Decimal) -> list[Decimal]:
    """Closer together near the least, where dispersion rises fastest."""
    step = Decimal(1).scaleb(-max(decimal_places(least), decimal_places(most)))
    shares = (Decimal(n * (n + 1)) / (CAPS * (CAPS + 1)) for n in range(CAPS))
    steps = {((most - least) * share / step).to_integral_value(ROUND_FLOOR) for share in shares}
    return [least + count * step for count in sorted(steps)] if least < most else []


def _best_within(cap: Decimal | None, plans: Iterable[Point]) -> Point | None:
    within = (plan for plan in plans if cap is None or plan.worst_recall <= cap)
    return min(within, key=lambda plan: (plan.dispersion, plan.worst_recall), default=None)


def _improved(point: Point, runs: Sequence[Point], others: Sequence[Point]) -> Point:
    """A plan for a tighter cap keeps this one too, and a bound for a looser cap holds here too."""
    cap = point.cap
    looser = (run for run in runs if run.cap is None or (cap is not None and run.cap >= cap))
    best = _best_within(cap, [*runs, *others]) or point
    return best._replace(cap=cap, lower_bound=max(run.lower_bound for run in looser))
