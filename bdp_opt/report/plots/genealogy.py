"""The flow through several levels: first which nodes are drawn and where, then their drawing."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from bdp_opt.core.genealogy import Graph
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import total
from bdp_opt.core.wording import counted
from bdp_opt.recall.measures import RecallMeasures
from bdp_opt.recall.trace import check_part, find_lots, known_lots
from bdp_opt.report.layered_layout import Track, lay_out_layers
from bdp_opt.report.levels import Edge, Levels, Member, Node, Source, edges_of
from bdp_opt.report.plots import style
from bdp_opt.report.standing import amount, dispersion_in_words

MOST_ROWS = 40  # in a column
LONGEST_NAME = 14
LONGEST_KIND = 18
WIDEST = 40  # inches

# A column is 1 wide, and a row is 1 high.
BOX_WIDTH = 0.6
BOX_HEIGHT = 0.8


class Rest(NamedTuple):
    """Stands for the nodes of a column that there is no room for."""

    column: int


class Box(NamedTuple):
    name: str
    kind: str
    column: int
    row: float
    is_lit: bool
    is_past: bool


class Line(NamedTuple):
    """From a column to the next. One that ends in a track runs on through that column."""

    column: int
    start_row: float
    end_row: float
    runs_on: bool


class GenealogyLayout(NamedTuple):
    titles: Sequence[str]
    boxes: Sequence[Box]
    lines: Mapping[Line, bool]  # with whether each is lit
    height: float  # in rows
    title: str
    subtitle: str

    @property
    def letters(self) -> int:
        return max([12, *(len(box.name) + len(box.kind) + 2 for box in self.boxes)])

    @property
    def inches(self) -> tuple[float, float]:
        """A size at which every label can be read."""
        column = (0.068 * self.letters + 0.1) / BOX_WIDTH
        width = column * (len(self.titles) - 1 + BOX_WIDTH)
        return min(WIDEST, max(5.6, width)), 1.2 + 0.23 * self.height


def genealogy_layout(
    measures: RecallMeasures, part: str | None, ids: Sequence[str], *, baseline: bool
) -> GenealogyLayout:
    """Of a plan too large to read, only what the lots reach is drawn."""
    plan, levels = measures.baseline if baseline else measures.plan, Levels(measures.instance)
    graph = levels.graph_of(plan.allocations)
    edges = list(edges_of(graph))
    nodes = {m: levels.node(m) for m in dict.fromkeys(m for edge in edges for m in edge[:2])}
    is_whole = all(len(own) <= MOST_ROWS for own in _by_column(nodes, nodes).values())
    known = known_lots(graph, measures.instance)
    check_part(part, {name for name, _ in known})
    lots = find_lots(ids, known, part, is_whole_stock=True)
    if not lots and (part is not None or not is_whole):
        sizes = {lot: size for lot, size in plan.recall_sizes.items() if part in (None, lot[0])}
        lots = [max(sizes, key=sizes.__getitem__)] if sizes else _most_used(graph, part)
    reached = {batch for lot in lots for batch in graph.routes_from(lot)}
    lit = {edge for edge in edges if edge.lot in lots or edge.start in reached}
    starts = [m for lot in lots for m in graph.makers.get(lot) or [Source(lot)]]
    nodes |= {member: levels.node(member) for member in starts}

    recalled = [nodes[batch] for batch in reached.union(starts) if batch in graph.finished]
    remarks = [f"Worst-case recall: {amount(plan.worst_recall, measures.unit)}"]
    if lots:
        remarks = [_if_bad(lots, recalled, measures.unit)]
    if not is_whole:
        edges = [edge for edge in edges if edge in lit]
        nodes = {m: node for m, node in nodes.items() if m in reached or m in starts}
        remarks.append("Only what it reaches is drawn")
    owner = measures.rule if baseline else "This plan"
    title = f"{owner}: {dispersion_in_words(measures.instance, plan.dispersion)}"
    placed = _placed(levels.titles, nodes, edges, reached.union(starts), lit)
    return GenealogyLayout(*placed, title, "  ·  ".join(remarks))


def _most_used(graph: Graph, part: str | None) -> list[Key]:
    """Of a part that is made, and so has no source."""
    lots = [lot for lot in graph.uses if lot[0] == part]
    return sorted(lots, key=lambda lot: -len(graph.uses[lot]))[:1]


def _if_bad(lots: Sequence[Key], recalled: Collection[Node], unit: str) -> str:
    name = " ".join(filter(None, lots[0]))
    subject = f"{style.shortened(name)} goes" if len(lots) == 1 else f"these {len(lots)} lots go"
    products = amount(total(node.size for node in recalled if node.size), unit)
    orders = counted(len(recalled), "finished order")
    return f"If {subject} bad, recall {orders}" + (f", {products}" if unit == "product" else "")


def _by_column(members: Iterable[Member], nodes: Mapping[Member, Node]) -> dict[int, list[Member]]:
    columns = defaultdict(list)
    for member in members:
        columns[nodes[member].column].append(member)
    return dict(sorted(columns.items()))


def _placed(
    titles: Sequence[str],
    nodes: Mapping[Member, Node],
    edges: Sequence[Edge],
    lit_members: Collection[Member],
    lit_edges: Collection[Edge],
) -> tuple[list[str], list[Box], dict[Line, bool], float]:
    """A column that is too long keeps its largest orders."""
    ranked = sorted(
        nodes, key=lambda member: (-(nodes[member].size or 0), nodes[member].kind or "")
    )
    columns = _by_column(ranked, nodes)
    drawn_as: dict[Member, Member | Rest] = {}
    for at, own in enumerate(columns.values()):
        room = len(own) if len(own) <= MOST_ROWS else MOST_ROWS - 1
        drawn_as |= {member: member if n < room else Rest(at) for n, member in enumerate(own)}
    shown = [list(dict.fromkeys(map(drawn_as.__getitem__, own))) for own in columns.values()]
    ends = {edge: (drawn_as[edge.start], drawn_as[edge.end]) for edge in edges}
    rows, ways, height = lay_out_layers(shown, dict.fromkeys(ends.values()))

    boxes, column_of = [], dict[Hashable, int]()
    for at, (own, everyone) in enumerate(zip(shown, columns.values(), strict=True)):
        for member in own:
            column_of[member] = at
            if isinstance(member, Rest):
                more = f"and {len(everyone) - len(own) + 1:,} more"
                boxes.append(Box(more, "", at, rows[member], bool(lit_edges), False))
            else:
                boxes.append(_box(nodes[member], at, rows[member], is_lit=member in lit_members))
    lines: dict[Line, bool] = {}
    for edge, (start, end) in ends.items():
        for at, (one, other) in enumerate(pairwise(ways[start, end]), column_of[start]):
            line = Line(at, rows[one], rows[other], isinstance(other, Track))
            lines[line] = lines.get(line, False) or edge in lit_edges
    return [titles[column] for column in columns], boxes, lines, height


def _box(node: Node, column: int, row: float, *, is_lit: bool) -> Box:
    name, kind = style.shortened(node.name, LONGEST_NAME), node.kind or ""
    kind = style.shortened(kind, LONGEST_KIND) + (" (past)" if node.is_past else "")
    return Box(name, kind, column, row, is_lit, node.is_past)


def draw_genealogy(ax: Axes, layout: GenealogyLayout, colour: str) -> None:
    width = max(1, len(layout.titles)) - 1 + BOX_WIDTH
    ax.set(xlim=(-0.01, width + 0.01), ylim=(layout.height + 0.05, -0.9))
    ax.set_axis_off()
    style.set_heading(ax, layout.title, layout.subtitle)

    points = 72 / ax.figure.dpi  # in a pixel
    row = points * ax.bbox.height / (layout.height + 0.95)
    letter = BOX_WIDTH * points * ax.bbox.width / width / (layout.letters + 1)
    font = min(9, 0.62 * row, letter / 0.6)
    _draw_lines(ax, layout.lines, colour, thickness=min(1.2, 0.08 * row))
    _draw_boxes(ax, layout.boxes, font)
    for at, title in enumerate(layout.titles) if font >= style.SMALLEST_FONT else ():
        ax.text(at, -0.15, title, va="bottom", color=style.MUTED, size=font)


def _draw_lines(ax: Axes, lines: Mapping[Line, bool], colour: str, *, thickness: float) -> None:
    def curve(line: Line) -> PathPatch:
        start, end, a, b = line.column + BOX_WIDTH, line.column + 1, line.start_row, line.end_row
        middle, beyond = (start + end) / 2, end + BOX_WIDTH * line.runs_on
        corners = [(start, a), (middle, a), (middle, b), (end, b), (beyond, b)]
        return PathPatch(Path(corners, [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO]))

    plain = to_rgba(colour, 0.35 if any(lines.values()) else 0.55)
    for is_lit, look, width in ((False, plain, thickness), (True, style.ALARM, 1.4 * thickness)):
        curves = [curve(line) for line, own in lines.items() if own == is_lit]
        ax.add_collection(PatchCollection(curves, facecolor="none", edgecolor=look, lw=width))


def _draw_boxes(ax: Axes, boxes: Sequence[Box], font: float) -> None:
    """A past order is an outline."""
    is_labelled = font >= style.SMALLEST_FONT
    plain = style.TINT if is_labelled else style.LINE
    shapes = []
    for box in boxes:
        face, ink = (style.ALARM, "white") if box.is_lit else (plain, style.INK)
        if box.is_past:
            face, ink = "white", style.ALARM if box.is_lit else style.MUTED
        outline = {"edgecolor": ink, "linewidth": 0.7 * box.is_past}
        corner = box.column, box.row - BOX_HEIGHT / 2
        shapes.append(Rectangle(corner, BOX_WIDTH, BOX_HEIGHT, facecolor=face, **outline))
        if is_labelled:
            look: dict[str, Any] = {"va": "center_baseline", **style.literal()}
            ax.text(box.column + 0.025, box.row, box.name, color=ink, size=font, **look)
            look |= {"ha": "right", "color": ink if box.is_lit else style.MUTED, "size": 0.9 * font}
            ax.text(box.column + BOX_WIDTH - 0.025, box.row, box.kind, **look)
    ax.add_collection(PatchCollection(shapes, match_original=True, zorder=2))
