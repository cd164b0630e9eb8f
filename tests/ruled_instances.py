"""Seeded small instances with random mixtures of a plant's own rules."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.records import KeptPick, Lot, Order
from tests.oracles import day

RULES = (
    *("dates", "shelf_life", "warehouses", "keep", "substitutes"),
    *("max_lots_per_order", "max_orders_per_lot", "max_waste"),
)
LOCATIONS = ("N", "N/1", "N/2", "N2", "S")  # N2 is not within N.


def ruled_instance(seed, rules=None, *, top=None, most_lots=5, most_orders=4):
    """Some have too little stock, and some have no plan within their caps. None is contradictory.

    `rules` names some of `RULES`. `top` is the largest line, and above 1,000 quantities nearly tie.
    Left out, each is drawn at random. The stock is what a hidden plan takes, give or take.
    """
    rng = random.Random(seed)
    rules = {rule for rule in RULES if rng.random() < 0.45} if rules is None else set(rules)
    if rules & {"shelf_life", "max_waste"}:
        rules.add("dates")
    draw = Draw(rng, rules, top or rng.choice([4, 6, 12, 40, 1000] * 2 + [10**5, 10**16]))
    parts = "abc"[: rng.choice([2, 2, 3] if "substitutes" in rules else [1, 1, 1, 2])]
    lots = draw.empty_lots(parts, rng.randint(max(2, len(parts)), max(most_lots, len(parts))))
    life = rng.choice([0, 0, 1]) if "dates" in rules else 0
    lines, picks = [], []
    for number in range(rng.randint(2, most_orders)):
        own, its_picks = draw.served_order(f"O{number}", parts, lots, life)
        lines += own
        picks += its_picks
    instance = Instance(
        draw.filled(lots, picks),
        lines,
        min_shelf_life=life,
        substitutes="substitutes" in rules,
        max_lots_per_order=draw.caps("max_lots_per_order", parts),
        max_orders_per_lot=draw.caps("max_orders_per_lot", parts),
        max_waste=rng.choice([0, 0, 0, "0.1", "0.25"]) if "max_waste" in rules else None,
    )
    return draw.with_kept_picks(instance, picks) if "keep" in rules else instance


class Draw:
    def __init__(self, rng, rules, top):
        self.rng, self.rules, self.top = rng, rules, top

    def chance(self, rule, probability):
        return rule in self.rules and self.rng.random() < probability

    def quantity(self):
        if self.top > 1000 and self.rng.random() < 0.8:  # near ties, and crumbs beside them
            return self.top // 10 * self.rng.randint(0, 4) + self.rng.randint(1, 3)
        return self.rng.randint(1, self.top)

    def date(self, low, high, probability):
        return day(self.rng.randint(low, high)) if self.chance("dates", probability) else None

    def caps(self, rule, parts):
        if rule not in self.rules:
            return None
        cap, part = self.rng.choice([1, 1, 2, 2, 2, 3]), self.rng.choice(parts)
        return self.rng.choice([cap, cap, {part: cap}, {None: cap, part: self.rng.randint(1, 3)}])

    def empty_lots(self, parts, count):
        rng, lots = self.rng, []
        ids_recur = rng.random() < 0.3  # in each part
        for number, part in enumerate([*parts, *rng.choices(parts, k=count - len(parts))]):
            names = rng.sample(LOCATIONS, rng.choice([1, 1, 2, 3]))
            lot = Lot(
                f"L{sum(lot.part == part for lot in lots) if ids_recur else number}",
                0,
                part=part,
                source="purchased" if rng.random() < 0.1 else "stock",
                available=self.date(-3, 3, 0.4),
                expiry=self.date(2, 4, 0.5) if "max_waste" in self.rules else self.date(2, 8, 0.7),
                locations=[(name, 0) for name in names] if self.chance("warehouses", 0.9) else (),
            )
            lots.append(lot)
        return lots

    def served_order(self, name, parts, lots, life):
        """Its lines, and hidden picks that serve them if a few tries find any."""
        date = self.date(0, 6, 0.85)
        if name in ("O0", "O1") and "max_waste" in self.rules:  # so that lots expire in between
            date = day(1 if name == "O0" else 4)
        for _ in range(12):
            lines = self.lines(name, parts, date)
            shelves = [_shelves_for(line, lines, lots, life) for line in lines]
            if all(shelves):
                break
            date = self.date(0, 6, 0.85)
        picks = []
        for line, options in zip(lines, shelves, strict=True):
            left = int(line.quantity)
            sources = self.rng.sample(options, min(len(options), self.rng.choice([1, 1, 2, 3])))
            for count, (lot, location) in enumerate(sources, 1):
                taken = left if count == len(sources) else min(self.quantity(), left // 2)
                left -= taken
                other = None if lot.part == line.part else line.part
                where = {"part": lot.part, "location": location, "substitute_for": other}
                picks.append(KeptPick(lot.id, name, taken, **where))
        return lines, picks

    def lines(self, name, parts, date):
        rng = self.rng
        needed = rng.sample(parts, min(len(parts), rng.choice([1, 1, 2])))
        if self.chance("warehouses", 0.25) or rng.random() < 0.1:
            needed.append(needed[0])
        lines = []
        for part in needed:
            when = self.date(0, 6, 0.1) or date
            has_life = when and self.chance("shelf_life", 0.5)
            line = Order(
                name,
                self.quantity(),
                part=part,
                date=when,
                min_shelf_life=rng.randint(0, 3) if has_life else None,
                warehouse=rng.choice(["N", *LOCATIONS]) if self.chance("warehouses", 0.6) else None,
                substitutes=[
                    other
                    for other in parts
                    if other != part and self.chance("substitutes", 0.6 if other > part else 0.15)
                ],
            )
            lines.append(line)
        return lines

    def filled(self, lots, picks, short=0.3):
        rng, held = self.rng, Counter()
        for pick in picks:
            held[pick.part, pick.lot, pick.location] += int(pick.quantity)
        if held and rng.random() < short:
            shelf = rng.choice(list(held))
            held[shelf] = max(0, held[shelf] - rng.choice([1, self.quantity()]))
        slack = rng.choice([0, 0.3, 0.7])
        for lot in lots:
            amounts = {}
            for name in dict(lot.locations) or [None]:
                amounts[name] = held[lot.part, lot.id, name]
                if rng.random() < (slack if amounts[name] else 0.7):
                    amounts[name] += self.quantity()
                if not lot.expiry and self.chance("max_waste", 0.5):  # to tempt a plan to waste
                    amounts[name] += self.top
            locations = tuple(amounts.items()) if lot.locations else ()
            yield replace(lot, quantity=sum(amounts.values()), locations=locations)

    def with_kept_picks(self, instance, picks):
        """Some of the hidden picks, at times for another order, cut down or made whole."""
        rng, lines = self.rng, Counter((line.part, line.id) for line in instance.orders)
        for pick in rng.choices(picks, k=rng.randint(1, 3)) if picks else ():
            order = rng.choice(instance.orders).id if rng.random() < 0.3 else pick.order
            quantity = rng.choice([None, pick.quantity, rng.randint(0, int(pick.quantity)), 1])
            # Without a location it may count towards several lines, and each way is searched.
            is_ambiguous = lines[pick.substitute_for or pick.part, order] > 1 and self.top > 12
            location = pick.location if is_ambiguous or rng.random() < 0.5 else None
            pick = replace(pick, order=order, quantity=quantity, location=location)
            if lines[pick.substitute_for or pick.part, order]:
                with suppress(InputError):
                    instance = replace(instance, keep=[*instance.keep, pick])
        return instance


def _shelves_for(line, lines, lots, life):
    dated = [each for each in lines if each.part == line.part and each.date]
    days = [
        (each.date, life if each.min_shelf_life is None else each.min_shelf_life) for each in dated
    ]
    return [
        (lot, location)
        for lot in lots
        if lot.part in (line.part, *line.substitutes)
        and all(not lot.available or lot.available <= date for date, _ in days)
        and all(not lot.expiry or (lot.expiry - date).days >= least for date, least in days)
        for location in dict(lot.locations) or [None]
        if not line.warehouse or f"{location}/".startswith(f"{line.warehouse}/")
    ]
