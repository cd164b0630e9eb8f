"""A study's figures, after the paper's Figs. 10 to 12."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bdp_opt.core.arrays import Floats
from bdp_opt.core.wording import counted
from bdp_opt.studies.run_matrix import RunMatrix
from bdp_opt.studies.summaries import Level, levels

STYLE: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.axisbelow": True,
    "figure.constrained_layout.use": True,
    "grid.color": "0.9",
    "legend.frameon": False,
    "savefig.dpi": 110,
    "text.parse_math": False,  # Labels are the user's text.
}
_MARKERS = "osD^vPX<>*h"


def figures(matrix: RunMatrix, large_from: int | None) -> Iterator[tuple[str, str, Figure]]:
    """Each with the name of its file and its caption. Draw and save them under `STYLE`."""
    scales = _scales(matrix, large_from)
    yield "rpd", "RPD by method", _boxes(matrix, matrix.rpd, scales, "RPD (%)")
    yield "gaps", "Gap by method", _boxes(matrix, matrix.gap, scales, "Gap to the bound (%)")
    yield "trends", "RPD by size", _trends(matrix)
    if found := levels(matrix):
        yield "levels", "S/N ratio by level", _levels(found)


def _scales(matrix: RunMatrix, large_from: int | None) -> dict[str, list[int]]:
    """The rows of each panel, by its title."""
    scales: dict[str, list[int]] = {}
    for row, case in enumerate(matrix.instances):
        if large_from is None:
            title = "All"
        elif case.orders < large_from:
            title = f"Under {large_from} orders"
        else:
            title = f"{large_from} orders or more"
        scales.setdefault(title, []).append(row)
    return scales


def _boxes(matrix: RunMatrix, values: Floats, scales: dict[str, list[int]], measure: str) -> Figure:
    figure, labels = Figure(figsize=(10, 4.2)), matrix.labels
    panels = figure.subplots(1, len(scales), sharey=True, squeeze=False)[0]
    for ax, (title, rows) in zip(panels, scales.items(), strict=True):
        drawn = ax.boxplot(
            values[rows],
            widths=0.6,
            patch_artist=True,
            tick_labels=labels,
            medianprops={"color": "black"},
            flierprops={"markersize": 4},
        )
        for column, box in enumerate(drawn["boxes"]):
            box.set_facecolor(to_rgba(f"C{column}", 0.55))
        if len(labels) * max(map(len, labels)) > 45:  # letters, which would not fit side by side
            ax.set_xticklabels(labels, rotation=35, ha="right", rotation_mode="anchor")
        ax.grid(axis="y")
        ax.set_title(f"{title}: {counted(len(rows), 'instance')}")
    panels[0].set_ylabel(measure)
    return figure


def _trends(matrix: RunMatrix) -> Figure:
    figure = Figure(figsize=(10, 4))
    sides = {
        "Orders (K)": np.array([case.orders for case in matrix.instances]),
        "Lots (S)": np.array([case.lots for case in matrix.instances]),
    }
    panels = figure.subplots(1, 2, sharey=True)
    for ax, (side, counts) in zip(panels, sides.items(), strict=True):
        sizes = np.unique(counts)
        means = np.array([matrix.rpd[counts == size].mean(axis=0) for size in sizes])
        for column, line in enumerate(ax.plot(sizes, means, markersize=4.5, linewidth=1.3)):
            line.set(marker=_MARKERS[column % len(_MARKERS)], linestyle="--" if column > 9 else "-")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel(side)
        ax.grid(axis="y")
    panels[0].set_ylabel("Mean RPD (%)")
    figure.legend(panels[0].lines, matrix.labels, loc="outside right center")
    return figure


def _levels(found: Sequence[Level]) -> Figure:
    settings = {key: list(group) for key, group in groupby(found, lambda level: level[:2])}
    across = min(3, len(settings))
    down = ceil(len(settings) / across)
    figure = Figure(figsize=(1.5 + 2.7 * across, 3 * down))
    first = None
    for place, ((method, setting), group) in enumerate(settings.items(), 1):
        ax = figure.add_subplot(down, across, place, sharey=first)
        first = first or ax
        ax.plot([level.value for level in group], [level.signal_to_noise for level in group], "o-")
        ax.set(
            xlabel=f"{method}: {setting}", ylabel="Mean S/N ratio (higher is better)", xmargin=0.2
        )
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.grid(axis="y")
        if (place - 1) % across:
            ax.tick_params(labelleft=False)
            ax.set_ylabel("")
    return figure
