"""Checks a plan against the rules, in the user's own terms. It shares no code with any method."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import cache, cached_property
from typing import TYPE_CHECKING

from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.checker.caps import exceeded_caps
from bdp_opt.core.checker.kept_picks import dropped_picks, kept_picks
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.outputs import true_outputs, wrong_outputs
from bdp_opt.core.checker.terms import Key, Terms, lot_named
from bdp_opt.core.checker.warehouses import misplaced_picks
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword, number, of_part

if TYPE_CHECKING:
    from bdp_opt.core.checker.genealogy import Reach, TrueGenealogy

__all__ = ["Inspection", "Key", "broken_rules", "count_pairs", "objective_values"]

Lots = Mapping[Key, Lot]


def count_pairs(allocations: Iterable[Allocation]) -> int:
    """The (lot, order) pairs in use. On one level, that is the dispersion."""
    return len({(row.part, row.lot, row.order) for row in allocations if row.quantity})


def broken_rules(instance: Instance, allocations: Sequence[Allocation]) -> list[str]:
    """One sentence for each rule that the plan breaks; none if it is valid."""
    return Inspection(instance, allocations).broken_rules()


def objective_values(instance: Instance, allocations: Sequence[Allocation]) -> dict[str, Decimal]:
    """By the objective's name. They mean something only if the plan is valid."""
    return Inspection(instance, allocations).objective_values()


class Inspection:
    """To ask several questions of one plan. Most of the work is in reading the instance."""

    @collector_paused()
    def __init__(self, instance: Instance, allocations: Sequence[Allocation]) -> None:
        self._instance, self._rows, self._needs = instance, allocations, TrueNeeds(instance)
        self._outputs = true_outputs(instance, self._needs)

    @collector_paused()
    def broken_rules(self) -> list[str]:
        instance, rows, needs = self._instance, self._rows, self._needs
        lots = {(lot.part, lot.id): lot for lot in instance.lots}
        lots.update((key, output.lot) for key, output in self._outputs.items())
        with localcontext(EXACT):
            sums, kept = _Sums(rows), kept_picks(instance, needs, lots.values())
            found = [
                *needs.faults,
                *wrong_outputs(instance, self._outputs),
                *_bad_rows(instance, rows, lots, needs),
                *_overdrawn_lots(sums.taken, lots),
                *_overdrawn_locations(sums.taken_from, lots),
                *_unmet_orders(instance, sums.given),
                *dropped_picks(kept, rows),
            ]
            found += misplaced_picks(rows, lots, needs, kept, is_sound=not found)
            found += exceeded_caps(instance, rows)
            if instance.max_waste is not None:
                from bdp_opt.core.checker.waste import excess_waste

                found += excess_waste(instance, sums.taken, needs, kept)
        if instance.max_recall is not None:
            found += self._genealogy.excess_recalls(self._reach)
        return list(dict.fromkeys(found))

    def objective_values(self) -> dict[str, Decimal]:
        return self._genealogy.objective_values(self._reach)

    @cached_property
    def dispersion(self) -> int:
        """Plain pairs are counted without a genealogy."""
        is_plain = not (self._instance.multi_level or self._instance.history)
        return count_pairs(self._rows) if is_plain else self._reach.dispersion

    @property
    def value(self) -> Decimal:
        """On the instance's objective."""
        name = self._instance.objective
        return Decimal(self.dispersion) if name == "dispersion" else self.objective_values()[name]

    @cached_property
    def _genealogy(self) -> "TrueGenealogy":
        from bdp_opt.core.checker.genealogy import TrueGenealogy

        return TrueGenealogy(self._instance, self._needs, self._outputs)

    @cached_property
    @collector_paused()
    def _reach(self) -> "Reach":
        return self._genealogy.reach(self._rows)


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
    ids = cache(lambda: {name for _, name in lots})
    for row in rows:
        name, order, quantity, part, _ = row
        needed = row.substitute_for or part
        lot, terms = lots.get((part, name)), needs.terms[needed].get(order)
        if quantity < ZERO:
            yield f'{lot_named(part, name)} gives order "{order}" a negative quantity.'
        if lot is None and part is None and name in ids():
            yield f"{lot_named(part, name)} does not exist without a part. Say which one it is of."
        elif lot is None:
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
    held = {key: dict(lot.locations) for key, lot in lots.items() if lot.locations} if taken else {}
    for (key, name), amount in taken.items():
        if (places := held.get(key)) and amount > (there := places.get(name, ZERO)):
            gives = f'gives {number(amount)} from "{name}"'
            yield f"{lot_named(*key)} {gives}, which holds {number(there)}."


def _unmet_orders(
    instance: Instance, given: Mapping[str | None, Mapping[str, Decimal]]
) -> Iterator[str]:
    for part, needs in instance.needs.items():
        amounts = given.get(part, {})
        for need in needs:
            if (amount := amounts.get(need.order, ZERO)) != need.quantity:
                gets = f"gets {number(amount)}{of_part(part)}"
                yield f'Order "{need.order}" {gets}, but needs {number(need.quantity)}.'
