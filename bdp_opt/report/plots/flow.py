"""The flow from lots to orders: first which rows go in which column, then their drawing."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, pairwise
from math import ceil, sqrt
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from bdp_opt.core.errors import InputError
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted
from bdp_opt.recall.measures import RecallMeasures, as_measures
from bdp_opt.recall.trace import Ids, as_ids, check_part, find_lots
from bdp_opt.report.layout import Group, Pairs, lay_out, pairs_of, stacked
from bdp_opt.report.levels import has_genealogy
from bdp_opt.report.plots import style
from bdp_opt.report.plots.genealogy import GenealogyLayout, draw_genealogy, genealogy_layout
from bdp_opt.report.standing import amount

SHORTEST_COLUMN = 20  # rows, before a second column is begun
MOST_ROWS = 260
LONGEST_NAME = 24
ROW_INCHES = 0.22
LETTER_INCHES = 0.075


class Line(NamedTuple):
    """One end lies outside the column where a tall group runs on in the next."""

    lot_row: float
    order_row: float
    weight: float  # its quantity, as a share of the largest
    is_lit: bool


class Panel(NamedTuple):
    lots: dict[str, float]
    orders: dict[str, float]
    lines: Sequence[Line]

    @property
    def height(self) -> float:
        return 1 + max([0, *self.lots.values(), *self.orders.values()])


class FlowLayout(NamedTuple):
    """One part of one plan."""

    columns: Sequence[Panel]
    height: float  # in rows
    bad_lots: Collection[str]
    recalled: Collection[str]
    title: str
    subtitle: str

    @property
    def longest_name(self) -> int:
        names = (name for column in self.columns for name in (*column.lots, *column.orders))
        return min(LONGEST_NAME, max([4, *map(len, names)]))

    @property
    def inches(self) -> tuple[float, float]:
        """A size at which every label can be read."""
        column = 3.5 * (LETTER_INCHES * self.longest_name + 0.2)
        rows = ROW_INCHES * self.height + min(0.8, 0.25 * self.height)
        return max(4.4, column * len(self.columns)), 0.9 + rows


def flow_layout(
    measures: RecallMeasures, part: str | None, lots: Sequence[str], *, baseline: bool
) -> FlowLayout | GenealogyLayout:
    """Without a part, take that of the `lots`, or else the one with the plan's worst recall."""
    if has_genealogy(measures.instance):
        return genealogy_layout(measures, part, lots, baseline=baseline)
    part = _choose_part(measures, part, lots)
    plan = measures.baseline if baseline else measures.plan
    picks = [row for row in plan.allocations if row.part == part]
    pairs = pairs_of(picks)
    groups = lay_out(pairs, [lot.id for lot in measures.instance.stock.get(part, ())])
    whole = stacked(groups)
    sizes = {lot: plan.recall_sizes[part, lot] for lot in whole.lots}
    worst = max(sizes, key=sizes.__getitem__, default="")
    focus = next((whole.lots[lot] for lot in (*lots, worst) if lot in whole.lots), 0)
    cuts = _cuts(groups, whole.height, focus)
    columns = [_column(whole, pairs, lots, top, bottom) for top, bottom in pairwise(cuts)]

    recalled = {order for lot, order in pairs if lot in lots}
    remarks = [] if part is None else [part]
    if replaced := sorted({row.substitute_for for row in picks if row.substitute_for}):
        remarks[0] += f" (substitute for {', '.join(replaced)})"
    if lots:
        subject = f"{lots[0]} goes" if len(lots) == 1 else f"these {len(lots)} lots go"
        remarks.append(f"If {subject} bad, recall {counted(len(recalled), 'order')}")
    elif worst:
        remarks.append(f"Worst-case recall: {amount(sizes[worst], measures.unit)}")
    if (drawn := sum(len(column.orders) for column in columns)) < len(whole.orders):
        remarks.append(f"Showing {drawn:,} of {len(whole.orders):,} orders")
    title = f"{measures.rule if baseline else 'This plan'}: {counted(len(pairs), 'pair')}"
    height = max(column.height for column in columns)
    return FlowLayout(columns, height, lots, recalled, title, "  ·  ".join(remarks))


def _choose_part(measures: RecallMeasures, part: str | None, lots: Sequence[str]) -> str | None:
    used = (name for plan in (measures.plan, measures.baseline) for name, _ in plan.orders_per_lot)
    check_part(part, {*measures.instance.needs, *used})
    if lots:
        stock = [(lot.part, lot.id) for lot in measures.instance.lots]
        parts = {name for name, _ in find_lots(lots, stock, part, is_whole_stock=True)}
        if len(parts) > 1:
            raise InputError("A flow shows one part, but these lots are of several.")
        return parts.pop()
    sizes = measures.plan.recall_sizes
    return max(sizes, key=sizes.__getitem__)[0] if sizes and part is None else part


