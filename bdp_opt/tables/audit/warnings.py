"""Warns of the columns that were guessed, left unread, or ask for what the plan does not do."""

from collections.abc import Iterator, Mapping, Sequence

from bdp_opt.core.instance import Instance
from bdp_opt.core.wording import Keyword, listed
from bdp_opt.tables.audit.attributes import check_shared_attributes
from bdp_opt.tables.audit.unread import BomAudit, Doubt, OrderAudit, StockAudit
from bdp_opt.tables.audit.value_types import number_in, value_type
from bdp_opt.tables.columns.rules import level_of
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import hints, is_of_components

_AUDITS = {"lots": StockAudit, "orders": OrderAudit, "bom": BomAudit}
_SINGLED_OUT = 3  # columns that get a warning each; more share one


def audit_columns(tables: Mapping[str, InputTable], instance: Instance, notes: Notes) -> None:
    """Raises `InputError` where a likely reading of a column would change the plan."""
    _warn_of_unsupported(tables, instance, notes)
    check_shared_attributes(tables, notes)
    for kind, table in tables.items():
        doubts = list(_AUDITS[kind](table, instance).doubts())
        for finding in *_guesses(table), *_sole_item(table, tables), *_unread(table, doubts):
            notes.warn(table.place, finding)


def not_understood(table: InputTable) -> list[InputColumn]:
    """Those whose headers mean nothing to us, whether or not their values have told."""
    return [
        column
        for column in table.columns
        if (column.is_guessed or not column.meanings)
        and column.distinct
        and column not in table.chosen.values()
    ]


def _guesses(table: InputTable) -> Iterator[str]:
    """Where a column in use may hold something else."""
    unknown = not_understood(table)
    for name, columns in table.used.items():
        if name in table.chosen:
            continue
        for column in columns:
            took = f'took "{column.label}" for'
            sure = f"(if so, give {_confirmation(table, name, column)})"
            if column in unknown:
                yield f"{took} the {name}, by its values {sure}"
            elif column.means("vague") and value_type([*column.trimmed.values()]):
                yield f"{took} the {name} {sure}"
            elif name == "quantity" and column.means("counted"):
                yield f"{took} the stock on hand {sure}"
            elif name == "part" and _may_be_made(table, column):
                yield f"{took} parts, not products that need {Keyword('bom')} {sure}"


def _confirmation(table: InputTable, name: str, column: InputColumn) -> object:
    if name != "type":
        return table.adding(name, column)
    kit, phantom = (table.adding(field, column) for field in ("kit", "phantom"))
    return f"{kit} if it is the product's type, or {phantom} if the part's"


def _may_be_made(table: InputTable, column: InputColumn) -> bool:
    is_vague = column.means("item", "product") and "product" not in table.used
    return is_vague and table.used["quantity"][0].means("to_produce")


def _sole_item(table: InputTable, tables: Mapping[str, InputTable]) -> Iterator[str]:
    """A table that names no item is taken for the only one that the others name."""
    if table.kind == "lots" and table.lacks("part"):
        field, items = "part", table.parts
    elif table.kind == "bom" and table.lacks("product", "level"):
        field, items = "product", tables["orders"].products
    elif table.kind == "orders" and table.lacks("part", "product"):
        field = "product" if "bom" in tables else "part"
        items = [*table.products, *table.parts]
    else:
        return
    if not (item := max(items, default="")):
        return
    suspects = [
        column.label
        for column in table.free_columns()
        if value_type(column.distinct) in ("text", "numbers")
        and "money" not in hints(column.header)
        and (not column.meanings or column.means("description"))
    ]
    if suspects:
        ways = listed("column", suspects), table.naming(field, suspects[0]), table.naming(field, "")
        yield 'took every row to be of "{}". If the {} can tell, give {}, and if not, {}'.format(
            item, *ways
        )


