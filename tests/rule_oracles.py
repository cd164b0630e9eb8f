"""Exhaustive search under a plant's own rules. It takes from the package only the records.

It reads whole quantities, and order lines that name their part. A kept pick of a substitute must
say what it stands in for.
"""

import datetime
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import floor, inf
from typing import NamedTuple

from tests.ruled_instances import RULES, ruled_instance

__all__ = ["RULES", "fewest_pairs_under_rules", "has_stock_enough", "ruled_instance"]


class Shelf(NamedTuple):
    lot: tuple  # (part, id)
    location: str


class Share(NamedTuple):
    need: tuple  # (part, order)
    warehouse: str | None
    substitutes: frozenset


class Kept(NamedTuple):
    """At least so much goes from these shelves to these shares. Each may serve each."""

    shelves: tuple
    shares: tuple
    quantity: int


def fewest_pairs_under_rules(instance):
    """The least dispersion, or None if there is no plan. It suits up to about 6 lots and 8 needs.

    Each need in turn tries every set of lots. A branch ends when it has too many pairs, or has no
    flow even though the needs still to come may use any lot.
    """
    plant, best = Plant(instance), inf
    needs = sorted(plant.needs, key=lambda need: len(plant.lots_for[need]))
    choices = [plant.sets_of_lots(need) for need in needs]

    def extend(chosen, pairs):
        nonlocal best
        rest = needs[len(chosen) :]
        unserved = {order for _, order in rest} - {order for _, order in pairs}
        if len(pairs) + len(unserved) >= best or not plant.lots_are_within_caps(pairs):
            return
        if not plant.can_serve(plant.lots_for | chosen):
            return
        if not rest:
            best = len(pairs)
            return
        for lots in choices[len(chosen)]:
            extend(chosen | {rest[0]: lots}, pairs | {(lot, rest[0][1]) for lot in lots})

    if all(choices):
        extend({}, frozenset())
    return None if best == inf else best


def has_stock_enough(instance):
    """Whether there is a plan once the caps and the limit on waste are lifted."""
    plant = Plant(replace(instance, max_waste=None))
    return plant.can_serve(plant.lots_for)


