"""The flow through several levels: first which nodes are drawn and where, then their drawing."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from bdp_opt.core.genealogy import Graph, known_lots
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import total
from bdp_opt.core.wording import counted
from bdp_opt.recall.measures import RecallMeasures
from bdp_opt.recall.trace import check_part, find_lots
from bdp_opt.report.layered_layout import Track, lay_out_layers
from bdp_opt.report.levels import Edge, Levels, Member, Node, edges_of, origins
from bdp_opt.report.plots import style
from bdp_opt.report.standing import amount, dispersion_in_words

MOST_IN_WHOLE = 40  # nodes in a column
MOST_IN_PART = 24
LONGEST_NAME = 14
LONGEST_KIND = 18
WIDEST = 40  # inches

# A column is 1 wide, and a row is 1 high.
BOX_WIDTH = 0.6
BOX_HEIGHT = 0.8


class Tone(IntEnum):
    """Of a line. Where several run together, the greatest shows."""

    PLAIN = 0
    FAINT = 1  # lit, and to or from the nodes that there is no room for
    LIT = 2


class Rest(NamedTuple):
    """Stands for the nodes of a column that there is no room for."""

    column: int


class Box(NamedTuple):
    name: str
    kind: str
    column: int
    row: float
    is_lit: bool
    is_outline: bool


class Line(NamedTuple):
    """From a column to the next. One that ends in a track runs on through that column."""

    column: int
    start_row: float
    end_row: float
    runs_on: bool


class GenealogyLayout(NamedTuple):
    titles: Sequence[str]
    boxes: Sequence[Box]
    lines: Mapping[Line, Tone]
    height: float  # in rows
    title: str
    subtitle: str

    @property
    def letters(self) -> int:
        return max([12, *(len(box.name) + len(box.kind) + 2 for box in self.boxes)])

    @property
    def inches(self) -> tuple[float, float]:
        """A size at which every label can be read."""
        column = (0.072 * self.letters + 0.1) / BOX_WIDTH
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
    is_whole = all(len(own) <= MOST_IN_WHOLE for own in _by_column(nodes, nodes).values())
    known = known_lots(graph, measures.instance)
    check_part(part, {name for name, _ in known})
    lots = find_lots(ids, known, part, is_whole_stock=True)
    if not lots and (part is not None or not is_whole):
        sizes = {lot: size for lot, size in plan.recall_sizes.items() if part in (None, lot[0])}
        lots = [max(sizes, key=sizes.__getitem__)] if sizes else _most_used(graph, part)
    reached: set[Member] = {batch for lot in lots for batch in graph.routes_from(lot)}
    lit = {edge for edge in edges if edge.lot in lots or edge.start in reached}
    starts = [m for lot in lots for m in origins(graph, lot)]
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
    placed = _placed(
        levels.titles,
        nodes,
        edges,
        reached.union(starts),
        lit,
        MOST_IN_WHOLE if is_whole else MOST_IN_PART,
    )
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
    most: int,
) -> tuple[list[str], list[Box], dict[Line, Tone], float]:
    ranked = sorted(
        nodes, key=lambda member: (-(nodes[member].size or 0), nodes[member].kind or "")
    )
    columns = _by_column(ranked, nodes)
    drawn_as = _with_rests(list(columns.values()), edges, most)
    shown = [list(dict.fromkeys(map(drawn_as.__getitem__, own))) for own in columns.values()]
    ends = {edge: (drawn_as[edge.start], drawn_as[edge.end]) for edge in edges}
    rows, ways, height = lay_out_layers(
        shown, dict.fromkeys(ends.values()), {*map(Rest, range(len(shown)))}
    )

    boxes, column_of = [], dict[Hashable, int]()
    for at, (own, everyone) in enumerate(zip(shown, columns.values(), strict=True)):
        for member in own:
            column_of[member] = at
            if isinstance(member, Rest):
                more = f"and {len(everyone) - len(own) + 1:,} more"
                boxes.append(Box(more, "", at, rows[member], is_lit=True, is_outline=True))
            else:
                boxes.append(_box(nodes[member], at, rows[member], is_lit=member in lit_members))
    lines: dict[Line, Tone] = {}
    for edge, (start, end) in ends.items():
        tone = Tone.LIT if edge in lit_edges else Tone.PLAIN
        if Rest in (type(start), type(end)):
            tone = min(tone, Tone.FAINT)
        for at, (one, other) in enumerate(pairwise(ways[start, end]), column_of[start]):
            line = Line(at, rows[one], rows[other], isinstance(other, Track))
            lines[line] = max(tone, lines.get(line, tone))
    return [titles[column] for column in columns], boxes, lines, height


def _with_rests(
    columns: Sequence[Sequence[Member]], edges: Sequence[Edge], most: int
) -> dict[Member, Member | Rest]:
    """What each is drawn as. A column that is too long keeps those that lead to what is kept."""
    starts = defaultdict[Member, list[Member]](list)
    for edge in edges:
        starts[edge.end].append(edge.start)
    drawn_as, linked = dict[Member, Member | Rest](), set[Member]()
    for at, own in reversed(list(enumerate(columns))):
        kept = sorted(own, key=lambda member: member not in linked)[: most - (len(own) > most)]
        drawn_as |= dict.fromkeys(own, Rest(at)) | {member: member for member in kept}
        linked.update(start for member in kept for start in starts[member])
    return drawn_as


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
    _draw_lines(ax, layout.lines, colour, thickness=min(1, 0.07 * row))
    _draw_boxes(ax, layout.boxes, font)
    for at, title in enumerate(layout.titles) if font >= style.SMALLEST_FONT else ():
        ax.text(at, -0.15, title, va="bottom", color=style.MUTED, size=font)


def _draw_lines(ax: Axes, lines: Mapping[Line, Tone], colour: str, *, thickness: float) -> None:
    def curve(line: Line) -> PathPatch:
        start, end, a, b = line.column + BOX_WIDTH, line.column + 1, line.start_row, line.end_row
        middle, beyond = (start + end) / 2, end + BOX_WIDTH * line.runs_on
        corners = [(start, a), (middle, a), (middle, b), (end, b), (beyond, b)]
        return PathPatch(Path(corners, [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO]))

    looks: dict[Tone, dict[str, Any]] = {
        Tone.PLAIN: {"edgecolor": style.BEFORE if any(lines.values()) else colour, "alpha": 0.6},
        Tone.FAINT: {"edgecolor": style.ALARM, "alpha": 0.2},
        Tone.LIT: {"edgecolor": style.ALARM, "linewidth": 1.3 * thickness},
    }
    for tone, look in looks.items():
        look.setdefault("linewidth", thickness)
        curves = [curve(line) for line, own in lines.items() if own is tone]
        ax.add_collection(PatchCollection(curves, facecolor="none", **look))


def _draw_boxes(ax: Axes, boxes: Sequence[Box], font: float) -> None:
    is_labelled = font >= style.SMALLEST_FONT
    plain = style.TINT if is_labelled else style.LINE
    shapes = []
    for box in boxes:
        face, ink = (style.ALARM, "white") if box.is_lit else (plain, style.INK)
        if box.is_outline:
            face, ink = "white", style.ALARM if box.is_lit else style.MUTED
        outline: dict[str, Any] = {"edgecolor": ink, "linewidth": 0.7 * box.is_outline}
        corner = box.column, box.row - BOX_HEIGHT / 2
        shapes.append(Rectangle(corner, BOX_WIDTH, BOX_HEIGHT, facecolor=face, **outline))
        if is_labelled:
            look: dict[str, Any] = {"va": "center_baseline", **style.literal()}
            ax.text(box.column + 0.025, box.row, box.name, color=ink, size=font, **look)
            look |= {"ha": "right", "color": ink if box.is_lit else style.MUTED, "size": 0.9 * font}
            ax.text(box.column + BOX_WIDTH - 0.025, box.row, box.kind, **look)
    ax.add_collection(PatchCollection(shapes, match_original=True, zorder=2))
