"""Plans that the report's tests share."""

import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bdp_opt import BomLine, Instance, Lot, Order, PastPick, ShortageError, read_instance, solve
from tests.level_instances import level_instance
from tests.oracles import day

HOSTILE = [
    "</script><b>bold</b>",
    '"><img src=x onerror=alert(1)>',
    "<!--<script>",
    r"$\frac{$ 5$",
    "[red]x[/red]",
    "{{ 7 * 7 }}",
    "__proto__",
]


def story():
    """The paper's section 3.1, with its optimal plan."""
    path = Path(__file__).parents[2] / "instances" / "section-3.1.json"
    return solve(read_instance(path), "best-fit")


def one_big_lot():
    """Fewer pairs than FIFO, and a larger worst case."""
    return solve(Instance.from_quantities([2, 2, 2, 2, 2, 9], [3, 3, 3]), "best-fit")


def bakery():
    """Two parts share the code A. A flour lot lies in two places, and lot SPARE is not used."""
    lots = [
        Lot("A", 60, part="flour", locations=(("Silo 1", 25), ("Silo 2", 35))),
        Lot("SPARE", 500, part="flour"),
        Lot("A", "0.8", part="yeast"),
        Lot("Y2", "0.4", part="yeast"),
    ]
    orders = [Order("WO-1", 80, product="loaf"), Order("WO-2", 40, product="loaf")]
    bom = [BomLine("loaf", "flour", "0.5"), BomLine("loaf", "yeast", "0.01")]
    return solve(Instance(lots, orders, bom=bom, units={"flour": "kg"}), "fifo")


def hostile():
    """Every name that a user can choose looks like code."""
    name = HOSTILE[0]
    lots = [Lot(text, 2, part=name, locations=((text, 2),)) for text in HOSTILE]
    orders = [Order(text, 2, part=name) for text in HOSTILE]
    return solve(Instance(lots, orders, name=name, units={name: name}, notes=HOSTILE), "fifo")


def mill(**rules):
    """Under FIFO, F1 is in doughs D1 and D2, and so in both loaves. Dough D3 is not needed."""
    lots = [Lot(name, 10, part="flour") for name in ("F1", "F2", "F3")]
    orders = [
        Order("X", 4, product="loaf"),
        Order("Y", 12, product="loaf"),
        Order("D1", 6, product="dough"),
        Order("D2", 10, product="dough", output_lot="VAT"),
        Order("D3", 5, product="dough"),
    ]
    bom = [BomLine("loaf", "dough", 1), BomLine("dough", "flour", 1)]
    return Instance(lots, orders, bom=bom, multi_level=True, **rules)


def mill_with_a_past():
    """F1 is in the stock's dough OLD too, and in the loaves of order SOLD."""
    history = [
        PastPick("F1", "OLD", 5, part="flour", product="dough"),
        PastPick("GONE", "OLD", part="flour"),
        PastPick("OLD", "SOLD", 3, part="dough", product="loaf", product_quantity="2.5"),
    ]
    instance = mill(history=history)
    return replace(instance, lots=[*instance.lots, Lot("OLD", 2, part="dough")])


def hostile_levels():
    raw, made, product = HOSTILE[:3]
    lots = [Lot(text, 2, part=raw) for text in HOSTILE]
    orders = [Order(text, 2, product=made) for text in HOSTILE]
    orders.append(Order(f"{HOSTILE[1]}!", 2 * len(HOSTILE), product=product))
    bom = [BomLine(made, raw, 1), BomLine(product, made, 1)]
    return solve(Instance(lots, orders, bom=bom, multi_level=True), "fifo")


def level_results(seeds):
    """FIFO's plans for tiny plants with rules and histories, of those that have one."""
    for seed in seeds:
        free = {"max_recall": None, "max_lots_per_order": {}, "max_orders_per_lot": {}}
        with suppress(ShortageError):
            yield solve(replace(level_instance(seed), max_waste=None, **free), "fifo")


def plant(seed, dated=False):
    """Several parts, with orders of products."""
    rng = random.Random(seed)

    def date(low, high):
        return day(rng.randint(low, high)) if dated else None

    lots = [
        Lot(f"L{i}", rng.randint(1, 30), part=p, expiry=date(0, 12))
        for p in "abc"
        for i in range(6)
    ]
    lots += [Lot("reserve", 500, part=part) for part in "abc"]
    bom = [
        BomLine(product, part, rng.choice(["0.5", 1, 2]))
        for product in "PQ"
        for part in rng.sample("abc", 2)
    ]
    orders = [
        Order(f"O{k}", rng.randint(1, 20), product=rng.choice("PQ"), date=date(2, 9))
        for k in range(8)
    ]
    return Instance(lots, orders, bom=bom)
