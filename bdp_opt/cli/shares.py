"""Flags whose value is a share."""

from decimal import Decimal

from bdp_opt.core.errors import InputError, located


def parse_share(flag: str, text: str) -> Decimal:
    """`5%` or `0.05`. A bare 5 is refused, since it is far more likely to mean 5% than 500%."""
    from bdp_opt.core.quantities import as_quantity

    with located(flag):
        value = as_quantity(text.removesuffix("%"))
        if text.endswith("%"):
            return value / 100
        if value >= 1:
            raise InputError(f"write {text}% for a percentage, or give a share below 1.")
        return value
