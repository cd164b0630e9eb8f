"""Prices as exact integers, for a certificate that others can recheck."""

from fractions import Fraction
from math import ceil
from typing import Any

from bdp_opt.models.partition.generation import Ceiling
from bdp_opt.models.partition.views import View

_ROUNDING = 1 + Fraction(1, 10**11)
"""Raising every price by this much covers the error in the floats that found the least cost."""


def exact_prices(view: View, ceiling: Ceiling) -> dict[str, Any]:
    """Prices at which no group costs less than `group_cost`, and the bound that follows."""
    kinds = view.kinds
    group_cost = 10 ** (12 + len(str(max(ceiling.width, kinds.slack))))
    *prices, slack_price = (
        ceil(Fraction(price) * group_cost * _ROUNDING)
        for price in [*ceiling.prices.member.tolist(), ceiling.prices.slack]
    )
    rows = list(zip(kinds.size.tolist(), kinds.number.tolist(), prices, strict=True))
    total = sum(number * price for _, number, price in rows) + slack_price * kinds.slack
    return {
        "bound": view.pairs(total // group_cost),
        "unit": view.unit,
        "width": ceiling.width,
        "group_cost": group_cost,
        "total": total,
        "slack": slack_price,
        "lots": [{"size": size, "price": price} for size, _, price in rows if size > 0],
        "orders": [{"size": -size, "price": price} for size, _, price in rows[::-1] if size < 0],
    }
