"""The user's world: lots, orders and a bill of materials, with ids, exact decimals and dates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from bdp_opt.core.bulk import KEPT, collector_paused
from bdp_opt.core.caps import Caps, CapsLike, as_caps
from bdp_opt.core.eligibility import NEVER
from bdp_opt.core.errors import InputError, Place, argument_error, in_argument
from bdp_opt.core.explosion import Recipes
from bdp_opt.core.kept_picks import Pin, as_kept_picks, check_caps, pinned_needs, pins_for
from bdp_opt.core.lineage import Lineage
from bdp_opt.core.needs import Demand, Need, is_counted
from bdp_opt.core.objectives import OBJECTIVES, ObjectiveName
from bdp_opt.core.outputs import Output, outputs_of
from bdp_opt.core.past import as_past_picks
from bdp_opt.core.quantities import EXACT, ONE, Number, as_quantity
from bdp_opt.core.records import (
    BomLine,
    KeptPick,
    Lot,
    Order,
    PastPick,
    check_shelf_life,
    make_exact,
)
from bdp_opt.core.units import conversion
from bdp_opt.core.wording import unknown

if TYPE_CHECKING:
    from bdp_opt.core.result import Result


@dataclass(frozen=True)
class Instance:
    """A planning problem: `lots`, `orders` and a bill of materials, `bom`, under a `name`.

    An order without a product needs its quantity times `parts_per_product`. A lot serves an order
    if it is available by the order's date and lasts `min_shelf_life` days past it. `units` maps a
    part to the unit of its stock. A part whose unit counts pieces is picked whole, unless
    `split_pieces` is set. `notes` tell what a reader assumed or left out.

    These are a plant's own rules:

    - `keep` has the picks that stay: `KeptPick`s, or the allocations of an earlier result.
    - `max_lots_per_order` caps the lots of one part in an order, and `max_orders_per_lot` the
      orders that share a lot. Give a number, or one by part, with the key None for the rest.
    - With `max_waste`, each part leaves to expire at most what FEFO leaves, plus that share of its
      demand.
    - With `substitutes`, those that an order line or a BOM line names may serve it.

    And these concern the recall itself:

    - With `multi_level`, what an order makes is a lot that other orders may take.
    - `history` has past picks: `PastPick`s, or an earlier result. They tell what is inside the
      stock, and what a lot has gone into already.
    - The `objective` to minimise is "dispersion", "exposure" or "worst-recall".
    - No source may have a recall size above `max_recall`.
    """

    lots: Sequence[Lot]
    orders: Sequence[Order]
    _: KW_ONLY
    bom: Sequence[BomLine] = ()
    name: str | None = None
    parts_per_product: Decimal = ONE
    min_shelf_life: int = 0
    split_pieces: bool = False
    units: Mapping[str, str] = field(default_factory=dict, hash=False)
    keep: Sequence[KeptPick] = ()
    max_lots_per_order: Caps = field(default_factory=dict, hash=False)
    max_orders_per_lot: Caps = field(default_factory=dict, hash=False)
    max_waste: Decimal | None = None
    substitutes: bool = False
    multi_level: bool = False
    history: Sequence[PastPick] = ()
    objective: ObjectiveName = "dispersion"
    max_recall: Decimal | None = None
    notes: Sequence[str] = field(default=(), compare=False)

    if TYPE_CHECKING:

        def __init__(
            self,
            lots: Iterable[Lot],
            orders: Iterable[Order],
            *,
            bom: Iterable[BomLine] = (),
            name: str | None = None,
            parts_per_product: Number = 1,
            min_shelf_life: int = 0,
            split_pieces: bool = False,
            units: Mapping[str, str] = ...,
            keep: Iterable[KeptPick | Sequence[Any]] = (),
            max_lots_per_order: CapsLike = ...,
            max_orders_per_lot: CapsLike = ...,
            max_waste: Number | None = None,
            substitutes: bool = False,
            multi_level: bool = False,
            history: "Iterable[PastPick | Sequence[Any]] | Result" = (),
            objective: ObjectiveName = "dispersion",
            max_recall: Number | None = None,
            notes: Iterable[str] = (),
        ) -> None: ...

    def __post_init__(self) -> None:
        for name in ("lots", "orders", "bom", "notes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        with in_argument("parts_per_product"):
            make_exact(self, "parts_per_product")
            if not self.parts_per_product:
                raise InputError("0 is not allowed.")
        with in_argument("min_shelf_life"):
            check_shelf_life(self.min_shelf_life)
        for name in ("split_pieces", "substitutes", "multi_level"):
            if not isinstance(value := getattr(self, name), bool):
                raise argument_error(name, f"{name}: give True or False, not {value!r}.")
        self._check_lots_differ()
        self._recipes.check(self.orders)
        self._check_rules()
        self._check_recall()

    @classmethod
    def from_quantities(
        cls,
        lots: Iterable[Number],
        orders: Iterable[Number],
        parts_per_product: Number = 1,
        *,
        name: str | None = None,
    ) -> Self:
        """An instance of one part, from the quantities of its `lots` and `orders`.

        The lots get the ids L1, L2, ... and the orders O1, O2, ... `parts_per_product` and `name`
        are as in the class.
        """
        return cls(
            [Lot(f"L{i}", quantity) for i, quantity in enumerate(_exact("lots", lots), 1)],
            [Order(f"O{i}", quantity) for i, quantity in enumerate(_exact("orders", orders), 1)],
            parts_per_product=_exact("parts_per_product", [parts_per_product])[0],
            name=name,
        )

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        return f"Instance({name}{len(self.lots)} lots, {len(self.orders)} order lines)"

    def __getstate__(self) -> dict[str, Any]:
        """What is `kept_on_argument` is large, and stays out of a pickle."""
        return {name: value for name, value in vars(self).items() if name != KEPT}

    @cached_property
    def stock(self) -> Mapping[str | None, Sequence[Lot]]:
        """The lots of each part, and on several levels the outputs of the orders too.

        The part is None where the instance names none.
        """
        return _by_part(all_lots(self))

    @cached_property
    @collector_paused()
    def needs(self) -> Mapping[str | None, Sequence[Need]]:
        """What the orders need of each part, leaving out needs of nothing."""
        needs = self._demand.needs(self.stock)
        return pinned_needs(needs, self._pins, self._demand) if self.keep else needs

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

    @cached_property
    def _horizon(self) -> tuple[int, int]:
        days = [date.toordinal() for date in {order.date for order in self.orders} if date]
        return min(days, default=NEVER), max(days, default=-NEVER)

    @cached_property
    def _recipes(self) -> Recipes:
        return Recipes(self.bom, self.units, self.parts_per_product)

    @cached_property
    def _counted(self) -> Mapping[str | None, str]:
        """The unit of each part that is picked in whole pieces."""
        stock = _by_part(self.lots) if self.units and not self.split_pieces else None
        return {
            part or None: unit
            for part, unit in self.units.items()
            if stock is not None and is_counted(unit, stock.get(part or None, ()))
        }

    @cached_property
    def _outputs(self) -> Sequence[Output]:
        if not self.multi_level:
            return ()
        return outputs_of(self.orders, self._recipes, self._counted, self.lots)

    @cached_property
    def _lineage(self) -> Lineage:
        return Lineage(self, self._outputs, self._demand)

    @cached_property
    @collector_paused()
    def _demand(self) -> Demand:
        return Demand(
            self.orders,
            self._recipes,
            self._counted,
            shelf_life=self.min_shelf_life,
            substitutes=self.substitutes,
        )

    @cached_property
    def _pins(self) -> Sequence[Pin]:
        return pins_for(self.keep, self.stock, self._demand) if self.keep else ()

    def _check_rules(self) -> None:
        with in_argument("keep"):
            object.__setattr__(self, "keep", as_kept_picks(self.keep))
        for name in ("max_lots_per_order", "max_orders_per_lot"):
            with in_argument(name):
                object.__setattr__(self, name, as_caps(getattr(self, name)))
        if self.max_waste is not None:
            with in_argument("max_waste"):
                make_exact(self, "max_waste")
                if self.max_waste > 1:
                    raise InputError("give a share from 0 to 1, such as 0.05 for 5%.")
        if self.substitutes and self.units:
            self._check_substitutes_match()
        check_caps(self._pins, self.max_lots_per_order, self.max_orders_per_lot)

    def _check_recall(self) -> None:
        if self.objective not in OBJECTIVES:
            message = unknown("objective", str(self.objective), OBJECTIVES)
            raise argument_error("objective", message)
        if self.max_recall is not None:
            with in_argument("max_recall"):
                make_exact(self, "max_recall")
        with in_argument("history"):
            object.__setattr__(self, "history", as_past_picks(self.history, lineage_of))
        if self.multi_level or self.history:
            self._lineage.check()

    def _check_substitutes_match(self) -> None:
        lines: list[Order | BomLine] = [*self.orders, *self.bom]
        pairs = dict.fromkeys((line.part, other) for line in lines for other in line.substitutes)
        for part, other in pairs:
            unit, its = self.units.get(part or ""), self.units.get(other)
            if unit and its and conversion(unit, its) != 1:
                raise argument_error(
                    "substitutes",
                    f'"{other}" is stocked in "{its}", so it cannot stand in one for one for '
                    f'"{part}", which is in "{unit}". Give both in one unit.',
                )

    def _check_lots_differ(self) -> None:
        seen: dict[tuple[str | None, str], int] = {}
        for index, lot in enumerate(self.lots):
            if lot.source == "made":
                cause = 'the source is "stock" or "purchased". Only an order\'s output is "made".'
                raise InputError(f"lots[{index}]: {cause}", field="lots.source", kind="bad-value")
            first = seen.setdefault((lot.part, lot.id), index)
            if first != index:
                raise InputError(
                    f'lots[{index}]: the id "{lot.id}" is already that of lots[{first}]. '
                    "Add them up, or rename one.",
                    place=Place(path=("lots", index)),
                    field="lots.id",
                    kind="bad-value",
                )


def all_lots(instance: Instance) -> Sequence[Lot]:
    """Its lots, and on several levels the outputs of its orders."""
    return (*instance.lots, *(output.lot for output in instance._outputs))


def with_settings(instance: Instance, **settings: Any) -> Instance:
    """A cap for one part, or for the rest, leaves the instance's others as they are."""
    for name in settings.keys() & {"max_lots_per_order", "max_orders_per_lot"}:
        settings[name] = {**getattr(instance, name), **as_caps(settings[name])}
    return replace(instance, **settings) if settings else instance


def lineage_of(instance: Instance) -> Lineage:
    return instance._lineage


def demand_of(instance: Instance) -> Demand:
    """The needs before they are rounded, which are no part of the public class."""
    return instance._demand


def is_joint(instance: Instance) -> bool:
    """Whether there is more to it than the fewest pairs of each part."""
    if instance.objective != "dispersion" or instance.max_recall is not None:
        return bool(instance.needs)
    return bool(instance.multi_level or instance.history) and lineage_of(instance).is_nested


def horizon_of(instance: Instance) -> tuple[int, int]:
    """The days of the first and the last order."""
    return instance._horizon


def pins_of(instance: Instance) -> Sequence[Pin]:
    """The kept picks, each with its lot and its need found."""
    return instance._pins


def _by_part(lots: Iterable[Lot]) -> dict[str | None, list[Lot]]:
    stock = defaultdict(list)
    for lot in lots:
        stock[lot.part].append(lot)
    return dict(stock)


def _exact(place: str, values: Iterable[Number]) -> list[Decimal]:
    quantities: list[Decimal] = []
    try:
        for value in values:
            quantities.append(as_quantity(value))
    except InputError as error:
        raise InputError(f"{place}[{len(quantities)}]: {error}") from None
    return quantities
