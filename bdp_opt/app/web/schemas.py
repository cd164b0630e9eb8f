"""The bodies of the public routes. Their docstrings go into the OpenAPI document."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from bdp_opt.app.jobs import State
from bdp_opt.app.options import REFUSED, as_flags
from bdp_opt.app.protocol import Failure, Inputs, Moment, Stage
from bdp_opt.app.workspace import Workspace
from bdp_opt.core.errors import InputError, located
from bdp_opt.core.records import KeptPick
from bdp_opt.files.profiles import KEYS


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")  # A misspelt rule must not be passed over.


class Refusal(Body):
    """Why a request was refused."""

    detail: str


class File(Body):
    """An upload, which jobs name by its `id`."""

    id: str
    name: str


class Files(Body):
    """The id of an upload for each table, as the flags of the same names take their paths.

    Alone, `lots` is a workbook with all the tables. An `instance` in JSON takes the place of
    `lots`, `orders` and `bom`.
    """

    lots: str | None = None
    orders: str | None = None
    bom: str | None = None
    instance: str | None = None
    keep: list[str] = []
    history: list[str] = []


class JobRequest(Body):
    """What to plan. `options` has the keys of a profile, but for its paths and `set`."""

    files: Files
    options: dict[str, Any] = Field(
        {},
        description=f"Any of: {', '.join(key for key in KEYS if key not in REFUSED)}.",
        examples=[{"time-limit": 30, "status": {"Z9": "blocked"}}],
    )

    def inputs(self, workspace: Workspace, kept: Sequence[KeptPick] = ()) -> Inputs:
        files = self.files
        named = files.model_dump(exclude={"keep", "history"}, exclude_none=True)
        if named.keys() != {"instance"} and ("instance" in named or "lots" not in named):
            raise InputError('files: give either an "instance", or "lots" and the other tables.')
        with located("options"):
            flags = as_flags(self.options)
        tables = {kind: workspace.upload(file_id) for kind, file_id in named.items()}
        picks = {
            kind: list(map(workspace.upload, dict.fromkeys(ids)))
            for kind, ids in (("keep", files.keep), ("history", files.history))
            if ids
        }
        return Inputs(tables, picks, flags, kept)


class Job(BaseModel):
    """A job is `done` when it has a verified plan, and has an `error` when it has `failed`.

    While it is `running`, `stage` says at what, and `stopping` whether it has been told to stop.
    `progress` follows the `measure` that is minimised, and ends with the latest figures. Those are
    floats, for watching. The exact ones are in the result.
    """

    model_config = ConfigDict(from_attributes=True)

    id: str
    state: State
    stage: Stage | None
    stopping: bool
    measure: str | None
    progress: list[Moment]
    error: Failure | None
