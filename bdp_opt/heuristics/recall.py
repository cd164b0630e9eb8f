"""What recalling an order counts for."""

import weakref
from collections.abc import Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from bdp_opt.core.instance import ONE, Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Floats


class OrderSizes(NamedTuple):
    """What recalling each order counts for."""

    of: Mapping[str, Decimal]
    unit: Literal["product", "order"]


# By identity, because hashing an instance reads all of it, and each of its parts asks.
_known_sizes: dict[int, OrderSizes] = {}


def order_sizes(instance: Instance) -> OrderSizes:
    """Product quantities if every order has one. Otherwise each order counts as one."""
    if id(instance) not in _known_sizes:
        made = instance.product_quantities
        known = {order: quantity for order, quantity in made.items() if quantity is not None}
        complete = all(need.order in known for needs in instance.needs.values() for need in needs)
        counted = OrderSizes(dict.fromkeys(made, ONE), "order")
        _known_sizes[id(instance)] = OrderSizes(known, "product") if complete else counted
        weakref.finalize(instance, _known_sizes.pop, id(instance), None)
    return _known_sizes[id(instance)]


def recall_sizes(instance: Instance, part: Part) -> Floats:
    """The size of each of a part's orders, as its problem numbers them."""
    sizes = order_sizes(instance).of
    return np.array([float(sizes[need.order]) for need in part.needs])
