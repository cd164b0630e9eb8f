"""Keeps a new plan close to an earlier one, where that costs nothing.

A part has many plans that are equally good, and two searches seldom end at the same one. Someone
who changes one pick and plans again should not see thousands of others change for no gain.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal, localcontext

from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.checker import broken_rules, count_pairs
from bdp_opt.core.instance import Instance, is_joint, pins_of
from bdp_opt.core.parts import by_part, family_name
from bdp_opt.core.quantities import EXACT
from bdp_opt.core.result import Allocation, Result
from bdp_opt.core.rows import families_of
from bdp_opt.solving.need_notes import notes_on_needs


@collector_paused()
def steadied(result: Result, earlier: Result) -> Result:
    """With the earlier picks of each part that is as it was, unless the new ones have fewer pairs.

    The bounds are those of the `result`. It is returned as it is where the parts are not
    independent, or where the earlier search did not break its ties on the same terms.
    """
    instance = result.instance
    if is_joint(instance) or _terms(result) != _terms(earlier) or earlier.interrupted:
        return result
    old, new = by_part(earlier.allocations), by_part(result.allocations)
    changed = _changed_parts(instance, earlier)
    allocations, pairs = list[Allocation](), {}
    for family in families_of(instance):
        before, now = ([pick for part in family for pick in plan[part]] for plan in (old, new))
        stands = changed.isdisjoint(family) and count_pairs(before) <= count_pairs(now)
        allocations += (picks := before if stands else now)
        pairs[family_name(family)] = count_pairs(picks)
    if set(allocations) == set(result.allocations) or broken_rules(instance, allocations):
        return result
    parts = tuple(part._replace(dispersion=pairs[part.part]) for part in result.parts)
    last = result.history[-1]._replace(dispersion=sum(pairs.values()))
    outdated = set(notes_on_needs(instance, result.allocations))
    notes = [note for note in result.notes if note not in outdated]
    return replace(
        result,
        allocations=tuple(allocations),
        parts=parts,
        history=(*result.history[:-1], last),
        notes=(*notes, *notes_on_needs(instance, allocations)),
    )


def _terms(result: Result) -> tuple[object, ...]:
    instance = result.instance
    caps = instance.max_lots_per_order, instance.max_orders_per_lot, instance.max_waste
    return result.method, is_joint(instance), instance.min_shelf_life, instance.substitutes, *caps


def _changed_parts(instance: Instance, earlier: Result) -> set[str | None]:
    """Those with other stock or needs, a kept pick less, or one that the earlier plan lacks."""
    then = earlier.instance
    changed = {
        part
        for today, before in ((instance.stock, then.stock), (instance.needs, then.needs))
        for part in {*today, *before}
        if set(today.get(part, ())) != set(before.get(part, ()))
    }
    still_kept = set(instance.keep)
    changed |= {pin.lot.part for pin in pins_of(then) if pin.origin[1] not in still_kept}
    return changed | _lacking_kept_picks(instance, earlier.allocations)


def _lacking_kept_picks(instance: Instance, picks: Sequence[Allocation]) -> set[str | None]:
    missing: defaultdict[tuple[str | None, str, str], Decimal] = defaultdict(Decimal)
    with localcontext(EXACT):
        for pin in pins_of(instance):
            missing[pin.lot.part, pin.lot.id, pin.order] += pin.quantity
        for pick in picks:
            if (key := (pick.part, pick.lot, pick.order)) in missing:
                missing[key] -= pick.quantity
    return {part for (part, _, _), amount in missing.items() if amount > 0}
