"""`bdp-opt verify`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit

from bdp_opt.cli import CHECK_FAILED, INTERRUPTED, options
from bdp_opt.cli.console import print_json, print_notes, stdout
from bdp_opt.cli.inputs import PlanOptions
from bdp_opt.cli.options import ShortageOptions, option
from bdp_opt.cli.progress import live_progress
from bdp_opt.core.wording import counted
from bdp_opt.files.flags import with_flags

if TYPE_CHECKING:
    from bdp_opt.core.instance import Instance
    from bdp_opt.solving.verification import Verdict


def command(
    source: PlanOptions,
    shortages: ShortageOptions,
    *,
    certificate: Annotated[
        Path | None,
        option(
            "--certificate FILE",
            "Take the bound from this file, rechecked in exact arithmetic, and run no solver.",
            options.SEARCH,
        ),
    ] = None,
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
    from bdp_opt.solving.need_notes import notes_on_needs
    from bdp_opt.solving.verification import verify

    instance, plan = source.load(shortages)
    with live_progress("Finding a bound") as progress:
        verdict = verify(
            instance,
            plan,
            certificate=certificate,
            time_limit=time_limit,
            threads=threads,
            progress=progress,
        )
    print_notes(notes_on_needs(instance))
    verdict = replace(verdict, faults=tuple(map(with_flags, verdict.faults)))
    if as_json:
        print_json(verdict.to_dict())
    else:
        _print_verdict(instance, verdict)
    if verdict.interrupted or not verdict.valid:
        raise Exit(INTERRUPTED if verdict.interrupted else CHECK_FAILED)


def _print_verdict(instance: "Instance", verdict: "Verdict") -> None:
    from bdp_opt.recall.measures import grouped
    from bdp_opt.report.standing import Standing, dispersion_in_words

    if (objective := verdict.objective) is None:
        stdout.say(f"{counted(len(verdict.faults), 'check')} failed:", "bold red")
        for fault in verdict.faults:
            stdout.say(f"  {fault}")
        return
    standing = Standing(instance, objective)
    stdout.say(f"The plan is valid, with {standing.figure}.", "bold")
    if objective.status == "optimal":
        stdout.say(standing.proof, "green")
    else:
        stdout.say(f"No plan has {standing.bound}: a gap of {objective.gap:.2%}.")
    if verdict.best_value is not None and verdict.best_value < objective.value:
        stdout.say(f"auto found one with {grouped(verdict.best_value)}.")
    if not standing.is_dispersion:
        pairs = dispersion_in_words(instance, verdict.dispersion)
        stdout.say(f"It has {pairs}, and no plan has fewer than {verdict.lower_bound:,}.")
    if verdict.claimed_bound is None:
        return
    stdout.say(f"The bound of {verdict.lower_bound:,} was rechecked in exact arithmetic.")
    if verdict.claimed_bound > (verdict.lower_bound or 0):
        stdout.say(
            f"The certificate also claims a bound of {verdict.claimed_bound:,}, but holds no "
            "proof of it. That claim was not checked, and is not used here. Proofs are whole "
            "only from auto and partition, on one level and without a plant's rules.",
            "yellow",
        )
    if not standing.is_dispersion and objective.status != "optimal":
        stdout.say(
            f"A certificate speaks only of dispersion, so the bound on {objective.name} rests on "
            "that and on counting alone. Leave out --certificate to search for a better one.",
            "yellow",
        )
