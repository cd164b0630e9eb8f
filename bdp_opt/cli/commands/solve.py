"""`bdp-opt solve`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit

from bdp_opt.cli import INTERRUPTED, options
from bdp_opt.cli.console import print_json, print_notes
from bdp_opt.cli.inputs import InstanceOptions
from bdp_opt.cli.options import ShortageOptions, check_outputs, is_same_file, option
from bdp_opt.cli.progress import live_line, live_progress
from bdp_opt.core.errors import InputError
from bdp_opt.files.flags import notes_with_flags

if TYPE_CHECKING:
    from bdp_opt.core.result import Result


@dataclass(frozen=True)
class OutputOptions:
    """Where the result goes."""

    outputs: options.Outputs = None
    certificate: Annotated[
        Path | None,
        option(
            "--certificate FILE",
            "Save what proves the bound, as JSON, for verify to recheck.",
            options.OUTPUT,
        ),
    ] = None
    as_json: options.Json = False

    def check(self, inputs: list[Path | None], keep: list[Path] | None) -> None:
        from bdp_opt.outputs import ENDINGS

        for path in self.outputs or ():
            if any(is_same_file(path, table) for table in keep or ()):
                raise InputError(
                    f"{path}: holds the picks to keep, and would be overwritten. Save the new plan "
                    f"under another name, such as {path.with_stem(path.stem + '-2')}. It will "
                    "include the kept picks."
                )
        check_outputs(self.outputs, endings=ENDINGS, inputs=inputs)
        check_outputs([self.certificate], endings=[".json"], inputs=inputs)
        for path in self.outputs or ():
            if self.certificate and is_same_file(path, self.certificate):
                raise InputError(f"{path}: -o and --certificate each need a file of their own.")

    def save(self, result: "Result") -> list[Path]:
        from bdp_opt.outputs import write_result

        saved = list(dict.fromkeys(self.outputs or ()))
        for path in saved:
            with live_line(f"Writing {path}"):
                write_result(result, path)
        if self.certificate and result.certificate is not None:
            from bdp_opt.files.json_text import write_json

            write_json(self.certificate, result.certificate)
            saved.append(self.certificate)
        return saved

    def show(self, result: "Result") -> None:
        from bdp_opt.cli.summary import print_summary, purchase_lines, unplanned_lines

        if self.as_json:
            print_notes([*purchase_lines(result), *unplanned_lines(result)])
            print_json(result.to_dict())
        else:
            print_summary(result, saved=bool(self.outputs))


def command(
    source: InstanceOptions,
    shortages: ShortageOptions,
    *,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = 10,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    settings: options.Settings = None,
    start: Annotated[
        Path | None,
        option("--start PLAN", "Improve on this saved result or pick list.", options.SEARCH),
    ] = None,
    output: OutputOptions,
) -> None:
    """Plan which lots go to which orders, and say how near the best the plan is.

    -o saves a pick list (.xlsx, .csv), the whole result (.json) or a report (.html).

    Example:
      bdp-opt solve --lots stock.xlsx --orders orders.csv -o picks.xlsx
      bdp-opt solve instance.json --method gavns --set population=50 --json
    """
    from bdp_opt.core.threads import holding_interrupts
    from bdp_opt.solving.driver import solve

    output.check([*source.inputs, start], source.keep)
    with live_line("Reading"):
        instance = source.load()
        known = source.read_plan(start).allocations if start else None
    with live_progress(f"Solving with {method}") as progress:
        result = solve(
            instance,
            method,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            settings=options.assignments("settings", settings),
            start=known,
            buy=shortages.lot_sizes(instance),
            allow_shortage=shortages.allow_shortage,
            progress=progress,
        )
    with holding_interrupts() as pressed:
        result = notes_with_flags(result)
        print_notes(result.notes[len(instance.notes) :])
        if result.interrupted:
            print_notes(["Interrupted: this is the best plan so far."])
        saved = output.save(result)
        output.show(result)
        print_notes(f"Wrote {path}" for path in saved)
    if result.interrupted or pressed.is_set():
        raise Exit(INTERRUPTED)
