"""`bdp-opt compare`."""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bdp_opt.cli import CHECK_FAILED, INTERRUPTED, options
from bdp_opt.cli.console import (
    print_failures,
    print_json,
    print_notes,
    print_table,
    stderr,
    stdout,
)
from bdp_opt.cli.inputs import TableOptions
from bdp_opt.cli.options import argument, check_outputs, option, parse_share
from bdp_opt.cli.progress import describe_progress, live_line
from bdp_opt.core.errors import InputError
from bdp_opt.files.flags import notes_with_flags, with_flags

if TYPE_CHECKING:
    from bdp_opt.comparing.comparison import Comparison
    from bdp_opt.core.instance import Instance


def command(
    tables: TableOptions,
    files: Annotated[
        list[Path] | None, argument("INSTANCE", "Instance files (JSON) or workbooks.")
    ] = None,
    methods: Annotated[
        list[str],
        option(
            "--methods, -m A,B",
            "Methods by name, and your own as module:function. Repeatable.",
            autocompletion=options.method_names,
        ),
    ] = ["fifo,gavns,auto"],  # noqa: B006 (Typer only reads it)
    seeds: Annotated[
        str, option("--seeds N", "How many seeds, or which: 5 means 0,1,2,3,4.")
    ] = "3",
    max_gap: Annotated[
        str | None, option("--max-gap GAP", "Exit 1 if a heuristic's gap is larger: 5% or 0.05.")
    ] = None,
    bound_method: Annotated[
        str,
        option(
            "--bound-method NAME",
            "Runs once on each instance for its bound.",
            autocompletion=options.method_names,
        ),
    ] = "auto",
    time_limit: options.TimeLimit = 10,
    threads: options.Threads = None,
    settings: Annotated[
        list[str] | None,
        option(
            "--set METHOD.NAME=VALUE", "One of a method's own settings. Repeatable.", options.SEARCH
        ),
    ] = None,
    outputs: options.Outputs = None,
    as_json: options.Json = False,
) -> None:
    """Set methods side by side, each with its gap to the best proven bound.

    Example:
      bdp-opt compare instances/demo.json --methods fifo,gavns -o report.html
      bdp-opt compare instances/paper/*.json --methods mine:plan --max-gap 5%
    """
    from bdp_opt.comparing.runner import compare
    from bdp_opt.core.threads import holding_interrupts

    check_outputs(
        outputs, endings=[".json", ".csv", ".html"], inputs=[*(files or ()), *tables.inputs]
    )
    limit = None if max_gap is None else float(parse_share("--max-gap", max_gap))
    instances = [_read(tables, file) for file in files] if files else [_read(tables, None)]
    # What a user's function prints must not get into the results.
    with live_line("compare") as show, redirect_stdout(sys.stderr):
        comparison = compare(
            instances,
            ",".join(methods),
            seeds=_seeds(seeds),
            time_limit=time_limit,
            threads=threads,
            settings=_by_method(settings),
            bound_method=bound_method,
            progress=lambda run, now: show(f"{run}  {describe_progress(now) if now else ''}"),
        )
    with holding_interrupts():
        shown = _with_flags(comparison)
        print_notes(comparison.notes)
        if as_json:
            print_json(shown.to_dict())
        else:
            _print(shown)
        if shown.runs:  # An empty one must not replace an earlier file.
            for path in outputs or ():
                _write(shown, path)
                print_notes([f"Wrote {path}"])
    _conclude(comparison, limit)


def _read(tables: TableOptions, file: Path | None) -> "Instance":
    instance = tables.read(file)
    return instance if instance.name else replace(instance, name=(file or tables.paths[0]).stem)


def _with_flags(comparison: "Comparison") -> "Comparison":
    """With its faults, and the notes that a report shows, as the command words them."""
    runs = [replace(run, faults=tuple(map(with_flags, run.faults))) for run in comparison.runs]
    cases = []
    for case in comparison.cases:
        results = {method: notes_with_flags(result) for method, result in case.results.items()}
        cases.append(replace(case, best=notes_with_flags(case.best), results=results))
    return replace(comparison, runs=runs, cases=cases, notes=[*map(with_flags, comparison.notes)])


def _seeds(text: str) -> int | list[int]:
    try:
        return [int(seed) for seed in text.split(",") if seed] if "," in text else int(text)
    except ValueError:
        raise InputError(f'--seeds takes a count or a list such as 1,2,3, not "{text}".') from None


def _by_method(given: list[str] | None) -> dict[str, dict[str, object]]:
    settings: dict[str, dict[str, object]] = {}
    for key, value in options.assignments("settings", given).items():
        method, _, name = key.rpartition(".")
        if not method:
            raise InputError(f"--set needs the method too, as in gavns.{name}={value}.")
        settings.setdefault(method, {})[name] = _literal(value) if ":" in method else value
    return settings


def _literal(text: str) -> object:
    """A user's function has no settings class to say which values are numbers."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _print(comparison: "Comparison") -> None:
    from bdp_opt.comparing.comparison import case_tables

    for index, table in enumerate(case_tables(comparison)):
        stdout.say(("\n" if index else "") + table.title, "bold")
        print_table(table)
        stdout.say(table.note)


def _write(comparison: "Comparison", path: Path) -> None:
    from bdp_opt.comparing.comparison import full_table
    from bdp_opt.files.disk import write_text
    from bdp_opt.files.json_text import write_json

    if path.suffix.lower() == ".html":
        from bdp_opt.report.page import render_report

        write_text(path, render_report(comparison))
    elif path.suffix.lower() == ".csv":
        write_text(path, full_table(comparison).to_csv())
    else:
        write_json(path, comparison.to_dict())


def _conclude(comparison: "Comparison", limit: float | None) -> None:
    print_failures(comparison.runs)
    misses = () if limit is None else comparison.misses(limit)
    for row in misses:
        if not row.failed:
            doubt = "" if row.proven else " The optimum is not proven, so the true gap may be less."
            on = "" if row.objective == "dispersion" else f" on {row.objective}"
            gaps = f"its gap{on} is {row.gap:.2%}, above {limit:.2%}"
            stderr.say(f"{row.method} misses on {row.instance}: {gaps}.{doubt}", "red")
    if comparison.interrupted:
        stderr.say("Interrupted: only the runs that had finished are counted.")
        raise typer.Exit(INTERRUPTED)
    if misses or any(row.failed for row in comparison.rows):
        raise typer.Exit(CHECK_FAILED)
