"""Exhaustive search on several levels, for each objective. Of the package it takes only records.

    optima(instance)                   {objective: Optimum(value, picks)}, or None with no plan
    optimum(instance, objective=None)  one of those, by default the instance's own, or None
    values_of(instance, allocations)   {objective: value} of any plan, whether valid or not
    recall_sizes(instance, allocations)    {(part, lot): size}, with the past, of each source
    keeps_the_cap(instance, allocations)   whether the plan keeps `max_recall`

The optima keep every rule, and `max_recall`. `picks` is the fewest (lot, order) pairs that any plan
of that `value` has. Values are exact, and compare equal to the package's decimals.

It reads what `tests.level_instances` writes: whole needs and outputs, BOM lines with at most a base
quantity, and past picks that name their part.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal
from itertools import product
from types import SimpleNamespace
from typing import NamedTuple

import networkx as nx

from bdp_opt.core.records import Lot
from tests.rule_oracles import Plant

OBJECTIVES = "dispersion", "exposure", "worst-recall"


class Optimum(NamedTuple):
    value: Decimal
    picks: int


def optima(instance):
    """No objective falls when a pair is added, so only minimal sets of pairs need be tried."""
    works, best = Works(instance), {}
    choices = [minimal_pair_sets(family) for family in works.families()]
    for chosen in product(*choices):
        pairs = [pair for own in chosen for pair in own]
        dispersion, sizes = works.reach(pairs)
        if works.keeps_the_cap(sizes):
            for name, value in works.values(dispersion, sizes).items():
                found = Optimum(value, len(pairs))
                best[name] = min(found, best.get(name, found))
    return best or None


def optimum(instance, objective=None):
    return (optima(instance) or {}).get(objective or instance.objective)


def values_of(instance, allocations):
    works = Works(instance)
    return works.values(*works.reach(_pairs(allocations)))


def recall_sizes(instance, allocations):
    return Works(instance).reach(_pairs(allocations))[1]


def keeps_the_cap(instance, allocations):
    return Works(instance).keeps_the_cap(recall_sizes(instance, allocations))


def _pairs(allocations):
    return {((row.part, row.lot), row.order) for row in allocations if row.quantity}


class Works:
    """An instance as one level of `lots` and `lines`, and the links that make it several."""

    def __init__(self, instance):
        self.instance, self.lots, self.makers = instance, list(instance.lots), defaultdict(list)
        listed = [each for line in instance.orders for each in _as_listed(line, instance.bom)]
        self.lines = [line for line in listed if line.type == "component" and line.quantity]
        self.wanted = {part for line in self.lines for part in self.parts_for(line)}
        self.open = {line.id for line in listed}
        for order in sorted(self.open) if instance.multi_level else ():
            for lot in _outputs([line for line in listed if line.id == order]):
                self.lots.append(lot)
                self.makers[lot.part, lot.id].append(order)
        feeding = {o for (part, _), own in self.makers.items() if part in self.wanted for o in own}
        self.finished = {o.id: o.product_quantity for o in self.lines if o.id not in feeding}
        self.counts_orders = None in self.finished.values()
        if self.counts_orders:
            self.finished = dict.fromkeys(self.finished, 1)
        self._read_history()

    def parts_for(self, line):
        return line.part, *(line.substitutes if self.instance.substitutes else ())

    def families(self):
        """An instance of one level for each set of parts that substitutes join."""
        graph, instance = nx.Graph(), self.instance
        for line in self.lines:
            graph.add_edges_from((line.part or "", part or "") for part in self.parts_for(line))
        for parts in nx.connected_components(graph):
            lots = [lot for lot in self.lots if (lot.part or "") in parts]
            # The lines of other parts need nothing here, but their dates are part of the horizon.
            lines = [
                line if (line.part or "") in parts else SimpleNamespace(quantity=0, date=line.date)
                for line in self.lines
            ]
            keep = [pick for pick in instance.keep if (pick.part or "") in parts]
            yield SimpleNamespace(**vars(instance) | {"lots": lots, "orders": lines, "keep": keep})

    def reach(self, pairs):
        """The dispersion, and each source's recall size."""
        taken = {order: list(lots) for order, lots in self.taken.items()}
        for lot, order in pairs:
            taken.setdefault(order, []).append(lot)
        dispersion, sizes = 0, dict(self.before)
        for order, size in self.finished.items():
            for source in self._sources(taken.get(order, ()), taken):
                dispersion += 1
                sizes[source] += size
        return dispersion, sizes

    def values(self, dispersion, sizes):
        exposure = sum(self.risk.get(source, 1) * size for source, size in sizes.items())
        worst = max(sizes.values(), default=0)
        return dict(zip(OBJECTIVES, map(Decimal, (dispersion, exposure, worst)), strict=True))

    def keeps_the_cap(self, sizes):
        cap = self.instance.max_recall
        return cap is None or all(n <= max(cap, self.before[key]) for key, n in sizes.items())

    def _sources(self, lots, taken):
        found, waiting = set(), list(lots)
        while waiting:
            if (lot := waiting.pop()) in self.makers:
                waiting += (inner for o in self.makers[lot] for inner in taken.get(o, ()))
            else:
                found.add(lot)
        return found

    def _read_history(self):
        instance, self.taken, first = self.instance, defaultdict(list), {}
        for pick in instance.history:
            self.taken[pick.order].append((pick.part, pick.lot))
            first.setdefault(pick.order, pick)
        self.risk = {(lot.part, lot.id): lot.risk for lot in instance.lots}
        used = {lot for lots in self.taken.values() for lot in lots}
        lots = used | {(lot.part, lot.id) for lot in instance.lots if lot.source == "stock"}
        in_demand, shipped = self.wanted | {part for part, _ in used}, {}
        components = {b.part for b in instance.bom if b.type == "component" and b.part != b.product}
        for order, pick in first.items():
            made = {part for part, name in lots if name == (pick.output_lot or order)}
            if pick.product:
                beside = (b for b in instance.bom if b.type == "by-product")
                made &= {pick.product, *(b.part for b in beside if b.product == pick.product)}
            else:
                made -= {part for part, _ in self.taken[order]}
            for part in made:
                self.makers[part, pick.output_lot or order].append(order)
            own = {(part, pick.output_lot or order) for part in made}
            products = {pick.product} if pick.product else made
            if pick.finished is None:
                is_finished = not (in_demand & (products | made) or components & products)
            else:
                is_finished = pick.finished and not (own & used or made & self.wanted)
            if is_finished and order not in self.open:
                shipped[order] = 1 if self.counts_orders else pick.product_quantity or 0
        held = [lot for lot in self.risk if lot[0] in self.wanted]
        held += [lot for order in self.open for lot in self.taken.get(order, ())]
        self.before = dict.fromkeys(self._sources(held, self.taken), 0)
        for order, size in shipped.items():
            for source in self._sources(self.taken[order], self.taken) & self.before.keys():
                self.before[source] += size


