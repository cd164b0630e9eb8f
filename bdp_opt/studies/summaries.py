"""The tables that describe a study's runs. Every instance weighs the same in a mean."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean
from typing import NamedTuple

import numpy as np

from bdp_opt.comparing.table import Heading, Table
from bdp_opt.core.arrays import Floats
from bdp_opt.core.wording import number
from bdp_opt.studies.run_matrix import RunMatrix, value_of
from bdp_opt.studies.statistics import signal_to_noise


class Level(NamedTuple):
    """One value of a setting, over the entries of a method that have it."""

    method: str
    setting: str
    value: str
    signal_to_noise: float
    rpd: float


def summary(matrix: RunMatrix) -> Table:
    cases = matrix.instances
    runs = [[len(cell) for cell in case.runs] for case in cases]
    optimal = [
        [sum(value_of(run) == case.lower_bound for run in cell) for cell in case.runs]
        for case in cases
    ]
    columns = {
        Heading("method"): matrix.labels,
        Heading("runs", "d"): np.sum(runs, axis=0).tolist(),
        Heading("optimal runs", "d"): np.sum(optimal, axis=0).tolist(),
        Heading(matrix.objective, ".2f"): matrix.values.mean(axis=0),
        Heading("RPD %", ".2f"): matrix.rpd.mean(axis=0),
        Heading("gap %", ".2f"): matrix.gap.mean(axis=0),
        Heading("S/N", ".4f"): _ratios(matrix),
        Heading("wall s", ".3f"): matrix.means(lambda run: run.seconds).mean(axis=0),
        Heading("CPU s", ".3f"): matrix.cpu_seconds.mean(axis=0),
        Heading("evaluations", ".0f"): matrix.means(lambda run: run.evaluations).mean(axis=0),
        Heading("found in", ".0f"): matrix.means(lambda run: run.found_in).mean(axis=0),
    }
    proven = sum(case.proven for case in cases)
    note = (
        "Means of a run. RPD is measured from the best run of these methods, and the gap from the "
        f"bound, which is the proven optimum on {proven} of {len(cases)} instances. "
        '"Found in" is the generation that gave the final plan.'
    )
    return _table("Summary", columns, note)


def detail_tables(matrix: RunMatrix) -> Iterator[tuple[str, Table]]:
    """Each with the name of its file."""
    if found := levels(matrix):
        columns = [*map(Heading, ("method", "setting", "value")), Heading("S/N", ".4f")]
        yield "levels", Table("Each level of a setting", [*columns, Heading("RPD %", ".2f")], found)
    on = "" if matrix.objective == "dispersion" else f" on {matrix.objective}"
    means = {"mean": matrix.values, "RPD": matrix.rpd}
    yield "means", _by_instance(f"Mean {matrix.objective} and RPD in percent", matrix, means)
    yield "gaps", _by_instance(f"Gap to the bound{on} in percent", matrix, {"gap": matrix.gap})
    times = {"CPU s": matrix.cpu_seconds}
    yield "times", _by_instance("CPU seconds of a run", matrix, times, ".3f")


def levels(matrix: RunMatrix) -> list[Level]:
    """For each setting that differs between the entries of one method."""
    having: defaultdict[tuple[str, str], defaultdict[str, list[int]]]
    having = defaultdict(lambda: defaultdict(list))
    for column, entry in enumerate(matrix.entries):
        for setting, value in entry.settings.items():
            having[entry.method, setting][str(value)].append(column)
    ratios, rpds = _ratios(matrix), matrix.rpd.mean(axis=0)
    return [
        Level(method, setting, value, fmean(ratios[columns]), fmean(rpds[columns]))
        for (method, setting), by_value in having.items()
        if len(by_value) > 1
        for value, columns in sorted(by_value.items(), key=lambda item: _numbers_first(item[0]))
    ]


def _numbers_first(value: str) -> float:
    try:
        return float(value)
    except ValueError:
        return float("inf")


def _ratios(matrix: RunMatrix) -> Floats:
    return matrix.means(lambda run: signal_to_noise(float(value_of(run)))).mean(axis=0)


def _by_instance(
    title: str, matrix: RunMatrix, measures: dict[str, Floats], number_format: str = ".2f"
) -> Table:
    cases = matrix.instances
    columns: dict[Heading, Iterable[object]] = {
        Heading("instance"): [case.name for case in cases],
        Heading("K", "d"): [case.orders for case in cases],
        Heading("S", "d"): [case.lots for case in cases],
        Heading("QD", "s"): [number(case.instance.parts_per_product) for case in cases],
        Heading("bound", ".17g"): [case.lower_bound for case in cases],
        Heading("proven"): [case.proven for case in cases],
        Heading("best", ".17g"): [case.best for case in cases],
    }
    for column, label in enumerate(matrix.labels):
        for name, values in measures.items():
            columns[Heading(f"{label} {name}", number_format)] = values[:, column]
    return _table(title, columns)


def _table(title: str, columns: Mapping[Heading, Iterable[object]], note: str = "") -> Table:
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)), note)
