"""The checker's own statement of which stock may serve a need."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from bdp_opt.core.quantities import ZERO
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import of_part

Key = tuple[str | None, str]  # a part, and the id of a lot or of an order

WHOLE = Decimal("Infinity")


@dataclass(frozen=True, eq=False, slots=True)
class Share:
    """The `amount` of a need whose lines have one warehouse, and the same substitutes."""

    warehouse: str | None
    substitutes: frozenset[str]
    amount: Decimal = WHOLE

    def reaches(self, location: str) -> bool:
        return self.warehouse is None or is_within(location, self.warehouse)


@dataclass(frozen=True, eq=False, slots=True)
class Terms:
    """A need's lots must be there on the day `first`, and last `shelf_life` days past `last`.

    Its narrowest share comes first. Rounding may have moved each share's amount by the `play`.
    """

    first: datetime.date | None
    last: datetime.date | None
    shelf_life: int
    shares: Sequence[Share]
    play: Decimal = ZERO

    def arrives_late(self, lot: Lot) -> bool:
        return bool(lot.available and self.first and lot.available > self.first)

    def expires_early(self, lot: Lot) -> bool:
        return bool(lot.expiry and self.last and (lot.expiry - self.last).days < self.shelf_life)

    def is_in_time(self, lot: Lot) -> bool:
        return not (self.arrives_late(lot) or self.expires_early(lot))

    def takes(self, substitute: str | None) -> bool:
        return any(substitute in share.substitutes for share in self.shares)

    def open_to(self, part: str | None, needed: str | None) -> Sequence[Share]:
        """The shares that a lot of this part may serve."""
        if part == needed:
            return self.shares
        return [share for share in self.shares if part in share.substitutes]


def lot_of(row: Allocation) -> Key:
    return row.part, row.lot


def need_of(row: Allocation) -> Key:
    return row.substitute_for or row.part, row.order


def is_within(location: str, warehouse: str) -> bool:
    return location == warehouse or location.startswith(warehouse + "/")


def stock_by_location(lot: Lot) -> dict[str, Decimal]:
    """Where it has any. A lot that names no location lies in the blank one."""
    return {name: held for name, held in lot.locations or [("", lot.quantity)] if held}


def lot_named(part: str | None, lot: str) -> str:
    return f'Lot "{lot}"{of_part(part)}'
