"""Stock with no lot code is named after its row, which in another export may be other stock."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bdp_opt.core.eligibility import lies_within
from bdp_opt.core.errors import InputError, row_error
from bdp_opt.core.instance import Instance
from bdp_opt.core.records import KeptPick, Lot, PastPick
from bdp_opt.core.wording import listed, of_part
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.dates import date_readings
from bdp_opt.tables.spelling.headers import meanings
from bdp_opt.tables.spelling.paths import ends_in, steps_of

NO_CODE = "no code"

_Days = Sequence[datetime.date | None]


class _Mention(NamedTuple):
    """What a list says of the lot. It may give a date in several readings, or in none."""

    kind: str
    source: str
    pick: KeptPick | PastPick
    locations: Sequence[str]
    expiries: _Days
    arrivals: _Days = ()


class UncodedLots:
    def __init__(self) -> None:
        self._mentions: list[_Mention] = []

    def in_row(self, pick: KeptPick | PastPick, table: InputTable, at: int) -> None:
        if _is_uncoded(pick.lot):
            columns = [*table.columns, *table.columns_of("expiry")]
            dates = [c.texts[at] for c in columns if "expiry" in meanings(c.header, "lots")][:1]
            days = [
                day for text in dates for day in (date_readings(text).values() if text else [None])
            ]
            locations = [name for name in [table.texts("location")[at]] if name]
            self._mentions.append(_Mention(table.kind, table.place, pick, locations, days))

    def in_result(
        self,
        picks: Iterable[KeptPick | PastPick],
        kind: str,
        source: str,
        instance: Instance | None,
    ) -> None:
        """The `instance` is the one that the picks were planned for."""
        lots = {(lot.part, lot.id): lot for lot in (instance.lots if instance else ())}
        for pick in (pick for pick in picks if _is_uncoded(pick.lot)):
            mention = _Mention(kind, source, pick, (), ())
            if lot := lots.get((pick.part, pick.lot)):
                places = [name for name, _ in lot.locations]
                mention = _Mention(kind, source, pick, places, [lot.expiry], [lot.available])
            self._mentions.append(mention)

    def check(self, instance: Instance, notes: Notes) -> None:
        """Raises `InputError` where a list shows that today's lot of that name is other stock."""
        lots = {lot.id: lot for lot in instance.lots if _is_uncoded(lot.id)}
        kept = {(pick.order, pick.lot) for pick in instance.keep}
        for index, mention in enumerate(self._mentions):
            pick, lot = mention.pick, lots.get(mention.pick.lot)
            counts = mention.kind == "history" or (pick.order, pick.lot) in kept
            if not (lot and counts and pick.part in (None, lot.part)):
                continue
            if difference := next(_differences(mention, lot), None):
                raise _refusal(index, mention, difference)
            finding = "took lots with no code for those in the same rows of today's stock"
            way = "(if its rows have moved, they are other stock)"
            notes.warn(mention.source, f"{finding} {way}", f'"{pick.lot}"')


def _is_uncoded(lot: str) -> bool:
    return lot.startswith(f"{NO_CODE} (row ")


def _differences(mention: _Mention, lot: Lot) -> Iterator[str]:
    held = [name for name, _ in lot.locations]
    if held and mention.locations and not any(_fits(n, o) for n in held for o in mention.locations):
        yield f"lies in {listed('location', held)}"
    if mention.expiries and lot.expiry not in mention.expiries:
        yield f"expires on {lot.expiry}" if lot.expiry else "has no expiry"
    if mention.arrivals and lot.available not in mention.arrivals:
        yield f"arrived on {lot.available}" if lot.available else "has no date of arrival"


def _fits(one: str, other: str) -> bool:
    """A path gains or loses its first steps as the stock comes to span more sites, or fewer."""
    return lies_within(one, other) or any(
        ends_in(a, steps_of(b)) for a, b in ((one, other), (other, one))
    )


def _refusal(index: int, mention: _Mention, difference: str) -> InputError:
    pick = mention.pick
    cause = (
        f'"{pick.lot}"{of_part(pick.part)} is named after its row in an earlier export, and '
        f"today that row holds other stock, which {difference}. Give the stock lot codes, or put "
        "today's row number in the pick."
    )
    return row_error(mention.kind, index, pick.place, cause)
