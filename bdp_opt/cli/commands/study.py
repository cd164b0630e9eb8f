"""`bdp-opt study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bdp_opt.cli import CHECK_FAILED, INTERRUPTED
from bdp_opt.cli.console import print_failures, print_table, stderr, stdout
from bdp_opt.cli.options import argument, option
from bdp_opt.cli.progress import StudyProgress, live_line
from bdp_opt.core.objectives import OBJECTIVES

if TYPE_CHECKING:
    from bdp_opt.studies.runner import Study


def command(
    definition: Annotated[Path, argument("FILE.toml", "The study's definition.")],
    quick: Annotated[
        bool, option("--quick", "Run its short form, whose results are kept apart.")
    ] = False,
    workers: Annotated[
        int | None, option("--workers N", "Local processes.", show_default="one a core")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler ADDRESS", "Run on this Dask cluster.")
    ] = None,
    output: Annotated[
        Path | None,
        option(
            "--output, -o DIR",
            "The folder for records, tables and figures.",
            show_default="results, beside the definition",
        ),
    ] = None,
    tables_only: Annotated[
        bool, option("--tables-only", "Run nothing: make the tables from the records so far.")
    ] = False,
) -> None:
    """Run or resume an experiment: instances x methods x settings x seeds.

    Example:
      bdp-opt study heuristics/rivals.toml --quick
    """
    from bdp_opt.studies.runner import run_study

    with live_line(definition.stem) as show:
        study = run_study(
            definition,
            quick=quick,
            workers=workers,
            scheduler=scheduler,
            output=output,
            tables_only=tables_only,
            progress=StudyProgress(definition.stem, show),
        )
    _print(study)
    if study.interrupted:
        stderr.say("Interrupted. The same command resumes, and --tables-only shows what is done.")
        raise typer.Exit(INTERRUPTED)
    if study.failures:
        raise typer.Exit(CHECK_FAILED)


def _print(study: "Study") -> None:
    stdout.say(study.title, "bold")
    if study.tables:
        summary = study.tables["summary"]
        for objective in set(OBJECTIVES[1:]).intersection(summary.headers):
            stdout.say(f"Judged on {objective}.")
        print_table(summary.only("method", "runs", "RPD %", "gap %", "S/N", "CPU s", "evaluations"))
        if claim := study.tables.get("claim"):
            stdout.say(f"\n{claim.title}\n{claim.note}")
        stdout.say()
    print_failures(study.failures)
    stdout.say(study.status + (f" From earlier records: {study.reused:,}." if study.reused else ""))
    if study.tables:
        stdout.say(f"Tables and figures: {study.folder / 'README.md'}")
    elif not study.interrupted:
        stdout.say("There are no tables yet: no instance has a valid run of every method.")
