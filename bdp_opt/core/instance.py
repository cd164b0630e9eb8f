"""The user's world: lots, orders and a bill of materials, with ids, exact decimals and dates."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.quantities import EXACT, Number, as_quantity, scaled, total
from bdp_opt.core.wording import listed, number

ONE = Decimal(1)


@dataclass(frozen=True, slots=True)
class Lot:
    """A batch of one part, identified by its part and its id. A missing date does not restrict.

    `locations` says where the lot lies, as (name, quantity) pairs that add up to its quantity.
    """

    id: str
    quantity: Decimal
    part: str | None = field(default=None, kw_only=True)
    source: Literal["stock", "purchased"] = field(default="stock", kw_only=True)
    available: datetime.date | None = field(default=None, kw_only=True)
    expiry: datetime.date | None = field(default=None, kw_only=True)
    locations: tuple[tuple[str, Decimal], ...] = field(default=(), kw_only=True)

    if TYPE_CHECKING:  # Here and below: any number is taken, and kept as a Decimal.

        def __init__(
            self,
            id: str,
            quantity: Number,
            *,
            part: str | None = None,
            source: Literal["stock", "purchased"] = "stock",
            available: datetime.date | None = None,
            expiry: datetime.date | None = None,
            locations: Sequence[tuple[str, Number]] = (),
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.id, self.part)
        _check_dates(self.available, self.expiry)
        _make_exact(self, "quantity")
        if self.source not in ("stock", "purchased"):
            raise InputError(f'the source is "stock" or "purchased", not "{self.source}".')
        held = tuple((name, as_quantity(quantity)) for name, quantity in self.locations)
        object.__setattr__(self, "locations", held)
        if held:
            if len(dict(held)) < len(held):
                raise InputError(f'lot "{self.id}" names a location twice.')
            if (found := total(quantity for _, quantity in held)) != self.quantity:
                raise InputError(
                    f'lot "{self.id}" has {number(self.quantity)}, '
                    f"but its locations hold {number(found)}."
                )


@dataclass(frozen=True, slots=True)
class Order:
    """One line of a production order. Lines with the same id are one order.

    With a `product`, the quantity counts products and the BOM gives the parts. Otherwise it counts
    the `part` itself, and `product_quantity` may say how many products the order makes.
    """

    id: str
    quantity: Decimal
    product: str | None = field(default=None, kw_only=True)
    part: str | None = field(default=None, kw_only=True)
    date: datetime.date | None = field(default=None, kw_only=True)
    product_quantity: Decimal | None = field(default=None, kw_only=True)

    if TYPE_CHECKING:

        def __init__(
            self,
            id: str,
            quantity: Number,
            *,
            product: str | None = None,
            part: str | None = None,
            date: datetime.date | None = None,
            product_quantity: Number | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.id, self.product, self.part)
        _check_dates(self.date)
        _make_exact(self, "quantity")
        if self.product_quantity is not None:
            _make_exact(self, "product_quantity")
        if self.product is not None and self.part is not None:
            raise InputError(f'order "{self.id}" names both a product and a part. Give one.')


@dataclass(frozen=True, slots=True)
class BomLine:
    """Making `base_quantity` of the product takes `quantity` of the part."""

    product: str
    part: str
    quantity: Decimal
    base_quantity: Decimal = field(default=ONE, kw_only=True)

    if TYPE_CHECKING:

        def __init__(
            self, product: str, part: str, quantity: Number, *, base_quantity: Number = 1
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.product)
        _check_names(self.part)
        _make_exact(self, "quantity")
        _make_exact(self, "base_quantity")
        if not self.base_quantity:
            raise InputError(f'the base quantity of product "{self.product}" is 0.')


class Need(NamedTuple):
    """All that one order needs of one part, between the first and the last date of its lines."""

    order: str
    quantity: Decimal
    first: datetime.date | None
    last: datetime.date | None


@dataclass(frozen=True)
class Instance:
    """A planning problem.

    An order without a product needs its quantity times `parts_per_product`. A lot serves an order
    if it is available by the order's date and lasts `min_shelf_life` days past it. `units` maps a
    part to its unit of measure. `notes` tell what a reader assumed or left out.
    """

    lots: Sequence[Lot]
    orders: Sequence[Order]
    bom: Sequence[BomLine] = field(default=(), kw_only=True)
    parts_per_product: Decimal = field(default=ONE, kw_only=True)
    min_shelf_life: int = field(default=0, kw_only=True)
    name: str | None = field(default=None, kw_only=True)
    units: Mapping[str, str] = field(default_factory=dict, kw_only=True, hash=False)
    notes: Sequence[str] = field(default=(), kw_only=True, compare=False)

    if TYPE_CHECKING:

        def __init__(
            self,
            lots: Iterable[Lot],
            orders: Iterable[Order],
            *,
            bom: Iterable[BomLine] = (),
            parts_per_product: Number = 1,
            min_shelf_life: int = 0,
            name: str | None = None,
            units: Mapping[str, str] = ...,
            notes: Iterable[str] = (),
        ) -> None: ...

    def __post_init__(self) -> None:
        for name in ("lots", "orders", "bom", "notes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        with located("parts_per_product"):
            _make_exact(self, "parts_per_product")
            if not self.parts_per_product:
                raise InputError("0 is not allowed.")
        if type(self.min_shelf_life) is not int or not 0 <= self.min_shelf_life <= 100_000:
            raise InputError("min_shelf_life: give a whole number of days, from 0 to 100,000.")
        self._check_lots_differ()
        self._check_products_are_known()

    @classmethod
    def from_quantities(
        cls,
        lots: Iterable[Number],
        orders: Iterable[Number],
        parts_per_product: Number = 1,
        *,
        name: str | None = None,
    ) -> Self:
        """One part, with lots named L1, L2, ... and orders named O1, O2, ..."""
        return cls(
            [Lot(f"L{i}", quantity) for i, quantity in enumerate(_exact("lots", lots), 1)],
            [Order(f"O{i}", quantity) for i, quantity in enumerate(_exact("orders", orders), 1)],
            parts_per_product=_exact("parts_per_product", [parts_per_product])[0],
            name=name,
        )

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        return f"Instance({name}{len(self.lots)} lots, {len(self.orders)} order lines)"

    @cached_property
    def stock(self) -> Mapping[str | None, Sequence[Lot]]:
        """The lots of each part. The part is None where the instance names none."""
        stock = defaultdict(list)
        for lot in self.lots:
            stock[lot.part].append(lot)
        return dict(stock)

    @cached_property
    def needs(self) -> Mapping[str | None, Sequence[Need]]:
        """What the orders need of each part, leaving out needs of nothing."""
        recipes = defaultdict(list)
        for line in self.bom:
            recipes[line.product].append(line)
        needs: defaultdict[str | None, dict[str, Need]] = defaultdict(dict)
        for order in self.orders:
            for part, quantity in self._explode(order, recipes):
                if quantity:
                    need = Need(order.id, quantity, order.date, order.date)
                    earlier = needs[part].get(order.id)
                    needs[part][order.id] = _merged(earlier, need) if earlier else need
        return {part: list(by_order.values()) for part, by_order in needs.items()}

    @cached_property
    def product_quantities(self) -> Mapping[str, Decimal | None]:
        """How many products each order makes; None if its lines name only parts and do not say."""
        made: dict[str, Decimal | None] = {}
        for order in self.orders:
            if order.part is None:
                made[order.id] = EXACT.add(made.get(order.id) or 0, order.quantity)
        for order in self.orders:
            if made.get(order.id) is None:
                made[order.id] = order.product_quantity
        return made

    def _explode(
        self, order: Order, recipes: Mapping[str, Sequence[BomLine]]
    ) -> list[tuple[str | None, Decimal]]:
        if order.product is None:
            return [(order.part, EXACT.multiply(order.quantity, self.parts_per_product))]
        return [
            (line.part, scaled(order.quantity, line.quantity, line.base_quantity))
            for line in recipes[order.product]
        ]

    def _check_lots_differ(self) -> None:
        seen: dict[tuple[str | None, str], int] = {}
        for index, lot in enumerate(self.lots):
            first = seen.setdefault((lot.part, lot.id), index)
            if first != index:
                raise InputError(
                    f'lots[{index}]: the id "{lot.id}" is already that of lots[{first}]. '
                    "Add them up, or rename one."
                )

    def _check_products_are_known(self) -> None:
        known = {line.product for line in self.bom}
        products = dict.fromkeys(order.product for order in self.orders)
        if missing := [name for name in products if name is not None and name not in known]:
            raise InputError(f"the BOM has no lines for {listed('product', missing)}.")


def _merged(one: Need, other: Need) -> Need:
    dates = [date for date in (one.first, one.last, other.first, other.last) if date]
    quantity = EXACT.add(one.quantity, other.quantity)
    return Need(one.order, quantity, min(dates, default=None), max(dates, default=None))


def _exact(place: str, values: Iterable[Number]) -> list[Decimal]:
    quantities: list[Decimal] = []
    try:
        for value in values:
            quantities.append(as_quantity(value))
    except InputError as error:
        raise InputError(f"{place}[{len(quantities)}]: {error}") from None
    return quantities


def _make_exact(record: object, name: str) -> None:
    object.__setattr__(record, name, as_quantity(getattr(record, name)))


def _check_names(required: object, *optional: object) -> None:
    for name in (required, *(name for name in optional if name is not None)):
        if not isinstance(name, str) or not name:
            raise InputError(f"an id or a name must be text and not empty, but one is {name!r}.")


def _check_dates(*dates: object) -> None:
    for date in dates:
        if date is not None and type(date) is not datetime.date:
            raise InputError(f"{date!r} is not a datetime.date.")
