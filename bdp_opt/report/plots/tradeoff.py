"""The trade between picks and the worst recall."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from bdp_opt.core.checker import count_pairs
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.quantities import Number
from bdp_opt.core.result import Result
from bdp_opt.recall.measures import dispersion_label, grouped
from bdp_opt.report.plots import style
from bdp_opt.report.standing import amount
from bdp_opt.report.tradeoff import Point, Tradeoff, find_tradeoff

_BESIDE: dict[str, Any] = {"xytext": (7, 6), "textcoords": "offset points", "size": 8}


def plot_tradeoff(
    source: Instance | Result,
    *,
    caps: Iterable[Number] = (),
    time_limit: float = 2.0,
    seed: int = 0,
    threads: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what a smaller worst-case recall costs in dispersion, on `ax` or a new figure.

    The instance of `source` is solved for the least of each, and then for the least dispersion with
    each of the `caps` as its `max_recall`. By default those are up to four, between the two plans.
    Each run has `time_limit` seconds, the `seed` and the `threads`, as in `solve`.
    """
    instance = source.instance if isinstance(source, Result) else source
    tradeoff = find_tradeoff(instance, caps, time_limit=time_limit, seed=seed, threads=threads)
    return draw_tradeoff(style.axes_or_new(ax), tradeoff)


def draw_tradeoff(ax: Axes, tradeoff: Tradeoff) -> Axes:
    measures, points = tradeoff.measures, _distinct(tradeoff.points)
    rule = float(measures.baseline.worst_recall), measures.baseline.dispersion
    _draw_points(ax, points)
    ax.scatter(*rule, 45, color=style.MUTED, marker="s", zorder=3)
    label: str = measures.rule
    if lineage_of(measures.instance).is_nested:
        label += f", {count_pairs(measures.baseline.allocations):,} picks"
        _label_picks(ax, points)
    ax.annotate(label, rule, color=style.INK, **_BESIDE)
    for miss in tradeoff.misses:
        fate = "no plan exists" if miss.proven else "no plan found in time"
        look: dict[str, Any] = {"color": style.ALARM, "lw": 1, "ls": "-" if miss.proven else ":"}
        ax.axvline(float(miss.cap), label=f"Cap of {grouped(miss.cap)}: {fate}", **look)
    ax.margins(0.18, 0.12)
    left, right = ax.get_xlim()
    if (left := max(0, left)) < (least := float(tradeoff.least_recall)):
        ax.axvspan(left, least, color=style.TINT, lw=0, zorder=0, label="Proven out of reach")
    ax.set_xlim(left, right)
    is_whole = not any(point.worst_recall % 1 for point in points)
    for axis, is_count in ((ax.xaxis, is_whole), (ax.yaxis, True)):
        axis.set_major_locator(style.round_ticks(integer=is_count))
        axis.set_major_formatter(style.tick_text)
    below = {
        "loc": "upper left",
        "bbox_to_anchor": (-0.02, -0.14),
        "ncols": 3,
        "handletextpad": 0.3,
    }
    ax.legend(**below, **style.LEGEND)
    x_label = f"Worst-case recall ({measures.unit}s)"
    style.dress_chart(ax, x_label, dispersion_label(measures.instance))
    style.set_heading(ax, "What a smaller worst case costs", _verdict(tradeoff, points))
    return ax


def _distinct(points: Sequence[Point]) -> list[Point]:
    """Several caps may end in one plan, for which the tightest has the best bound."""
    tightest = {point.worst_recall: point for point in reversed(points)}
    return [tightest[worst] for worst in sorted(tightest)]


def _draw_points(ax: Axes, points: Sequence[Point]) -> None:
    """The line is a staircase, since nothing is known of the caps between two runs."""
    recalls, counts = [float(p.worst_recall) for p in points], [p.dispersion for p in points]
    ax.step(recalls, counts, where="post", color=style.AFTER, lw=1.4)
    proven = [p for p in points if p.dispersion == p.lower_bound]
    unproven = [p for p in points if p.dispersion > p.lower_bound]
    for some, face, label in (
        (proven, style.AFTER, "Proven best within its cap"),
        (unproven, "white", "Best found, down to its bound"),
    ):
        if some:
            x, y = [float(p.worst_recall) for p in some], [p.dispersion for p in some]
            ax.scatter(x, y, 40, facecolor=face, edgecolor=style.AFTER, zorder=4, label=label)
    for point in unproven:
        x, y = [float(point.worst_recall)] * 2, [point.dispersion, point.lower_bound]
        ax.plot(x, y, color=style.AFTER, lw=0.9, ls=":", marker="_", markevery=[1])


def _label_picks(ax: Axes, points: Sequence[Point]) -> None:
    """From the right. A label that would run into the one before is lifted above it."""
    width, height = ax.dataLim.size
    last = None
    for point in reversed(points):
        x, y = float(point.worst_recall), float(point.dispersion)
        if last and last[0] - x < 0.15 * width:
            y = max(y, last[1] + 0.065 * height)
        ax.annotate(f"{point.picks:,} picks", last := (x, y), color=style.AFTER, **_BESIDE)
        ax.update_datalim([last])


def _verdict(tradeoff: Tradeoff, points: Sequence[Point]) -> str:
    safest, freest, measures = points[0], points[-1], tradeoff.measures
    worst = amount(safest.worst_recall, measures.unit)
    if safest is freest:
        return f"One plan did best in every run, with a worst case of {worst}"
    noun = "links" if lineage_of(measures.instance).is_nested else "pairs"
    price = f"{freest.dispersion:,} to {safest.dispersion:,} {noun}"
    return f"From {grouped(freest.worst_recall)} down to {worst}, and from {price}"
