"""`bdp-opt explain`, and the options that say which model it and `export` build."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from bdp_opt.cli.console import stdout
from bdp_opt.cli.inputs import InstanceOptions
from bdp_opt.cli.options import OUTPUT, assignments, option
from bdp_opt.core.errors import Conflict, InputError, NoPlanError, Shortage, ShortageError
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
_PLAN_THE_REST = "see what bdp-opt solve can plan with its options for a shortage"


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    part: Annotated[
        str | None,
        option("--part NAME", "Which part, if each has its own model.", MODEL),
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

    def build(self, instance: "Instance") -> tuple["DispersionModel", list["Part"]]:
        from bdp_opt.models.milp.dispersion_model import build_model, modelled_parts
        from bdp_opt.solving.shortage import find_shortages

        model = build_model(instance, part=self.part, settings=self.settings)
        parts = modelled_parts(instance, self.part)
        if shortages := find_shortages(parts):
            raise _NoSolutionError(shortages, "Add stock")
        return model, parts


class _NoSolutionError(ShortageError):
    """The usual message suggests flags that only `solve` takes."""

    def __init__(self, causes: Sequence[Shortage | Conflict], way_out: str) -> None:
        super().__init__(())
        self._lines = [*map(str, causes), f"{way_out}, or {_PLAN_THE_REST}."]

    def __str__(self) -> str:
        return "\n".join(self._lines)


def check_caps_leave_a_plan(instance: "Instance", parts: Sequence["Part"]) -> None:
    from bdp_opt.models.milp.feasibility import proven_conflicts

    seconds = PROOF_SECONDS / len(parts)
    conflicts = [conflict for part in parts for conflict in proven_conflicts(part, seconds)]
    if conflicts := conflicts or _proven_conflicts_on_recall(instance):
        raise _NoSolutionError(conflicts, "Relax a rule")


def _proven_conflicts_on_recall(instance: "Instance") -> list[Conflict]:
    from bdp_opt.solving.driver import solve

    if instance.max_recall is None:
        return []
    found = threading.Event()  # There is progress only once a plan keeps the cap.
    try:
        solve(
            instance, "milp", time_limit=PROOF_SECONDS, progress=lambda _: found.set(), stop=found
        )
    except NoPlanError as error:
        return [conflict for conflict in error.conflicts if conflict.proven]
    return []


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

    instance = source.load()
    model, parts = model_options.build(instance)
    if relaxation:
        stdout.say(f"{model.relaxation():.9g}")
    elif (pairs := max(len(model.used), len(model.component("holds") or ()))) > MOST_PAIRS_SHOWN:
        raise InputError(
            f"This model has {pairs:,} pairs, and explain writes out up to "
            f"{MOST_PAIRS_SHOWN}. Use --relaxation for that value alone, or bdp-opt export."
        )
    else:
        form = notation.Latex() if latex else notation.Text()
        for section in explain(model, model_options.settings, form):
            stdout.say(section + "\n")
    check_caps_leave_a_plan(instance, parts)  # last: a model with no solution is worth reading too
