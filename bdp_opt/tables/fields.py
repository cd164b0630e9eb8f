"""The fields of each kind of table."""

FIELDS = {
    "lots": (
        *("lot", "part", "quantity", "reserved", "blocked", "usable", "status", "location"),
        *("place", "expiry", "removal", "available", "unit", "source", "variant", "reserved_for"),
        "risk",
    ),
    "orders": (
        *("order", "product", "part", "quantity", "withdrawn", "product_quantity", "status"),
        *("void", "date", "unit", "variant", "bom"),
        *("warehouse", "min_shelf_life", "lot", "reserved", "substitute"),
        *("finish", "output_lot", "by_product", "product_unit", "produced"),
    ),
    "bom": (
        *("product", "part", "quantity", "base_quantity", "unit", "product_unit", "version"),
        *("level", "status", "variant", "for_variant", "active", "default"),
        *("valid_from", "valid_to"),
        *("kit", "phantom", "consumable", "alternative", "usage", "scrap", "scrap_share"),
        *("scrap_factor", "loss", "loss_share", "overage", "yield", "setup", "fixed", "multiple"),
        *("substitute", "stand_in", "by_product"),
    ),
}
"""Those that a user can give a column."""

SHARED_FIELDS = (
    *("status", "blocked", "usable", "place", "withdrawn", "void", "scrap", "consumable"),
    *("warehouse", "substitute"),
)
"""Several columns may each hold a share of these. The user names them as `A+B`."""