def _as_listed(line, bom):
    """As lines that name their part, and say what the order makes."""
    if line.part:
        return [line]
    if not line.product:
        return [replace(line, product_quantity=line.quantity)]
    made = {"product": None, "bom": None, "makes": line.product, "product_quantity": line.quantity}
    return [
        replace(
            line,
            quantity=line.quantity * each.quantity / each.base_quantity,
            part=each.part,
            substitutes=each.substitutes,
            type=each.type,
            **made,
        )
        for each in bom
        if (each.product, each.bom) == (line.product, line.bom)
    ]


def _outputs(lines):
    first, amounts = lines[0], Counter()
    if first.makes:
        amounts[first.makes] += first.product_quantity
    for line in lines:
        amounts[line.part] += line.quantity if line.type == "by-product" else 0
    for part, amount in (+amounts).items():
        yield Lot(
            first.output_lot or first.id,
            amount,
            part=part,
            available=first.finish or first.date,
            locations=[(first.warehouse, amount)] if first.warehouse else (),
        )


def minimal_pair_sets(family):
    """Each set of (lot, order) pairs that can carry a plan, and holds no smaller one that can.

    A branch adds one of the arcs, from a lot to a need, of which a plan must have one. Its later
    siblings may not use that arc.
    """
    plant, found = Plant(family), set()
    arcs = [(lot, need) for need, lots in plant.lots_for.items() for lot in lots]
    is_plain = not (family.keep or family.substitutes or plant.least_used) and not any(
        share.warehouse for share in plant.shares
    )
    held = {key: int(lot.quantity) for key, lot in plant.lots.items()}

    def by_need(chosen):
        return {need: {lot for lot, own in chosen if own == need} for need in plant.needs}

    def extend(chosen, free):
        pairs, lots_for = frozenset((lot, need[1]) for lot, need in chosen), by_need(chosen)
        if any(other <= pairs for other in found) or not plant.lots_are_within_caps(pairs):
            return
        caps = family.max_lots_per_order
        if any(len(own) > caps.get(p or "", caps.get("", 99)) for (p, _), own in lots_for.items()):
            return
        if short := _short_of_stock(lots_for, plant.needs, held):
            helpful = [
                (lot, need) for lot, need in free if need in short[0] and lot not in short[1]
            ]
        elif is_plain or plant.can_serve(lots_for):
            found.add(pairs)
            return
        else:
            helpful = list(free) if plant.can_serve(by_need(chosen + free)) else []
        for arc in helpful:
            free = [other for other in free if other != arc]
            extend([*chosen, arc], free)

    kept = [(lot, need) for need, lots in plant.kept_lots.items() for lot in lots]
    extend(kept, [arc for arc in arcs if arc not in kept])
    return [pairs for pairs in found if not any(other < pairs for other in found)]


def _short_of_stock(lots_for, needs, held):
    """Some needs, and all their lots, that break Hall's condition."""
    groups = [((), frozenset(), 0)]
    for need, own in lots_for.items():
        for members, lots, amount in groups[:]:
            groups.append(group := ((*members, need), lots | own, amount + needs[need]))
            if group[2] > sum(map(held.__getitem__, group[1])):
                return group[:2]
    return None
