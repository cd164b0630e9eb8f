"""`bdp-opt verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from bdp_opt.cli import options
from bdp_opt.cli.commands.solve import AllowShortage, Buy, lot_sizes
from bdp_opt.cli.console import print_json, stdout
from bdp_opt.cli.exits import CHECK_FAILED, INTERRUPTED
from bdp_opt.cli.progress import live_progress
from bdp_opt.cli.source import Tables
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import counted

if TYPE_CHECKING:
    from bdp_opt.solving.verification import Verdict

Files = Annotated[
    list[Path],
    Argument(
        metavar="[INSTANCE] PLAN",
        help="A saved result or a pick list, after its instance or with --lots and --orders.",
        show_default=False,
    ),
]
Certificate = Annotated[
    Path | None,
    Option(
        "--certificate",
        metavar="FILE",
        help="Take the bound from this file, rechecked in exact arithmetic, and run no solver.",
        rich_help_panel=options.SEARCH,
    ),
]


def command(
    files: Files,
    tables: Tables,
    *,
    buy: Buy = None,
    allow_shortage: AllowShortage = False,
    certificate: Certificate = None,
    time_limit: options.TimeLimit = 10,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Check a plan from anywhere against every rule, and say how near the best it is.

    It exits 1 if a check fails. A plan made with --buy or --allow-shortage needs them here too.

    Example:
      bdp-opt verify instance.json my-plan.csv
      bdp-opt verify instance.json result.json --certificate proof.json
    """
    from bdp_opt.files.results import read_result
    from bdp_opt.solving.shortage import settle_shortages
    from bdp_opt.solving.verification import verify

    *before, path = files
    if len(before) > 1:
        raise InputError(f"Give an instance and a plan, not {len(files)} files.")
    if before or tables.paths:
        instance = tables.read(before[0] if before else None)
    elif path.suffix.lower() == ".json":
        instance = read_result(path).instance
    else:
        raise InputError(f"Name the instance before {path}, or give --lots and --orders.")
    if buy or allow_shortage:
        instance = settle_shortages(instance, lot_sizes(buy or []), allow_shortage).instance
    plan = tables.read_plan(path)
    with live_progress("Finding a bound") as progress:
        verdict = verify(
            instance,
            plan,
            certificate=certificate,
            time_limit=time_limit,
            threads=threads,
            progress=progress,
        )
    if as_json:
        print_json(verdict.to_dict())
    else:
        _print_verdict(verdict)
    if verdict.interrupted or not verdict.valid:
        raise Exit(INTERRUPTED if verdict.interrupted else CHECK_FAILED)


def _print_verdict(verdict: "Verdict") -> None:
    if not verdict.valid:
        stdout.say(f"{counted(len(verdict.faults), 'check')} failed:", "bold red")
        for fault in verdict.faults:
            stdout.say(f"  {fault}")
        return
    stdout.say(f"The plan is valid, with {counted(verdict.dispersion, 'lot-order pair')}.", "bold")
    if verdict.optimal:
        stdout.say("Proven optimal.", "green")
    else:
        stdout.say(f"No plan has fewer than {verdict.lower_bound:,}: a gap of {verdict.gap:.2%}.")
    if verdict.best_known is not None and verdict.best_known < verdict.dispersion:
        stdout.say(f"auto found one with {verdict.best_known:,}.")
    if verdict.claimed_bound is not None:
        stdout.say(f"The bound of {verdict.lower_bound:,} was rechecked in exact arithmetic.")
        if verdict.claimed_bound > (verdict.lower_bound or 0):
            stdout.say(
                f"The solver went on to {verdict.claimed_bound:,} by a search, "
                "which a certificate cannot hold. That last step was not rechecked.",
                "yellow",
            )
