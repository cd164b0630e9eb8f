"""Seeded tiny instances on several levels, for the exhaustive search in `tests.level_oracles`.

    level_instance(seed, objective=None, *, levels=None, rules=None, features=None, top=None)

Whatever is left out is drawn at random, and the `objective` changes nothing else in the instance.
`levels` is from 1 to 4. `rules` names some of `ruled_instances.RULES`, and `features` some of
`FEATURES`; give () for none. `top` is the largest line. Most have a plan. The others have too
little stock, or caps that cannot be kept.
"""

import random
from dataclasses import replace
from decimal import Decimal

from bdp_opt.core.instance import Instance
from bdp_opt.core.records import BomLine, Lot, Order, PastPick
from tests.level_oracles import OBJECTIVES, optimum
from tests.oracles import day
from tests.ruled_instances import LOCATIONS, RULES, Draw

FEATURES = {  # each with its chance
    "by_products": 0.35,
    "shared_part": 0.4,  # a part that several levels use
    "made_stock": 0.4,  # subassemblies in stock
    "bom": 0.4,  # some orders name a product, and not their parts
    "risks": 0.5,
    "decimal_sizes": 0.25,
    "unsized": 0.1,  # a finished order has no product quantity, so recalls count orders
    "contents": 0.35,  # the history tells what is inside some stock
    "past_recalls": 0.3,
    "open_orders": 0.2,  # that have past picks
    "max_recall": 0.25,
}


def level_instance(seed, objective=None, *, levels=None, rules=None, features=None, top=None):
    rng = random.Random(seed)
    drawn = rng.choice(OBJECTIVES)
    levels = levels or rng.choice([1, 2, 2, 2, 3, 3, 4])
    if rules is None:
        chance = rng.choice([0, 0.15, 0.3])
        rules = [rule for rule in RULES if rng.random() < (0.3 if rule == "dates" else chance)]
    if features is None:
        features = [name for name, chance in FEATURES.items() if rng.random() < chance]
    traits = {*rules, *features} | ({"dates"} if {"shelf_life", "max_waste"} & {*rules} else set())
    instance = _LevelDraw(rng, traits, top or rng.choice([3, 4, 6, 12, 40]), levels).instance()
    return replace(instance, objective=objective or drawn)


