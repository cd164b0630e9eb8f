"""What an instance is made of: lots, order lines, the lines of a BOM, and kept and past picks."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, TypeAlias

from bdp_opt.core.errors import InputError, Place, located
from bdp_opt.core.quantities import HUNDRED, ONE, ZERO, Number, as_quantity, total
from bdp_opt.core.wording import number

LineType: TypeAlias = Literal["component", "by-product"]


@dataclass(frozen=True, slots=True)
class Lot:
    """A `quantity` of one `part`. The part and the `id` together identify it.

    It can be used from the day `available` to the day `expiry`, and a missing date does not
    restrict. Its `source` is "stock" or "purchased", or "made" for the output of an order.
    `locations` says where the lot lies, as (name, quantity) pairs that add up to its quantity.
    `risk` is how likely it is to be bad, on any scale, and weighs its recall in the exposure.
    """

    id: str
    quantity: Decimal
    _: KW_ONLY
    part: str | None = None
    source: Literal["stock", "purchased", "made"] = "stock"
    available: datetime.date | None = None
    expiry: datetime.date | None = None
    locations: tuple[tuple[str, Decimal], ...] = ()
    risk: Decimal = ONE

    # Here and below: any number is taken, and kept as a Decimal. A field's hint cannot tell mypy
    # both, so the signature is written out, and a test holds it to the fields.
    if TYPE_CHECKING:

        def __init__(
            self,
            id: str,
            quantity: Number,
            *,
            part: str | None = None,
            source: Literal["stock", "purchased", "made"] = "stock",
            available: datetime.date | None = None,
            expiry: datetime.date | None = None,
            locations: Sequence[tuple[str, Number]] = (),
            risk: Number = 1,
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.id, self.part)
        _check_dates(self.available, self.expiry)
        make_exact(self, "quantity")
        if self.risk is not ONE:
            with located("risk"):
                make_exact(self, "risk")
        if self.source not in ("stock", "purchased", "made"):
            raise InputError(f'the source is "stock" or "purchased", not "{self.source}".')
        if self.locations != ():
            held = tuple((name, as_quantity(quantity)) for name, quantity in self.locations)
            object.__setattr__(self, "locations", held)
            if len(dict(held)) < len(held):
                raise InputError(f'lot "{self.id}" names a location twice.')
            if held and (found := total(quantity for _, quantity in held)) != self.quantity:
                raise InputError(
                    f'lot "{self.id}" has {number(self.quantity)}, '
                    f"but its locations hold {number(found)}."
                )


@dataclass(frozen=True, slots=True)
class Order:
    """One line of a production order. Lines with the same `id` are one order.

    With a `product`, the `quantity` counts products and the BOM gives the parts: the lines of the
    `bom` that it names, if any, and of those the ones for its `variant`, such as ("Oak", "Large").
    Otherwise it counts the `part` itself, and `product_quantity` may say how many products the
    order makes. `unit` is that of the quantity, where it is not the item's own. `date` is the day
    on which the lots are needed.

    With a `warehouse`, the line draws only from that location and those below it, as "North/A-1"
    is below "North". `min_shelf_life` takes the place of the instance's. `substitutes` are the
    parts that may stand in for the line's `part`.

    The rest matter on several levels, where an order's output is a lot. That lot has the id
    `output_lot`, or else the order's, and is available on the day `finish`, or else on the `date`.
    An order that lists its parts `makes` its `product_quantity` of that product. A line whose
    `type` is "by-product" gives its `part`, and does not need it.
    """

    id: str
    quantity: Decimal
    _: KW_ONLY
    product: str | None = None
    part: str | None = None
    date: datetime.date | None = None
    product_quantity: Decimal | None = None
    unit: str | None = None
    bom: str | None = None
    variant: tuple[str, ...] = ()
    warehouse: str | None = None
    min_shelf_life: int | None = None
    substitutes: tuple[str, ...] = ()
    makes: str | None = None
    output_lot: str | None = None
    finish: datetime.date | None = None
    type: LineType = "component"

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
            unit: str | None = None,
            bom: str | None = None,
            variant: Iterable[str] = (),
            warehouse: str | None = None,
            min_shelf_life: int | None = None,
            substitutes: Iterable[str] = (),
            makes: str | None = None,
            output_lot: str | None = None,
            finish: datetime.date | None = None,
            type: LineType = "component",
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.id, self.product, self.part, self.unit, self.bom, self.warehouse)
        _check_dates(self.date)
        make_exact(self, "quantity")
        if self.product_quantity is not None:
            make_exact(self, "product_quantity")
        if self.variant != ():
            _make_names(self, "variant")
        if self.min_shelf_life is not None:
            with located("min_shelf_life"):
                check_shelf_life(self.min_shelf_life)
            if self.min_shelf_life and self.date is None:
                raise InputError(f'order "{self.id}" has a shelf life, but no date to count from.')
        if self.substitutes != ():
            _make_names(self, "substitutes")
            if self.substitutes and self.part is None:
                raise InputError(f'order "{self.id}" names substitutes, but no part.')
        if (self.makes, self.output_lot, self.finish, self.type) != (None, None, None, "component"):
            self._check_output()
        if self.product is None:
            if self.bom or self.variant:
                raise InputError(f'order "{self.id}" names a BOM or a variant, but no product.')
        elif self.part is not None:
            raise InputError(f'order "{self.id}" names both a product and a part. Give one.')

    def _check_output(self) -> None:
        _check_names(self.id, self.makes, self.output_lot)
        _check_dates(self.finish)
        _check_type(self.type)
        if self.part is None and (self.makes or self.type == "by-product"):
            said = "says what it makes" if self.makes else "has a by-product line"
            raise InputError(f'order "{self.id}" {said}, but names no part.')
        if self.finish and self.date and self.finish < self.date:
            raise InputError(
                f'order "{self.id}" finishes on {self.finish}, before it starts on {self.date}.'
            )


@dataclass(frozen=True, slots=True)
class BomLine:
    """Making `base_quantity` of the `product` takes `quantity` of the `part`.

    The line belongs to the product's default BOM, or to the one named `bom`. With `variants`, such
    as ("Legs: Oak", "Legs: Ash"), it holds only for orders that have one of the values of each
    attribute. A `consumable` is not picked. A `phantom`, or kit, is replaced by its own default
    BOM. `unit` and `base_unit` are those of the two quantities, where they are not the items' own.
    `substitutes` are the parts that may stand in for this one, one for one. If the `type` is
    "by-product", the part is not needed: it comes out beside the product.

    An order's need is worked out in this sequence, in the line's unit:

    1. Scale the quantity to the order, add `scrap_percent` and divide by `yield_percent`. A `fixed`
       quantity is taken as it is.
    2. Take `usage_percent` of that, the line's share among its alternatives.
    3. Add `setup_quantity`.
    4. Round up to a `multiple`, unless that is 0.
    """

    product: str
    part: str
    quantity: Decimal
    _: KW_ONLY
    base_quantity: Decimal = ONE
    bom: str | None = None
    variants: tuple[str, ...] = ()
    consumable: bool = False
    phantom: bool = False
    unit: str | None = None
    base_unit: str | None = None
    fixed: bool = False
    yield_percent: Decimal = HUNDRED
    usage_percent: Decimal = HUNDRED
    scrap_percent: Decimal = ZERO
    setup_quantity: Decimal = ZERO
    multiple: Decimal = ZERO
    substitutes: tuple[str, ...] = ()
    type: LineType = "component"

    if TYPE_CHECKING:

        def __init__(
            self,
            product: str,
            part: str,
            quantity: Number,
            *,
            base_quantity: Number = 1,
            bom: str | None = None,
            variants: Iterable[str] = (),
            consumable: bool = False,
            phantom: bool = False,
            unit: str | None = None,
            base_unit: str | None = None,
            fixed: bool = False,
            yield_percent: Number = 100,
            usage_percent: Number = 100,
            scrap_percent: Number = 0,
            setup_quantity: Number = 0,
            multiple: Number = 0,
            substitutes: Iterable[str] = (),
            type: LineType = "component",
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.product, self.bom, self.unit, self.base_unit)
        _check_names(self.part)
        if self.variants != ():
            _make_names(self, "variants")
        if self.substitutes != ():
            _make_names(self, "substitutes")
            if self.substitutes and self.phantom:
                raise InputError(f'the kit "{self.part}" is not picked, so it has no substitutes.')
        _check_type(self.type)
        if self.type == "by-product" and self.phantom:
            raise InputError(f'the by-product "{self.part}" cannot be a kit.')
        make_exact(self, "quantity")
        make_exact(self, "base_quantity")
        for name in _ALLOWANCES:
            if (value := getattr(self, name)) is not ZERO and value is not HUNDRED:
                with located(name):
                    make_exact(self, name)
        for name in ("consumable", "phantom", "fixed"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name}: give True or False, not {getattr(self, name)!r}.")
        if not self.base_quantity:
            raise InputError(f'the base quantity of product "{self.product}" is 0.')
        if not self.yield_percent:
            raise InputError(f'the yield of part "{self.part}" is 0.')
        if self.usage_percent > HUNDRED:
            raise InputError(f'the usage probability of part "{self.part}" is above 100%.')


_ALLOWANCES = ("yield_percent", "usage_percent", "scrap_percent", "setup_quantity", "multiple")


@dataclass(frozen=True, slots=True)
class KeptPick:
    """A pick that stays: the `order` takes at least `quantity` from the `lot`.

    Without a quantity it takes all that it needs of the part. `part` is the lot's, and may be left
    out where that leaves no doubt. `location` is where it is taken from. `substitute_for` is the
    part that it stands in for. `place` is where it was read, for an error to name.
    """

    lot: str
    order: str
    quantity: Decimal | None = None
    _: KW_ONLY
    part: str | None = None
    location: str | None = None
    substitute_for: str | None = None
    place: Place | None = field(default=None, compare=False, repr=False)

    if TYPE_CHECKING:

        def __init__(
            self,
            lot: str,
            order: str,
            quantity: Number | None = None,
            *,
            part: str | None = None,
            location: str | None = None,
            substitute_for: str | None = None,
            place: Place | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.lot, self.part, self.location, self.substitute_for)
        _check_names(self.order)
        if self.quantity is not None:
            make_exact(self, "quantity")


@dataclass(frozen=True, slots=True)
class PastPick:
    """A pick of the history: the `order` has taken `quantity` from this `lot` of the `part`.

    That order made `product_quantity` of the `product`, as the lot `output_lot`, or else as a lot
    with the order's id. If it is `finished`, it adds to the recall of each source in it. Where that
    is None, it is finished unless it made a component. `place` is where the pick was read, for an
    error to name.
    """

    lot: str
    order: str
    quantity: Decimal | None = None
    _: KW_ONLY
    part: str | None = None
    product: str | None = None
    product_quantity: Decimal | None = None
    output_lot: str | None = None
    finished: bool | None = None
    place: Place | None = field(default=None, compare=False, repr=False)

    if TYPE_CHECKING:

        def __init__(
            self,
            lot: str,
            order: str,
            quantity: Number | None = None,
            *,
            part: str | None = None,
            product: str | None = None,
            product_quantity: Number | None = None,
            output_lot: str | None = None,
            finished: bool | None = None,
            place: Place | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_names(self.lot, self.part, self.product, self.output_lot)
        _check_names(self.order)
        for name in ("quantity", "product_quantity"):
            if getattr(self, name) is not None:
                make_exact(self, name)
        if not isinstance(self.finished, bool | None):
            raise InputError(f"finished: give True, False or None, not {self.finished!r}.")


def check_shelf_life(days: object) -> None:
    if type(days) is not int or not 0 <= days <= 100_000:
        raise InputError("give a whole number of days, from 0 to 100,000.")


def make_exact(record: object, name: str) -> None:
    given = getattr(record, name)
    if (exact := as_quantity(given)) is not given:
        object.__setattr__(record, name, exact)


def _make_names(record: object, attribute: str) -> None:
    """One name may stand for a list of one."""
    given = getattr(record, attribute)
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for name in names:
        _check_names(name)
    object.__setattr__(record, attribute, names)


def _check_names(required: object, *optional: object) -> None:
    if not (isinstance(required, str) and required):
        raise InputError(f"an id or a name must be text and not empty, but one is {required!r}.")
    for name in optional:
        if name is not None:
            _check_names(name)


def _check_type(given: object) -> None:
    if given not in ("component", "by-product"):
        raise InputError(f'the type is "component" or "by-product", not "{given}".')


def _check_dates(*dates: object) -> None:
    for date in dates:
        if date is not None and type(date) is not datetime.date:
            raise InputError(f"{date!r} is not a datetime.date.")