class Plant:
    """An instance as a flow network, from shelves to the shares of needs."""

    def __init__(self, instance):
        self.instance = instance
        self.lots = {(lot.part, lot.id): lot for lot in instance.lots}
        self.shelves = {
            Shelf(key, location): int(held)
            for key, lot in self.lots.items()
            for location, held in lot.locations or [("", lot.quantity)]
            if held
        }
        self.shares, self.needs, self.lines = Counter(), Counter(), defaultdict(list)
        for line in instance.orders:
            if line.quantity:
                need = line.part, line.id
                others = frozenset(line.substitutes if instance.substitutes else ())
                self.shares[Share(need, line.warehouse, others)] += int(line.quantity)
                self.needs[need] += int(line.quantity)
                self.lines[need].append(line)
        self.routes = [pair for pair in product(self.shelves, self.shares) if self.may_serve(*pair)]
        self.lots_for = {
            need: sorted({shelf.lot for shelf, share in self.routes if share.need == need})
            for need in self.needs
        }
        self.kept_lots = defaultdict(set)
        self.ways_to_keep = [sum(way, ()) for way in product(*self._kept_picks())]
        dates = [line.date for line in instance.orders if line.date]
        self.expiring = {
            key
            for key, lot in self.lots.items()
            if dates and lot.expiry and min(dates) <= lot.expiry <= max(dates)
        }
        limited = {part for part, _ in self.expiring if instance.max_waste is not None}
        self.least_used = {part: self._least_used(part) for part in limited}

    def may_serve(self, shelf, share):
        lot, (part, _) = self.lots[shelf.lot], share.need
        if lot.part != part and lot.part not in share.substitutes:
            return False
        if share.warehouse and not f"{shelf.location}/".startswith(f"{share.warehouse}/"):
            return False
        for line in self.lines[share.need]:
            own = line.min_shelf_life
            life = datetime.timedelta(self.instance.min_shelf_life if own is None else own)
            if line.date and lot.available and lot.available > line.date:
                return False
            if line.date and lot.expiry and lot.expiry < line.date + life:
                return False
        return True

    def sets_of_lots(self, need):
        """Those within the cap that include the kept lots and hold enough, smallest first."""
        lots, cap = self.lots_for[need], _cap(self.instance.max_lots_per_order, need[0])
        return [
            chosen
            for size in range(1, min(len(lots), cap) + 1)
            for chosen in combinations(lots, size)
            if self.kept_lots[need] <= set(chosen)
            and sum(self.lots[lot].quantity for lot in chosen) >= self.needs[need]
        ]

    def lots_are_within_caps(self, pairs):
        orders = Counter(lot for lot, _ in pairs)
        return all(orders[lot] <= _cap(self.instance.max_orders_per_lot, lot[0]) for lot in orders)

    def can_serve(self, lots_for):
        """Whether these lots can meet each need, with the kept picks and the limit on waste."""
        routes = [route for route in self.routes if route[0].lot in lots_for[route[1].need]]
        arcs = [(share, "sink", amount, amount) for share, amount in self.shares.items()]
        arcs += [("source", ("expiring", p), least, inf) for p, least in self.least_used.items()]
        for shelf, held in self.shelves.items():
            is_limited = shelf.lot in self.expiring and shelf.lot[0] in self.least_used
            arcs.append((("expiring", shelf.lot[0]) if is_limited else "source", shelf, 0, held))
        return any(most_flow(arcs + _picks(routes, way)) is not None for way in self.ways_to_keep)

    def _least_used(self, part):
        """The most that its expiring lots can give to its own needs, less the allowance."""
        lots = {lot for lot in self.expiring if lot[0] == part}
        routes = [(a, b) for a, b in self.routes if a.lot in lots and b.need[0] == part]
        arcs = [("source", shelf, 0, held) for shelf, held in self.shelves.items()]
        arcs += [(share, "sink", 0, amount) for share, amount in self.shares.items()]
        most = max(most_flow(arcs + _picks(routes, way)) or 0 for way in self.ways_to_keep)
        most -= sum(k.quantity for k in self.ways_to_keep[0] if k.shelves[0].lot not in lots)
        demand = sum(amount for need, amount in self.needs.items() if need[0] == part)
        return max(0, most - floor(Fraction(self.instance.max_waste) * demand))

    def _kept_picks(self):
        """For each, the ways to divide it among shares that draw from different shelves."""
        left = self.needs.copy()
        for pick in self.instance.keep:
            if pick.quantity == 0:
                continue
            (lot,) = (k for k in self.lots if k[1] == pick.lot and pick.part in (None, k[0]))
            need = pick.substitute_for or lot[0], pick.order
            quantity = left[need] if pick.quantity is None else int(pick.quantity)
            left[need] -= quantity
            self.kept_lots[need].add(lot)
            shelves_for, shares_of = defaultdict(tuple), defaultdict(tuple)
            for shelf, share in self.routes:
                if (shelf.lot, share.need) == (lot, need) and self._is_at(shelf, pick.location):
                    shelves_for[share] += (shelf,)
            for share, shelves in shelves_for.items():
                shares_of[shelves] += (share,)
            rooms = [sum(self.shares[share] for share in shares) for shares in shares_of.values()]
            yield [
                tuple(map(Kept, shares_of, shares_of.values(), amounts))
                for amounts in _divisions(quantity, rooms)
            ]

    def _is_at(self, shelf, location):
        """A location that holds none of the lot itself stands for those below it."""
        if location is None or Shelf(shelf.lot, location) in self.shelves:
            return location in (None, shelf.location)
        return shelf.location.startswith(f"{location}/")


def most_flow(arcs):
    """From "source" to "sink" over (tail, head, least, most), or None if no flow is feasible."""
    room, excess = defaultdict(Counter), Counter()
    for tail, head, least, most in [*arcs, ("sink", "source", 0, inf)]:
        room[tail][head] += most - least
        excess[head] += least
        excess[tail] -= least
    room["owed"].update(+excess)
    for node, amount in (-excess).items():
        room[node]["paid"] = amount
    if _saturate(room, "owed", "paid") < (+excess).total():
        return None
    return _saturate(room, "source", "sink")


def _saturate(room, start, end):
    """Edmonds and Karp's algorithm, on the room that is left on each arc."""
    total = 0
    while True:
        before, queue = {start: None}, [start]
        for tail in queue:
            for head, free in room[tail].items():
                if free and head not in before:
                    before[head] = tail
                    queue.append(head)
            if end in before:
                break
        else:
            return total
        path, head = [], end
        while head != start:
            path.append((before[head], head))
            head = before[head]
        amount = min(room[tail][head] for tail, head in path)
        for tail, head in path:
            room[tail][head] -= amount
            room[head][tail] += amount
        total += amount


def _picks(routes, kept):
    arcs = [(shelf, share, 0, inf) for shelf, share in routes]
    for number, (shelves, shares, quantity) in enumerate(kept):
        arcs += [(shelf, ("into", number), 0, inf) for shelf in shelves]
        arcs.append((("into", number), ("out of", number), quantity, quantity))
        arcs += [(("out of", number), share, 0, inf) for share in shares]
    return arcs


def _divisions(quantity, rooms):
    if not rooms:
        return [] if quantity else [()]
    firsts = range(max(0, quantity - sum(rooms[1:])), min(quantity, rooms[0]) + 1)
    return [(first, *rest) for first in firsts for rest in _divisions(quantity - first, rooms[1:])]


def _cap(caps, part):
    return caps.get(part or "", caps.get("", inf))