class _LevelDraw(Draw):
    """The raw parts are a and b. The orders of level 1 make m1, and perhaps w1 beside it."""

    def __init__(self, rng, traits, top, levels):
        super().__init__(rng, traits, top)
        self.levels, self.level = levels, 1
        self.inputs = {1: ["a", "b"] if levels == 1 or rng.random() < 0.5 else ["a"]}  # by level

    def instance(self):
        rng, lots = self.rng, self.stock()
        orders, makers, picks = {}, {}, []
        for level in range(1, self.levels + 1):
            self.level, is_last = level, level == self.levels
            for _ in range(rng.choice([2, 2, 3] if is_last else [1, 2, 2, 2])):
                name = f"O{len(orders)}"
                lines, own = self.served_order(name, self.inputs[self.level], lots, 0)
                orders[name], picks = lines, picks + own
                if is_last:
                    orders[name] = self.finished(lines)
                    continue
                for lot in self.empty_outputs(lines[0]):
                    lots.append(lot)
                    makers[lot.part, lot.id] = name
        stock = []
        for lot in self.filled(lots, picks, short=0.04):
            if name := makers.get((lot.part, lot.id)):
                orders[name] = _making(orders[name], lot)
            else:
                risk = rng.choice([0, "0.25", "0.5", 1, 2, 7]) if self.chance("risks", 0.7) else 1
                stock.append(replace(lot, risk=risk))
        parts = sorted({lot.part for lot in lots})
        instance = Instance(
            stock,
            [line for lines in orders.values() for line in lines],
            substitutes="substitutes" in self.rules,
            max_lots_per_order=self.caps("max_lots_per_order", parts),
            max_orders_per_lot=self.caps("max_orders_per_lot", parts),
            max_waste=rng.choice([0, 0, "0.25"]) if "max_waste" in self.rules else None,
            multi_level=self.levels > 1 or rng.random() < 0.2,
            history=list(self.history(stock, orders)),
        )
        if "keep" in self.rules:
            instance = self.with_kept_picks(instance, picks)
        if "bom" in self.rules:
            instance = self.with_a_bom(instance, orders)
        return self.with_a_cap(instance) if "max_recall" in self.rules else instance

    def stock(self):
        """Also settles the parts of each level."""
        rng, parts = self.rng, ["a"] * self.rng.choice([2, 3, 3])
        if "b" in self.inputs[1] or "shared_part" in self.rules:
            parts += ["b"] * rng.choice([1, 2, 2])
        for level in range(1, self.levels):
            made = [f"m{level}", f"w{level}"][: 2 if self.chance("by_products", 0.7) else 1]
            self.inputs[level + 1] = made
            if self.chance("made_stock", 0.7) or self.chance("contents", 0.6):
                parts.append(rng.choice(made))
        return self.empty_lots(parts, len(parts))

    def lines(self, name, parts, date):
        """An order has one date, one shelf life and one warehouse."""
        rng, level = self.rng, self.level
        needed = rng.sample(parts, min(len(parts), rng.choice([1, 1, 2])))
        if level > 1 and self.chance("shared_part", 0.4):
            needed.append(rng.choice(["b", "b", "m1"] if level > 2 else ["b"]))
        date = self.date(level - 1, level + 2, 0.85)
        terms = {
            "date": date,
            "min_shelf_life": rng.randint(0, 2)
            if date and self.chance("shelf_life", 0.5)
            else None,
            "warehouse": rng.choice(["N", *LOCATIONS]) if self.chance("warehouses", 0.6) else None,
        }
        if level < self.levels and self.chance("dates", 0.5):
            terms["finish"] = day((date - day(0)).days + rng.randint(0, 2) if date else level)
        if level < self.levels and rng.random() < 0.2:
            terms["output_lot"] = f"from {name}"
        return [
            Order(name, self.quantity(), part=part, substitutes=self.others(part, parts), **terms)
            for part in needed
        ]

    def others(self, part, parts):
        return [o for o in parts if o != part and part in parts and self.chance("substitutes", 0.4)]

    def empty_outputs(self, line):
        for part in self.inputs[self.level + 1]:
            yield Lot(
                line.output_lot or line.id,
                0,
                part=part,
                available=line.finish or line.date,
                locations=[(line.warehouse, 0)] if line.warehouse else (),
            )

    def size(self):
        whole = self.rng.choice([1, 2, 3, 5, 10, 30])
        return Decimal(whole) / self.rng.choice(
            [2, 4, 10] if "decimal_sizes" in self.rules else [1]
        )

    def finished(self, lines):
        if self.chance("unsized", 0.6):
            return lines
        size, makes = self.size(), self.rng.choice(["end", "end", None])
        return [replace(line, product_quantity=size, makes=makes) for line in lines]

    def caps(self, rule, parts):
        """Loose enough that most can be kept."""
        if rule not in self.rules:
            return None
        return self.rng.choice([2, 2, {self.rng.choice(parts): self.rng.choice([1, 2])}])

    def history(self, stock, orders):
        """The lots G1 and G2 are gone. A lot holds only lots that come before it in the stock."""
        rng = self.rng
        lots = [("a", "G1"), ("a", "G2")]

        def picks(order, **said):
            said["product_quantity"] = None if order in orders else self.size()
            for part, name in rng.sample(lots, rng.choice([1, 2, 2])):
                yield PastPick(name, order, self.quantity(), part=part, **said)

        for number, lot in enumerate(lot for lot in stock if lot.source == "stock"):
            if lot.part != "a" and self.chance("contents", 0.3 if lot.part == "b" else 0.8):
                is_unique = sum(other.id == lot.id for other in stock) == 1
                if is_unique and rng.random() < 0.5:
                    own = list(picks(lot.id, product=lot.part))
                    is_clear = all(pick.part != lot.part for pick in own) and rng.random() < 0.5
                    yield from (replace(pick, product=None) if is_clear else pick for pick in own)
                else:
                    yield from picks(f"H{number}", product=lot.part, output_lot=lot.id)
            lots.append((lot.part, lot.id))
        for number in range(rng.randint(1, 3)) if "past_recalls" in self.rules else ():
            product = rng.choice(["end", None])
            yield from picks(f"S{number}", product=product)
        for order in rng.sample(list(orders), 2) if "open_orders" in self.rules else ():
            yield from picks(order)

    def with_a_bom(self, instance, orders):
        """Each order that names a product has a BOM of its own."""
        lines, bom = [], []
        for name, own in orders.items():
            product, size = own[0].makes, own[0].product_quantity
            if not product or self.rng.random() < 0.3:
                lines += own
                continue
            blank = {"part": None, "makes": None, "product_quantity": None, "substitutes": ()}
            lines.append(replace(own[0], quantity=size, product=product, bom=name, **blank))
            for line in own:
                given = {"substitutes": line.substitutes, "type": line.type, "base_quantity": size}
                bom.append(BomLine(product, line.part, line.quantity, bom=name, **given))
        return replace(instance, orders=lines, bom=bom)

    def with_a_cap(self, instance):
        """Near the least worst recall, so that it often binds."""
        least = optimum(instance, "worst-recall")
        more = Decimal(self.rng.choice([0, 0, 0, 0, "0.5", 1, 3, -1]))
        return replace(instance, max_recall=max(0, (least.value if least else 10) + more))


def _making(lines, lot):
    """The order's lines, now with this output."""
    amount = max(lot.quantity, 1)
    if lot.part.startswith("m"):
        return [replace(line, makes=lot.part, product_quantity=amount) for line in lines]
    beside = replace(lines[0], quantity=amount, part=lot.part, substitutes=(), type="by-product")
    return [*lines, beside]
