"""`bdp-opt plot`."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from bdp_opt.cli.console import print_columns, print_notes, stdout
from bdp_opt.cli.options import argument, check_outputs, option
from bdp_opt.cli.progress import live_line
from bdp_opt.core.errors import InputError, in_file, located

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bdp_opt.core.result import Result
    from bdp_opt.report.tradeoff import Tradeoff

FLOW = "Flow"
TRADEOFF = "Trade-off"
SECONDS_A_RUN = 2


class Kind(StrEnum):
    flow = "flow"
    recall = "recall"
    convergence = "convergence"
    gaps = "gaps"
    tradeoff = "tradeoff"


def command(
    kind: Annotated[Kind, argument("KIND", "flow, recall, convergence, gaps or tradeoff.")],
    file: Annotated[
        Path,
        argument(
            "FILE",
            "The JSON that solve saved, or for gaps that compare saved. "
            "For tradeoff, an instance will do.",
        ),
    ],
    outputs: Annotated[
        list[Path], option("--output, -o FILE", "Save as .png, .svg or .pdf. Repeatable.")
    ],
    part: Annotated[
        str | None,
        option(
            "--part NAME", "The part to draw.", FLOW, show_default="the one with the worst recall"
        ),
    ] = None,
    lots: Annotated[
        list[str] | None,
        option("--lot ID", "Light up all that this lot reaches. Repeatable.", FLOW),
    ] = None,
    with_baseline: Annotated[
        bool, option("--with-baseline", "Draw FIFO or FEFO beside the plan.", FLOW)
    ] = False,
    caps: Annotated[
        list[str] | None,
        option("--max-recall N", "A cap to try. Repeatable.", TRADEOFF, show_default="four"),
    ] = None,
    time_limit: Annotated[
        float | None,
        option(
            "--time-limit, -t SECONDS", "For each run.", TRADEOFF, show_default=str(SECONDS_A_RUN)
        ),
    ] = None,
) -> None:
    """Draw a plan's flow, its recall sizes or its convergence, or the gaps of several methods.

    tradeoff solves again under a few caps on recall, and draws what each costs.

    Example:
      bdp-opt plot flow result.json --lot 106T00003 --with-baseline -o flow.png
      bdp-opt plot tradeoff result.json -o tradeoff.png
      bdp-opt plot gaps comparison.json -o gaps.svg
    """
    from bdp_opt.recall.measures import measure_recall
    from bdp_opt.recall.trace import as_ids
    from bdp_opt.report.plots.figures import ENDINGS, flow_figure, save_figure

    check_outputs(outputs, endings=ENDINGS, inputs=[file])
    if kind is not Kind.tradeoff and (caps or time_limit is not None):
        raise InputError(f"--max-recall and --time-limit are for tradeoff, not for {kind}.")
    if kind is Kind.flow:
        measures = measure_recall(_read_result(file))
        figure = flow_figure(measures, part, as_ids(lots or ()), with_baseline=with_baseline)
    elif part is not None or lots or with_baseline:
        raise InputError(f"--part, --lot and --with-baseline are for flow, not for {kind}.")
    elif kind is Kind.tradeoff:
        figure = _tradeoff(file, caps or (), SECONDS_A_RUN if time_limit is None else time_limit)
    else:
        figure = _chart(kind, file)
    for path in outputs:
        save_figure(figure, path)
        print_notes([f"Wrote {path}"])


def _chart(kind: Kind, file: Path) -> "Figure":
    from bdp_opt.files.json_text import check_format, read_json
    from bdp_opt.report.plots import plot_convergence, plot_gaps, plot_recall
    from bdp_opt.report.plots.figures import chart_figure

    if kind is Kind.gaps:
        document = read_json(file)
        with in_file(file):
            check_format(document)
            try:
                return chart_figure(lambda ax: plot_gaps(document, ax=ax))
            except InputError as error:
                if error.field != "comparison":
                    raise
                way = "such as compare -o FILE.json saves"
                raise InputError(f"Gaps need a comparison with runs, {way}.") from None
    draw = plot_recall if kind is Kind.recall else plot_convergence
    return chart_figure(lambda ax: draw(_read_result(file), ax=ax))


def _tradeoff(file: Path, caps: Sequence[str], time_limit: float) -> "Figure":
    from bdp_opt.core.quantities import as_quantity
    from bdp_opt.files.json_files import parse_instance
    from bdp_opt.files.json_text import read_json
    from bdp_opt.report.plots.figures import chart_figure
    from bdp_opt.report.plots.tradeoff import draw_tradeoff
    from bdp_opt.report.tradeoff import find_tradeoff

    with located("--max-recall"):
        exact = list(map(as_quantity, caps))
    document = read_json(file)
    is_result = isinstance(document, dict) and "instance" in document
    with in_file(file):
        instance = parse_instance(document["instance"] if is_result else document)
    with live_line("Solving") as show:
        tradeoff = find_tradeoff(instance, exact, time_limit=time_limit, on_run=show)
    _print_runs(tradeoff)
    return chart_figure(lambda ax: draw_tradeoff(ax, tradeoff))


def _print_runs(tradeoff: "Tradeoff") -> None:
    from bdp_opt.recall.measures import grouped

    points = tradeoff.points
    columns = {
        "Cap": ["none" if point.cap is None else grouped(point.cap) for point in points],
        "Worst recall": [grouped(point.worst_recall) for point in points],
        "Dispersion": [f"{point.dispersion:,}" for point in points],
        "Lower bound": [f"{point.lower_bound:,}" for point in points],
        "Picks": [f"{point.picks:,}" for point in points],
    }
    print_columns(columns, numeric=columns)
    for cap, proven in tradeoff.misses:
        fate = "No plan keeps" if proven else "The time ran out with no plan, and no proof, for"
        stdout.say(f"{fate} a cap of {grouped(cap)}.", "yellow")


def _read_result(file: Path) -> "Result":
    from bdp_opt.files.json_files import parse_result
    from bdp_opt.files.json_text import read_json

    document = read_json(file) if file.suffix.lower() == ".json" else None
    with in_file(file):
        if not isinstance(document, dict) or "instance" not in document:
            raise InputError("is not a whole result. Save one with solve -o FILE.json.")
        return parse_result(document)
