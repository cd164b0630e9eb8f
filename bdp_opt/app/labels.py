"""A planner's words for the tables, their fields and the options."""

from bdp_opt.tables.fields import FIELDS

TABLES = {
    "lots": "Stock",
    "orders": "Orders",
    "bom": "Bill of materials",
    "keep": "Picks that must stay",
    "history": "Past picks",
}

OPTIONS = {
    "allow-shortage": "Leave out the orders that cannot be met",
    "bom-quantities": "Quantities in an exploded BOM",
    "buy": "Buy what is missing",
    "date-format": "Order of a date",
    "decimal": "Decimal mark",
    "encoding": "Code page",
    "max-lots-per-order": "Lots of a part in one order",
    "max-orders-per-lot": "Orders that share a lot",
    "max-recall": "Recall of any one lot",
    "max-waste": "Extra stock left to expire",
    "method": "Method",
    "min-shelf-life": "Shelf life left when used",
    "multi-level": "Orders may use what other orders make",
    "objective": "Goal",
    "parts-per-product": "Parts in a product, without a BOM",
    "seed": "Seed",
    "split-pieces": "Pieces may be picked in fractions",
    "substitutes": "Substitutes may be used",
    "threads": "Cores",
    "time-limit": "Time to search",
}

VALUES = {
    "decimal": {".": "Decimal point", ",": "Decimal comma"},
    "date-format": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "bom-quantities": {"per-parent": "For one of the parent", "cumulative": "Multiplied out"},
    "objective": {
        "dispersion": "Mix as few lots as possible",
        "exposure": "Keep the expected recall small",
        "worst-recall": "Keep the largest recall small",
    },
}
"""Of the options that have only a few."""

_FIELDS = {  # those whose names do not say it
    "active": "Active (yes/no)",
    "alternative": "Group of alternatives",
    "assigned": "Assigned elsewhere",
    "available": "Available from",
    "blocked": "Blocked quantity",
    "bom": "BOM used",
    "by_product": "By-product (yes/no)",
    "consumable": "Not picked (yes/no)",
    "date": "Date needed",
    "default": "Default BOM (yes/no)",
    "expiry": "Expiry date",
    "finish": "Finish date",
    "fixed": "Fixed quantity",
    "for_variant": "Only for variant",
    "free": "Free quantity",
    "kit": "Product is a kit",
    "min_shelf_life": "Shelf life needed",
    "multiple": "Rounding multiple",
    "output_lot": "Lot that is made",
    "phantom": "Part is a phantom",
    "place": "Kind of location",
    "produced": "Already produced",
    "removal": "Removal date",
    "reserved": "Reserved quantity",
    "reserved_for": "Reserved for order",
    "setup": "Set-up quantity",
    "source": "Stock or purchased",
    "stand_in": "Substitute for",
    "usable": "Released (yes/no)",
    "usage": "Usage probability",
    "version": "BOM version",
    "void": "Cancelled (yes/no)",
    "withdrawn": "Already issued",
    **{name: f"{name.capitalize()} (%)" for name in ("scrap", "loss")},
    **{f"{name}_share": f"{name.capitalize()} (as a share)" for name in ("scrap", "loss")},
}
_USUAL = {
    "lots": ("lot", "part", "quantity", "unit", "location", "expiry", "available", "status"),
    "orders": ("order", "product", "part", "quantity", "unit", "date", "status", "warehouse"),
    "bom": ("product", "part", "quantity", "base_quantity", "unit"),
}


def field_label(name: str) -> str:
    return _FIELDS.get(name) or name.replace("_", " ").capitalize()


def field_menu(kind: str) -> dict[str, dict[str, str]]:
    """The label of each field that a column can be given, in groups."""
    others = sorted(set(FIELDS[kind]) - set(_USUAL[kind]), key=field_label)
    groups = {"Usual": _USUAL[kind], "Others": others}
    return {title: {name: field_label(name) for name in names} for title, names in groups.items()}
