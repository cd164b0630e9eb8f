"""What it takes to turn a table's rows into records."""

from typing import NamedTuple

from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.records.styles import Style
from bdp_opt.tables.records.units import Units
from bdp_opt.tables.table import Table


class Context(NamedTuple):
    table: Table
    style: Style
    statuses: Statuses
    units: Units
    notes: Notes
