"""What tables of kept picks and of past picks share: how they are opened, and their ids matched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bdp_opt.tables.cells import Sheet
from bdp_opt.tables.columns.names import aligned, part_aliases
from bdp_opt.tables.findings import current_findings
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.layout.sources import TableSource, sheet_in_memory
from bdp_opt.tables.notes import Notes, columns_used
from bdp_opt.tables.records.uncoded import UncodedLots
from bdp_opt.tables.sheets import is_file, parse_sheets, read_file
from bdp_opt.tables.spelling.vocabulary import word_for

if TYPE_CHECKING:
    from bdp_opt.tables.plan_tables import Form, PlanTable

_SPELLED_IN = {"order": "orders", "lot": "lots", "part": "lots"}


@dataclass
class PickSources:
    """The `tables` are today's, of lots and of orders. `places` has each sheet that is read."""

    tables: Mapping[str, InputTable]
    notes: Notes
    decimal: str | None
    encoding: str | None
    places: set[str] = field(default_factory=set)
    uncoded: UncodedLots = field(default_factory=UncodedLots)

    def plans(self, source: TableSource, form: "Form") -> list["PlanTable"]:
        """A sheet that is named for them comes before any other of its workbook."""
        from bdp_opt.tables.plan_tables import plan_tables

        if is_file(source):
            sheets: Sequence[Sheet] = parse_sheets(read_file(source, form.kind), self.encoding)
        else:
            sheets = [sheet_in_memory(source, form.kind)]
        named = [sheet for sheet in sheets if word_for("pick_sheets", sheet.name) == form.kind]
        others = list(self.tables.values())
        plans = plan_tables(named or sheets, form, self.decimal, self.notes, others)
        self.places.update(plan.table.place for plan in plans)
        by_place = {sheet.place: sheet for sheet in sheets}
        current_findings().picks += [(by_place[plan.table.place], plan.table) for plan in plans]
        return plans

    def spelled(self, plan: "PlanTable") -> dict[str, Sequence[str]]:
        """Its ids as today's tables spell them."""
        ids = dict(plan.ids)
        for name in _SPELLED_IN:
            ids[name] = self.as_today(name, ids[name], plan.table)
        return ids

    def as_today(self, name: str, texts: Sequence[str], table: InputTable) -> Sequence[str]:
        """`name` says whether they are of an order, a lot or a part."""
        is_own = name in table.used and {*texts} <= {*table.texts(name), ""}
        own = table if is_own else table_of_ids(table.place, **{name: texts})
        texts = aligned(texts, own, self.tables[_SPELLED_IN[name]], name, self.notes)
        aliases = part_aliases(self.tables["lots"]) if name == "part" else {}
        return [named[0] if len(named := aliases.get(text, [])) == 1 else text for text in texts]

    def account_for(self, plan: "PlanTable") -> None:
        if not plan.is_ours:
            self.notes.add(plan.table.place, columns_used(plan.table))


def is_list_of_picks(source: Any) -> bool:
    """Whether it is what `Instance` takes, and no table."""
    return isinstance(source, list | tuple) and not any(isinstance(r, Mapping) for r in source)
