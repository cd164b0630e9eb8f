"""Amounts of lots in locations, and which of them may serve a portion of a need."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from bdp_opt.core.eligibility import covers, lies_within, lot_window
from bdp_opt.core.records import Lot
from bdp_opt.core.rows import Portion
from bdp_opt.tables.records.matching import Supply


@dataclass(eq=False)
class Shelf(Supply):
    lot: Lot
    location: str


class Shelves:
    """Without `substitutes`, a portion that is not kept is served by its own part alone."""

    def __init__(self, shelves: Iterable[Shelf], *, substitutes: bool = True) -> None:
        self._substitutes = substitutes
        self._by_part, self._by_lot = defaultdict(list), defaultdict(list)
        for shelf in sorted(shelves, key=lambda shelf: lot_window(shelf.lot)[::-1]):
            self._by_part[shelf.lot.part].append((shelf, lot_window(shelf.lot)))
            self._by_lot[shelf.lot.part, shelf.lot.id].append(shelf)
        self._found: dict[Hashable, Sequence[Shelf]] = {}

    def serving(self, portion: Portion) -> Sequence[Shelf]:
        """Of each part, the first to expire first."""
        if pin := portion.pin:
            shelves = self._by_lot.get((pin.lot.part, pin.lot.id), ())
            return [shelf for shelf in shelves if shelf.location in pin.locations]
        if (key := (portion.part, portion.window, portion.terms)) not in self._found:
            others = sorted(portion.terms.substitutes) if self._substitutes else ()
            self._found[key] = [
                shelf
                for part in (portion.part, *others)
                for shelf, window in self._by_part.get(part, ())
                if covers(*window, *portion.window)
                and lies_within(shelf.location, portion.terms.warehouse)
            ]
        return self._found[key]
