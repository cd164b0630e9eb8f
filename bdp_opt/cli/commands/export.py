"""`bdp-opt export`."""

from pathlib import Path
from typing import Annotated

from bdp_opt.cli.commands.explain import ModelOptions, check_caps_leave_a_plan
from bdp_opt.cli.console import stdout
from bdp_opt.cli.inputs import InstanceOptions
from bdp_opt.cli.options import OUTPUT, check_outputs, option


def command(
    source: InstanceOptions,
    model_options: ModelOptions,
    outputs: Annotated[
        list[Path],
        option(
            "--output, -o FILE",
            "Where to save it: a name that ends in .lp or .mps. Repeatable.",
            OUTPUT,
        ),
    ],
) -> None:
    """Write the model as an LP or MPS file, for any solver.

    Example:
      bdp-opt export instances/section-3.1.json -o model.lp
    """
    from bdp_opt.models.milp.dispersion_model import write_model
    from bdp_opt.models.milp.explanation import describe_size

    check_outputs(outputs, endings=[".lp", ".mps"], inputs=source.inputs)
    instance = source.load()
    model, parts = model_options.build(instance)
    check_caps_leave_a_plan(instance, parts)
    for path in outputs:
        write_model(model, path)
    stdout.say(f"Wrote {' and '.join(map(str, outputs))}: {describe_size(model)}")
