"""Spells the arguments in a message as flags, which are also the keys of a profile."""

from dataclasses import replace
from typing import TYPE_CHECKING

from bdp_opt.core.wording import Keyword, respelled

if TYPE_CHECKING:
    from bdp_opt.core.result import Result

_FLAGS = {  # for each keyword that a message may name
    **{name: name for name in ("bom", "buy", "decimal", "encoding", "lots", "orders", "part")},
    "allow_shortage": "allow-shortage",
    "bom_quantities": "bom-quantities",
    "columns": "column",
    "date_format": "date-format",
    "disassembly": "disassembly",
    "ignore_columns": "ignore-column",
    "history": "history",
    "keep": "keep",
    "levels": "levels",
    "lot_sizes": "lot-sizes",
    "max_lots_per_order": "max-lots-per-order",
    "max_orders_per_lot": "max-orders-per-lot",
    "max_recall": "max-recall",
    "max_waste": "max-waste",
    "multi_level": "multi-level",
    "objective": "objective",
    "parts_per_product": "parts-per-product",
    "settings": "set",
    "split_pieces": "split-pieces",
    "statuses": "status",
    "substitutes": "substitutes",
    "time_limit": "time-limit",
}


def flag_name(keyword: Keyword) -> str | None:
    """Without its dashes, as a profile has it."""
    return _FLAGS.get(keyword.name)


def with_flags(message: object) -> str:
    """A note or an error as the command words it, with a flag for each argument in it."""
    return respelled(message, _as_flag)


def notes_with_flags(result: "Result") -> "Result":
    """So that the files which the command and the app write speak of flags too."""
    return replace(result, notes=tuple(map(with_flags, result.notes)))


def _as_flag(keyword: Keyword) -> str:
    if keyword.name not in _FLAGS:  # It is part of a user's own text.
        return str(keyword)
    flag, key, value = f"--{flag_name(keyword)}", keyword.key, keyword.value
    if value is None or value is True:
        return flag if key is None else f"{flag} {key}"
    if keyword.name == "statuses":
        return f'{flag} "{key}={value}"'
    if keyword.name == "date_format":
        return f"{flag} {value}"
    text = "HEADER" if value is ... else f'"{value[0] if isinstance(value, list) else value}"'
    return f"{flag} {text}" if key is None else f"{flag} {key}={text}"
