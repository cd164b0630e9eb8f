"""What passes between the server and a task: its inputs, its reports, and the files of a job."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from bdp_opt.core.records import KeptPick
from bdp_opt.files.profiles import Flags

Stage: TypeAlias = Literal["waiting", "reading", "planning", "compiling", "saving"]

KEPT_ON_PAGE = "Kept picks"
"""What messages call the list of them, in place of a file."""


class Upload(NamedTuple):
    """The `name` is the user's, and only ever text. The `path` is ours."""

    name: str
    path: Path


@dataclass(frozen=True)
class Inputs:
    """`tables` has lots, orders and bom, or else an instance. `picks` has keep and history.

    `kept` are the picks that were kept on the page, in the units of the plan.
    """

    tables: Mapping[str, Upload]
    picks: Mapping[str, Sequence[Upload]]
    flags: Flags
    kept: Sequence[KeptPick] = ()


@dataclass(frozen=True)
class JobFolder:
    path: Path

    @property
    def stop(self) -> Path:
        """Once this exists, the search ends with its best plan."""
        return self.path / "stop"

    @property
    def result(self) -> Path:
        """A pickle, from which each download is made when it is first asked for."""
        return self.path / "result.pickle"

    @property
    def view(self) -> Path:
        """What the page shows of the job, whether it gave a plan or not."""
        return self.path / "view.jsonl"


@dataclass(frozen=True)
class Moment:
    """The `value` of the best plan after so many `seconds`, and the proven `lower_bound`."""

    seconds: float
    value: float
    lower_bound: float
    gap: float


class Report(NamedTuple):
    """`measure` names what is minimised."""

    stage: Stage
    measure: str | None = None
    moment: Moment | None = None


@dataclass(frozen=True)
class Failure:
    """Why a job has no plan. `kind` is that of an `InputError`, "shortage", "no-plan" or "crash".

    The other fields say where the fault lies, as far as that is known.
    """

    kind: str
    message: str
    field: str | None = None
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