def _unread(table: InputTable, doubts: Sequence[Doubt]) -> Iterator[str]:
    if len(doubts) > _SINGLED_OUT:
        columns = listed("column", [doubt.column.label for doubt in doubts], most=len(doubts))
        ways = Keyword("columns", ..., key=f"{table.kind}.FIELD"), Keyword("ignore_columns", ...)
        way = "Give {} for one that bears on the plan, and {} for the others".format(*ways)
        yield f"planned without the {columns}. {way}"
        return
    for column, (first, *others), is_likely in doubts:
        if is_likely or not others:
            more = f" (or {', '.join(others)})" if others else ""
            use = f"{table.adding(first, column)}{more}"
        else:
            fields = ", ".join([first, *others])
            use = f"{table.naming('FIELD', column.label)} (such as {fields})"
        way = f"If it bears on the plan, give {use}, and if not, {column.ignoring}"
        yield f'planned without "{column.label}". {way}'


def _warn_of_unsupported(
    tables: Mapping[str, InputTable], instance: Instance, notes: Notes
) -> None:
    for table in tables.values():
        for column in (c for c in table.free_columns() if c.meanings and c.distinct):
            rule = _rule_not_kept(table, column, tables["lots"], instance.substitutes)
            if finding := rule or _unsupported(table, column, tables):
                way = f"({column.ignoring} accepts that)"
                notes.warn(table.place, f'"{column.label}" {finding} {way}')


def _unsupported(
    table: InputTable, column: InputColumn, tables: Mapping[str, InputTable]
) -> str | None:
    varies = len(column.trimmed) > 1
    if column.means("variant") and varies and "variant" not in table.chosen:
        return "names variants, but another table has none, so they count as one"
    if column.means("erpnext_scrap") and any(map(number_in, column.distinct)):
        way = table.naming("scrap", column.label)
        return f"is not added, as ERPNext does not add it; {way} does"
    if column.means("order_scrap") and any(map(number_in, column.distinct)):
        return "is not added, as the order's quantity is taken to include it"
    if column.means("elsewhere") and any(map(number_in, column.distinct)):
        way = table.adding("blocked", column)
        return f"is taken to be outside the quantity, unless {way}"
    for name in ("status", "blocked", "withdrawn", "scrap", "consumable"):
        if table.chosen.get(name) and column.means(name) and value_type([*column.trimmed.values()]):
            way = table.adding(name, column)
            return f"is unread, as you named another; {way} reads both"
    is_version = column.means("version") and not column.meanings["version"].tier and varies
    if table.kind == "bom":
        is_list = table.lacks("product", "level", "version")
        return "may name several BOMs, whose lines all count" if is_version and is_list else None
    if table.kind == "lots":
        return None
    if is_version and "bom" in tables and "bom" not in table.chosen:
        return "names BOMs, but each product is made by its default one"
    return None


def _rule_not_kept(
    table: InputTable, column: InputColumn, stock: InputTable, substitutes: bool
) -> str | None:
    is_unread = not (column.is_flag or table.is_turned_off("substitute"))
    if substitutes and column.means("substitute", "stand_in") and is_unread:
        return "is not read, as a substitute is named beside a line's part, and is one for one"
    if table is stock:
        return None
    is_of_lines = table.kind == "bom" or is_of_components(column.header)
    names_lots = column.means("component_lot") or (column.means("lot") and is_of_lines)
    if names_lots and table.lacks("lot") and set(column.names) & set(stock.texts("lot")):
        return "names lots, but only those on an order's lines of parts are kept"
    found = hints(column.header)
    if not column.means("location") or "destination" in found or "warehouse" in table.chosen:
        return None
    if level_of(column) in map(level_of, table.columns_of("warehouse")):
        return None
    is_source = "origin" in found and "warehouse" not in table.used
    if not (is_source or _places(stock).intersection(column.names)):
        return None
    if table.kind == "bom":
        return "names locations, but a line draws from its order's warehouse, or else from any"
    return (
        f"names locations, but no order is tied to them, unless {table.adding('warehouse', column)}"
    )


def _places(stock: InputTable) -> set[str]:
    """The locations that tell some stock from other stock, and those that they lie within."""
    columns = stock.columns_of("location", "place")
    paths = [name.split("/") for c in columns if len(c.distinct) > 1 for name in c.names]
    return {"/".join(steps[:end]) for steps in paths for end in range(1, len(steps) + 1)}