def _cuts(groups: Sequence[Group], height: float, focus: float) -> list[float]:
    """The rows at which columns begin and end: between groups, wherever that is near enough.

    Of a plan too large to read, only the rows around the focus are covered.
    """
    rows = min(height, MOST_ROWS)
    first = max(0, min(focus - rows / 2, height - rows))
    count = max(1, min(ceil(rows / SHORTEST_COLUMN), round(sqrt(rows / 7))))
    tops = list(accumulate((group.height for group in groups), initial=0.0))
    cuts = []
    for index in range(count + 1):
        even = first + index * rows / count
        place = bisect_left(tops, even)
        _, top = min((abs(top - even), top) for top in tops[max(0, place - 1) : place + 1])
        cuts.append(top if abs(top - even) <= 0.2 * rows / count else even)
    return cuts


def _column(whole: Group, pairs: Pairs, lit: Collection[str], top: float, bottom: float) -> Panel:
    lots, orders = (
        {name: row - top for name, row in rows.items() if top <= row < bottom}
        for rows in (whole.lots, whole.orders)
    )
    largest = max(pairs.values(), default=1)
    lines = [
        Line(whole.lots[lot] - top, whole.orders[order] - top, float(q / largest), lot in lit)
        for (lot, order), q in pairs.items()
        if lot in lots or order in orders
    ]
    return Panel(lots, orders, sorted(lines, key=lambda line: line.is_lit))


# A column is 1 wide, and a row is 1 high.
BOX_WIDTH = 0.28
BOX_HEIGHT = 0.8
ORDERS_AT = 0.54


def plot_flow(
    source: Result | RecallMeasures,
    *,
    part: str | None = None,
    lots: Ids = (),
    baseline: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw one part's lots and orders, group by group, on `ax` or a new figure.

    A thicker line carries more. `lots` are lit up with the orders that they would recall. `part`
    defaults to theirs, or else to the one with the worst recall. `baseline` draws what FIFO or FEFO
    would do instead. `source` is a result, or for a plan of your own, what `measure_recall`
    returns.

    On several levels, or with a history that bears on the plan, all parts are drawn, level by
    level, and `lots` light up all that they reach. `part` alone lights up its worst lot.
    """
    layout = flow_layout(as_measures(source), part, as_ids(lots), baseline=baseline)
    ax = style.axes_or_new(ax, layout.inches)
    draw_flow(ax, layout, style.BEFORE if baseline else style.AFTER)
    return ax


def draw_flow(ax: Axes, layout: FlowLayout | GenealogyLayout, colour: str) -> None:
    if isinstance(layout, GenealogyLayout):
        draw_genealogy(ax, layout, colour)
        return
    width = len(layout.columns) - (1 - ORDERS_AT - BOX_WIDTH)
    ax.set(xlim=(0, width), ylim=(layout.height - 0.5, -1.3))
    ax.set_axis_off()
    style.set_heading(ax, layout.title, style.shortened(layout.subtitle, 120))

    points = 72 / ax.figure.dpi  # in a pixel
    row = points * ax.bbox.height / (layout.height + 0.8)
    letter = BOX_WIDTH * points * ax.bbox.width / width / (layout.longest_name + 1)
    font = min(10, 0.62 * row, letter / 0.64)
    for left, column in enumerate(layout.columns):
        _draw_lines(ax, column, left, colour, thickest=min(7, 0.3 * row))
        _draw_boxes(ax, "Lots", column.lots, layout.bad_lots, left, font)
        _draw_boxes(ax, "Orders", column.orders, layout.recalled, left + ORDERS_AT, font)


def _draw_lines(ax: Axes, column: Panel, left: float, colour: str, *, thickest: float) -> None:
    start, end = left + BOX_WIDTH, left + ORDERS_AT
    middle = (start + end) / 2
    curves = [
        Path([(start, a), (middle, a), (middle, b), (end, b)], [Path.MOVETO, *[Path.CURVE4] * 3])
        for a, b, _, _ in column.lines
    ]
    lines = PatchCollection(
        map(PathPatch, curves),
        facecolor="none",
        edgecolor=[style.ALARM if line.is_lit else to_rgba(colour, 0.65) for line in column.lines],
        linewidth=[thickest * (0.2 + 0.8 * line.weight) for line in column.lines],
    )
    ax.add_collection(lines)
    lines.set_clip_path(Rectangle((left, -0.5), ORDERS_AT, column.height, transform=ax.transData))


def _draw_boxes(
    ax: Axes, title: str, rows: Mapping[str, float], lit: Collection[str], left: float, font: float
) -> None:
    is_labelled = font >= style.SMALLEST_FONT
    plain = style.TINT if is_labelled else style.LINE
    boxes = [Rectangle((left, y - BOX_HEIGHT / 2), BOX_WIDTH, BOX_HEIGHT) for y in rows.values()]
    colours = [style.ALARM if name in lit else plain for name in rows]
    ax.add_collection(PatchCollection(boxes, facecolor=colours, linewidth=0, zorder=2))

    centre = left + BOX_WIDTH / 2
    look: dict[str, Any] = {"ha": "center", **style.literal()}
    ax.text(centre, -0.6, title, va="bottom", color=style.MUTED, size=max(6, font - 1), **look)
    for name, y in rows.items() if is_labelled else ():
        colour = "white" if name in lit else style.INK
        label = style.shortened(name, LONGEST_NAME)
        ax.text(centre, y, label, va="center_baseline", color=colour, size=font, **look)
