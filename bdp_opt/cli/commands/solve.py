"""`bdp-opt solve`."""

import typer

from bdp_opt.cli import options
from bdp_opt.cli.console import print_json, stdout
from bdp_opt.cli.exits import INTERRUPTED
from bdp_opt.cli.guard import check_outputs
from bdp_opt.cli.progress import live_progress
from bdp_opt.cli.source import Source


def command(
    source: Source,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = 10,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    settings: options.Settings = None,
    outputs: options.Outputs = None,
    as_json: options.Json = False,
) -> None:
    """Plan which lots go to which orders.

    Example:
      bdp-opt solve --lots stock.xlsx --orders orders.csv --bom bom.csv -o picks.xlsx
    """
    from bdp_opt.files.json_text import write_json
    from bdp_opt.solving.driver import solve

    check_outputs(outputs, endings=[".json"], inputs=source.inputs)
    instance = source.load()
    with live_progress(method) as progress:
        result = solve(
            instance,
            method,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            settings=options.assignments("--set", settings),
            progress=progress,
        )
    for path in outputs or ():
        write_json(path, result.to_dict())
    if as_json:
        print_json(result.to_dict())
    else:
        stdout.say(repr(result))
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
