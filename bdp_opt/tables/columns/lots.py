"""Which columns of a stock table hold what."""

import re

from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.dates import is_date
from bdp_opt.tables.spelling.headers import ANNOTATED, hints
from bdp_opt.tables.spelling.numerals import number_or_none
from bdp_opt.tables.spelling.vocabulary import mentions, place_kind, word_for

_CODE = re.compile(r"(?=.*\d)(?![\d.,-]{1,3}$|\d+[.,]\d+$)\S+")
_ON_HAND = ("amount", "on_hand", "unrestricted")


def pick_lot_columns(table: InputTable, orders_have_dates: bool) -> None:
    """After the part."""
    table.pick("unit", "unit", accept=InputColumn.may_hold_units)
    _pick_quantities(table)
    _pick_dates(table, orders_have_dates)
    _pick_statuses(table)
    _pick_locations(table)
    _pick_places(table)
    table.pick("source", "source", accept=lambda c: c.holds_any("cells", "stock", "purchased"))
    table.pick("risk", "risk")
    _pick_code(table)


def _pick_code(table: InputTable) -> None:
    """A table may do without lot codes, unless they may be under a header that is unknown."""
    if not table.pick("lot", "lot") and "part" not in table.used and not table.candidates("lot"):
        table.pick("lot", "description")
    if "lot" not in table.chosen and any(_may_be_codes(table, c) for c in table.unknown_columns()):
        table.require("lot", "lot")


def _may_be_codes(table: InputTable, column: InputColumn) -> bool:
    """Whether its values look like codes, or tell rows apart that nothing else does."""
    if table.is_remark(column) or column.is_flag:
        return "lot" in hints(column.header)
    if "part" not in table.used or all(map(_CODE.fullmatch, column.names)):
        return True
    keys = [c.texts for c in table.columns_of("part", "location", "place")]
    return column.varies_within(zip(*keys, strict=True)) and not column.has_numbers


def _pick_quantities(table: InputTable) -> None:
    """In a ledger, the stock is what remains of each entry."""
    table.pick_amount("quantity", "remaining")
    table.pick("quantity", *_ON_HAND, accept=lambda c: c.has_numbers and not _is_switch(table, c))
    name = "free" if table.column("quantity") else "quantity"
    if "quantity" not in table.chosen and not table.pick(name, "free"):
        table.pick(name, "open_to_use", accept=lambda c: _holds_amounts(table, c))
    table.pick_amount("quantity", "counted")
    quantity = table.require("quantity", "remaining", *_ON_HAND, "free", "open_to_use")
    table.pick("reserved", "reserved", accept=lambda c: not c.is_worded)
    beside = ["elsewhere"] if quantity.means("unrestricted") else []
    table.pick_all("blocked", "blocked", "blocked_amount", *beside)
    if "reserved" not in table.chosen:
        table.pick_all("blocked", "reserved", accept=lambda c: c.is_worded)


def _is_switch(table: InputTable, column: InputColumn) -> bool:
    """`In Stock` is a quantity, unless it says yes or no beside another."""
    return column.means("usable") and column.is_flag and len(table.candidates(*_ON_HAND)) > 1


def _holds_amounts(table: InputTable, column: InputColumn) -> bool:
    """Whether `Available` holds quantities. A date as a number is more than is ever on hand."""
    amounts = [number_or_none(value) for value in column.distinct]
    on_hand = table.column("quantity")
    if on_hand is None:
        return True
    if None in amounts or column.is_flag:
        return False
    most = max((number_or_none(value) or 0 for value in on_hand.distinct), default=0)
    return not all(map(is_date, column.distinct)) or all((a or 0) <= most for a in amounts)


def _pick_dates(table: InputTable, orders_have_dates: bool) -> None:
    table.pick("expiry", "expiry", accept=_may_be_expiry)
    table.pick_fallbacks("expiry", accept=_may_be_expiry)
    table.pick("removal", "removal")
    table.pick("available", "open_to_use", accept=lambda c: not _holds_statuses(c))
    table.pick("available", "available", accept=lambda c: not _holds_statuses(c))
    if not table.lacks("available"):
        return
    vague = table.pick("available", "bare_date")
    if vague and orders_have_dates and not {"expiry", "removal"} & table.used.keys():
        ways = [table.naming(name, vague.header) for name in ("available", "expiry")]
        way = "Give {} or {}, or {} to ignore it.".format(*ways, table.naming("available", ""))
        cause = "may say when a lot arrives or when it expires"
        raise table.doubt("available", vague, f"{cause}. {way}")


def _may_be_expiry(column: InputColumn) -> bool:
    is_guess = column.meanings["expiry"].fit >= ANNOTATED
    return not is_guess or not all(map(_is_count_or_flag, column.names))


def _is_count_or_flag(text: str) -> bool:
    is_other = number_or_none(text) is not None or word_for("cells", text) in ("yes", "no")
    return (is_other or text.isalpha()) and not is_date(text)


def _holds_statuses(column: InputColumn) -> bool:
    return column.is_flag or column.holds_any("stock_status")


def _is_partly_flag(column: InputColumn) -> bool:
    """Beside yes and no under `Released`, a word such as "pending" must not pass for yes."""
    return not column.has_numbers and (
        _holds_statuses(column) or column.holds_any("cells", "yes", "no")
    )


def _pick_statuses(table: InputTable) -> None:
    table.pick_statuses("stock_status", "blocked")
    table.pick_all("usable", "usable", "open_to_use", accept=lambda column: column.is_flag)
    table.pick_all("status", "other_status", "open_to_use", "available", accept=_holds_statuses)
    table.pick_all("status", "usable", accept=_is_partly_flag)
    table.pick("reserved_for", "reserved_for")
    table.pick_all(
        "assigned", "assigned", *([] if "reserved_for" in table.chosen else ["reserved_for"])
    )


def _pick_locations(table: InputTable) -> None:
    """The finest location, after those of the coarser ones that tell rows apart."""
    if "location" in table.chosen:
        table.pick("location")
        return
    by_tier: dict[int, InputColumn] = {}
    for column in table.filled("location"):
        if not (by_tier and column.meanings["location"].fit):
            by_tier.setdefault(column.meanings["location"].tier, column)
    levels = list(by_tier.values())
    telling = [column for column in levels[1:] if len(column.distinct) > 1]
    table.use("location", *reversed(telling), *levels[:1])


def _pick_places(table: InputTable) -> None:
    """The other columns that can show a row to lie where nothing is picked."""
    if "location" in table.chosen and "place" not in table.chosen:
        table.pick_all("place", *(["place"] if table.chosen["location"] else []))
    else:
        table.pick_all("place", "place", "location")
    if not {"location", "place"} & table.chosen.keys():
        table.use("place", *(c for c in table.unknown_columns() if _names_places(table, c)))


def _names_places(table: InputTable, column: InputColumn) -> bool:
    """A description may speak of scrap too, and a supplier or a movement of production."""
    if table.is_remark(column):
        return False
    names = [value for value in column.distinct if isinstance(value, str) and value.count(" ") < 5]
    kinds = set(map(place_kind, names)) - {None, "doubtful"}
    if not kinds:
        return False
    is_like_places = any("/" in name or "supply" in mentions(name, "places") for name in names)
    if kinds <= {"production", "elsewhere"}:
        return is_like_places and "location" not in table.used
    return is_like_places or column.varies_within(table.texts("part"))
