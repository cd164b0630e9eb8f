"""`bdp-opt explain`, and the options that say which model it and `export` build."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from bdp_opt.cli.console import stdout
from bdp_opt.cli.inputs import InstanceOptions
from bdp_opt.cli.options import OUTPUT, assignments, option
from bdp_opt.core.errors import InputError, NoPlanError, ShortageError
from bdp_opt.core.wording import unknown

if TYPE_CHECKING:
    from bdp_opt.core.instance import Instance
    from bdp_opt.core.parts import Part
    from bdp_opt.models.milp.dispersion_model import DispersionModel
    from bdp_opt.models.milp.settings import MilpSettings

MODEL = "Model"
MOST_PAIRS_SHOWN = 150
MODEL_SETTINGS = ("vhv", "printed")
PROOF_SECONDS = 3  # to show that the caps leave no plan


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    part: Annotated[
        str | None, option("--part NAME", "Which part, if there are several.", MODEL)
    ] = None
    assigned: Annotated[
        list[str] | None,
        option(
            "--set NAME=VALUE",
            "vhv=N for one big M, or printed=true for (3) and (4) as the paper prints them.",
            MODEL,
        ),
    ] = None

    @property
    def settings(self) -> "MilpSettings":
        from bdp_opt.core.settings import build_settings
        from bdp_opt.models.milp.settings import MilpSettings

        values = assignments("settings", self.assigned)
        for name in values:
            if name not in MODEL_SETTINGS:
                raise InputError(unknown("setting", name, MODEL_SETTINGS))
        return build_settings(MilpSettings, values)

    def build(self, instance: "Instance") -> tuple["DispersionModel", "Part"]:
        from bdp_opt.models.milp.dispersion_model import build_model, choose_part
        from bdp_opt.solving.shortage import find_shortages

        model = build_model(instance, part=self.part, settings=self.settings)
        part = choose_part(instance, self.part)
        if shortages := find_shortages([part]):
            raise ShortageError(shortages)
        return model, part


def check_caps_leave_a_plan(part: "Part") -> None:
    from bdp_opt.models.milp.feasibility import proven_conflicts

    if conflicts := list(proven_conflicts(part, PROOF_SECONDS)):
        raise NoPlanError(conflicts)


def command(
    source: InstanceOptions,
    model_options: ModelOptions,
    latex: Annotated[bool, option("--latex", "Print LaTeX in place of text.", OUTPUT)] = False,
    relaxation: Annotated[
        bool,
        option(
            "--relaxation",
            "Print only the LP relaxation's value. This suits large instances too.",
            OUTPUT,
        ),
    ] = False,
) -> None:
    """Print a small instance's model, equation by equation, then its relaxed and integer solutions.

    Example:
      bdp-opt explain instances/section-3.1.json
    """
    from bdp_opt.models.milp import notation
    from bdp_opt.models.milp.explanation import explain

    model, part = model_options.build(source.load())
    if relaxation:
        stdout.say(f"{model.relaxation():.9g}")
    elif len(model.used) > MOST_PAIRS_SHOWN:
        raise InputError(
            f"This model has {len(model.used):,} pairs, and explain writes out up to "
            f"{MOST_PAIRS_SHOWN}. Use --relaxation for that value alone, or bdp-opt export."
        )
    else:
        form = notation.Latex() if latex else notation.Text()
        for section in explain(model, model_options.settings, form):
            stdout.say(section + "\n")
    check_caps_leave_a_plan(part)  # last, since a model with no solution is worth reading too
