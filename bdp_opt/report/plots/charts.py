"""Convergence, gaps by method, and recall sizes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from bdp_opt.comparing.comparison import Comparison
from bdp_opt.core.errors import InputError, under_key
from bdp_opt.core.result import Progress, Result
from bdp_opt.files.schema import each, record_parser
from bdp_opt.recall.measures import RecallMeasures, as_measures, grouped
from bdp_opt.report.plots import style
from bdp_opt.report.sentences import percent
from bdp_opt.report.standing import Standing, amount


class _Gap(NamedTuple):
    """What the plot needs of a comparison's row."""

    method: str
    gap: float | None


def plot_convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw what a `result` minimised and its lower bound over time, on `ax` or a new figure."""
    ax, standing = style.axes_or_new(ax), Standing.of(result)
    ended = max([result.seconds, *(moment.seconds for moment in result.history)])
    last = Progress(ended, result.dispersion, result.lower_bound, objective=result.objective)
    moments = [m for m in (*result.history, last) if m.objective or standing.is_dispersion]
    seconds, plans, bounds = zip(*map(_figures_at, moments), strict=True)
    line: dict[str, Any] = {"where": "post", "marker": "o", "markevery": [-1], "markersize": 5}
    ax.fill_between(seconds, bounds, plans, step="post", color=style.AFTER, alpha=0.08, lw=0)
    ax.step(seconds, plans, color=style.AFTER, lw=2, label="Best plan", zorder=3, **line)
    ax.step(seconds, bounds, color=style.MUTED, lw=1.4, ls="--", label="Lower bound", **line)
    margin = max(min(1, max(plans)) or 1, 0.08 * (max(plans) - min(bounds)))
    ax.set_xlim(0, 1.04 * ended or 1)
    ax.set_ylim(max(0, min(bounds) - margin), max(plans) + margin)
    ax.yaxis.set_major_locator(style.round_ticks(integer=not any(value % 1 for value in plans)))
    ax.yaxis.set_major_formatter(style.tick_text)
    ax.legend(**style.LEGEND)
    style.dress_chart(ax, "Seconds", standing.label)
    proof = (
        "proven optimal"
        if result.objective.status == "optimal"
        else f"and no plan has {standing.bound} (gap {percent(result.objective.gap)})"
    )
    title = f"Convergence of {style.shortened(result.method)}"
    figure = standing.figure.replace("lot-order ", "")
    style.set_heading(ax, title, f"{figure[0].upper()}{figure[1:]}, {proof}")
    return ax


def _figures_at(moment: Progress) -> tuple[float, float, float]:
    if objective := moment.objective:
        return moment.seconds, float(objective.value), float(objective.lower_bound)
    return moment[:3]


def plot_gaps(comparison: Comparison | Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Draw each method's mean gap in a `comparison` or its `to_dict()`, on `ax` or a new figure."""
    gaps = _gaps_by_method(comparison)
    means = {method: fmean(own) for method, own in gaps.items() if own}
    methods = sorted(gaps, key=lambda method: means.get(method, np.inf))
    ax = style.axes_or_new(ax)
    ax.barh(range(len(methods)), [means.get(m, 0) for m in methods], 0.55, color=style.AFTER)
    instances = max(map(len, gaps.values()))
    for row, method in enumerate(methods):
        own = gaps[method]
        if instances > 1:
            dot: dict[str, Any] = {"color": "white", "edgecolor": style.INK, "linewidth": 0.7}
            ax.scatter(own, [row] * len(own), 14, zorder=3, clip_on=False, **dot)
        label = percent(means[method]) if own else "no valid plan"
        beside: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "va": "center"}
        ax.annotate(label, (1.02, row), color=style.INK, size=9, **beside)
    ax.set_xlim(0, 1.05 * max([0.01, *(gap for own in gaps.values() for gap in own)]))
    ax.set_ylim(len(methods) - 0.4, -0.6)
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    style.dress_chart(ax, "Gap to the lower bound", "", grid="x")
    names = [style.shortened(method) for method in methods]
    ax.set_yticks(range(len(methods)), names, color=style.INK, **style.literal())
    detail = f"The mean over {instances:,} instances, each shown as a dot. " * (instances > 1)
    style.set_heading(ax, "Gap by method", f"{detail}Less is better.")
    return ax


def plot_recall(source: Result | RecallMeasures, *, ax: Axes | None = None) -> Axes:
    """Draw each used lot's recall size beside the baseline's, on `ax` or a new figure.

    The largest comes first. `source` is a result, or for a plan of your own, what `measure_recall`
    returns.
    """
    measures = as_measures(source)
    ax = style.axes_or_new(ax)
    theirs, ours = (
        sorted(map(float, plan.recall_sizes.values()), reverse=True)
        for plan in (measures.baseline, measures.plan)
    )
    _staircase(ax, theirs, label=measures.rule, fill=True, color=style.BEFORE, alpha=0.55, lw=0)
    _staircase(ax, ours, label="This plan", baseline=None, color=style.AFTER, lw=2, zorder=3)
    ax.set_xlim(0.5, max(len(ours), len(theirs), 1) + 0.5)
    ax.set_ylim(0, 1.15 * max([*ours[:1], *theirs[:1]], default=0) or 1)
    ax.xaxis.set_major_locator(style.round_ticks(integer=True))
    ax.yaxis.set_major_locator(style.round_ticks(integer=all(map(float.is_integer, ours))))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(style.tick_text)
    ax.legend(loc="upper right", **style.LEGEND)
    style.dress_chart(ax, "Lots in use, worst first", f"{measures.unit.title()}s recalled")
    worst = amount(measures.plan.worst_recall, measures.unit)
    against = f"{grouped(measures.baseline.worst_recall)} under {measures.rule}"
    style.set_heading(ax, "What each lot would recall", f"At worst {worst}, against {against}")
    return ax


def _staircase(ax: Axes, sizes: Sequence[float], **look: Any) -> None:
    """One step for each run of equal sizes, since a plant has many thousands of lots."""
    starts = np.flatnonzero(np.diff(sizes, prepend=np.inf))
    ax.stairs(np.array(sizes)[starts], np.append(starts, len(sizes)) + 0.5, **look)


def _gaps_by_method(comparison: Comparison | Mapping[str, Any]) -> dict[str, list[float]]:
    document = comparison.to_dict() if isinstance(comparison, Comparison) else comparison
    rows = document.get("rows") if isinstance(document, Mapping) else None
    if not rows or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("Gaps need a comparison with runs.", field="comparison")
    with under_key("rows"):
        needed = [{name: row.get(name) for name in _Gap._fields} for row in rows]
        found = each(record_parser(_Gap))(needed)
    gaps: defaultdict[str, list[float]] = defaultdict(list)
    for method, gap in found:
        gaps[method] += [] if gap is None else [gap]
    return gaps
