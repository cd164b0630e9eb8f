"""Checks a plan against the rules, in the user's own terms. It shares no code with any method."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import cache

from bdp_opt.core.checker.caps import exceeded_caps
from bdp_opt.core.checker.genealogy import objective_values
from bdp_opt.core.checker.kept_picks import dropped_picks, kept_picks
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.terms import Key, Terms, lot_named
from bdp_opt.core.checker.warehouses import misplaced_picks
from bdp_opt.core.checker.waste import excess_waste
from bdp_opt.core.instance import Instance, all_lots
from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword, number, of_part

__all__ = ["Key", "broken_rules", "count_pairs", "objective_values"]

Lots = Mapping[Key, Lot]


def count_pairs(allocations: Iterable[Allocation]) -> int:
    """The dispersion."""
    return len({(row.part, row.lot, row.order) for row in allocations if row.quantity})


def broken_rules(instance: Instance, allocations: Sequence[Allocation]) -> list[str]:
    """One sentence for each rule that the plan breaks; none if it is valid."""
    lots, needs = {(lot.part, lot.id): lot for lot in all_lots(instance)}, TrueNeeds(instance)
    with localcontext(EXACT):
        sums, kept = _Sums(allocations), kept_picks(instance, needs)
        found = [
            *needs.faults,
            *_bad_rows(instance, allocations, lots, needs),
            *_overdrawn_lots(sums.taken, lots),
            *_overdrawn_locations(sums.taken_from, lots),
            *_unmet_orders(instance, sums.given),
            *dropped_picks(kept, allocations),
        ]
        found += misplaced_picks(allocations, lots, needs, kept, is_sound=not found)
        found += exceeded_caps(instance, allocations)
        found += excess_waste(instance, sums.taken, needs, kept)
    return list(dict.fromkeys(found))


class _Sums:
    """What the rows take from each lot and from its locations, and give each order of each part."""

    def __init__(self, rows: Iterable[Allocation]) -> None:
        self.taken: dict[Key, Decimal] = {}
        self.taken_from: dict[tuple[Key, str], Decimal] = {}
        self.given: defaultdict[str | None, dict[str, Decimal]] = defaultdict(dict)
        for row in rows:
            name, order, quantity, part, location = row
            lot, given = (part, name), self.given[row.substitute_for or part]
            given[order] = given[order] + quantity if order in given else quantity
            self.taken[lot] = self.taken.get(lot, ZERO) + quantity
            if location is not None:
                self.taken_from[lot, location] = (
                    self.taken_from.get((lot, location), ZERO) + quantity
                )


def _bad_rows(
    instance: Instance, rows: Sequence[Allocation], lots: Lots, needs: TrueNeeds
) -> Iterator[str]:
    for row in rows:
        name, order, quantity, part, _ = row
        needed = row.substitute_for or part
        lot, terms = lots.get((part, name)), needs.terms[needed].get(order)
        if quantity < ZERO:
            yield f'{lot_named(part, name)} gives order "{order}" a negative quantity.'
        if lot is None:
            yield f"{lot_named(part, name)} does not exist."
        if terms is None and quantity:
            yield f'Order "{order}" does not exist or needs nothing{of_part(needed)}.'
        if lot and terms and quantity:
            if (lot.available or lot.expiry) and not terms.is_in_time(lot):
                yield from _bad_dates(lot, order, terms, instance.min_shelf_life)
            if needed != part and not terms.takes(part):
                rule = Keyword("substitutes", True)
                why = "but is no substitute for it" if instance.substitutes else f"without {rule}"
                stands_in = f'stands in for part "{needed}" in order "{order}"'
                yield f"{lot_named(part, name)} {stands_in}, {why}."


def _bad_dates(lot: Lot, order: str, terms: Terms, usual_life: int) -> Iterator[str]:
    name = lot_named(lot.part, lot.id)
    if terms.arrives_late(lot):
        yield f'{name} arrives on {lot.available}, too late for order "{order}" on {terms.first}.'
    if terms.expires_early(lot):
        life = terms.shelf_life
        own = "" if life == usual_life else f", whose shelf life in days is {life:,}"
        yield f'{name} expires on {lot.expiry}, too soon for order "{order}" on {terms.last}{own}.'


def _overdrawn_lots(taken: Mapping[Key, Decimal], lots: Lots) -> Iterator[str]:
    for key, amount in taken.items():
        if (lot := lots.get(key)) and amount > lot.quantity:
            yield f"{lot_named(*key)} gives {number(amount)}, but holds {number(lot.quantity)}."


def _overdrawn_locations(taken: Mapping[tuple[Key, str], Decimal], lots: Lots) -> Iterator[str]:
    held = cache(lambda key: dict(lots[key].locations) if key in lots else {})
    for (key, name), amount in taken.items():
        if (places := held(key)) and amount > (there := places.get(name, ZERO)):
            gives = f'gives {number(amount)} from "{name}"'
            yield f"{lot_named(*key)} {gives}, which holds {number(there)}."


def _unmet_orders(
    instance: Instance, given: Mapping[str | None, Mapping[str, Decimal]]
) -> Iterator[str]:
    for part, needs in instance.needs.items():
        amounts = given.get(part, {})
        for order, quantity, _, _ in needs:
            if (amount := amounts.get(order, ZERO)) != quantity:
                gets = f"gets {number(amount)}{of_part(part)}"
                yield f'Order "{order}" {gets}, but needs {number(quantity)}.'
