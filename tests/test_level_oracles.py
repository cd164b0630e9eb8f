from collections import Counter
from dataclasses import replace
from itertools import product
from math import prod

from bdp_opt import Instance, Lot, Order
from bdp_opt.core.records import PastPick
from tests.level_instances import FEATURES, level_instance
from tests.level_oracles import OBJECTIVES, Works, minimal_pair_sets, optima, optimum
from tests.rule_oracles import fewest_pairs_under_rules, ruled_instance


def by_hand(instance, pairs):
    """Pour each lot's sources into its orders, and theirs into their outputs, until none moves."""
    made = {(line.makes, line.output_lot or line.id): line.id for line in instance.orders}
    made |= {
        (line.part, line.output_lot or line.id): line.id
        for line in instance.orders
        if line.type == "by-product"
    }
    inside = {line.id: set() for line in instance.orders}
    for _, (lot, order) in product(range(4), pairs):
        inside[order] |= inside[made[lot]] if lot in made else {lot}
    needed = {line.part for line in instance.orders if line.type == "component"}
    feeding = {order for (part, _), order in made.items() if part in needed}
    finished = {o.id: o.product_quantity for o in instance.orders if o.id not in feeding}
    sizes = {
        lot: sum(size for order, size in finished.items() if (lot.part, lot.id) in inside[order])
        for lot in instance.lots
    }
    exposure = sum(lot.risk * size for lot, size in sizes.items())
    return sum(len(inside[order]) for order in finished), exposure, max(sizes.values())


def piece_by_piece(instance, lots, pieces):
    best = {}
    for chosen in product(*(options for _, options in pieces)):
        if all(count <= lots[lot] for lot, count in Counter(chosen).items()):
            pairs = {(lot, order) for lot, (order, _) in zip(chosen, pieces, strict=True)}
            values = by_hand(instance, pairs)
            if instance.max_recall is None or values[2] <= instance.max_recall:
                for name, value in zip(OBJECTIVES, values, strict=True):
                    best[name] = min(best.get(name, (value, len(pairs))), (value, len(pairs)))
    return best or None


def test_it_agrees_with_placing_every_piece_in_every_way():
    features = ["by_products", "shared_part", "made_stock", "risks", "decimal_sizes", "max_recall"]
    tried = 0
    for seed in range(120):
        some = [name for bit, name in enumerate(features) if seed >> bit & 1]
        instance = level_instance(seed, rules=(), features=some, top=2)
        lots = {(lot.part, lot.id): lot.quantity for lot in Works(instance).lots}
        pieces = [
            (line.id, [lot for lot in lots if lot[0] == line.part])
            for line in instance.orders
            for _ in range(int(line.quantity) if line.type == "component" else 0)
        ]
        if prod(len(options) for _, options in pieces) <= 1000:
            tried += 1
            assert optima(instance) == piece_by_piece(instance, lots, pieces), seed
    assert tried > 50


def test_its_sets_of_pairs_agree_with_the_search_under_rules():
    for seed in range(100):
        instance = ruled_instance(seed, most_lots=4, most_orders=3)
        choices = [minimal_pair_sets(family) for family in Works(instance).families()]
        fewest = sum(min(map(len, sets)) for sets in choices) if all(choices) else None
        assert fewest == fewest_pairs_under_rules(instance), seed


def test_the_past_says_what_is_inside_stock_and_adds_to_recalls():
    instance = Instance(
        [Lot("MIXED", 10, part="dough"), Lot("PURE", 12, part="dough")],
        [Order("X", 10, part="dough", product_quantity=10)],
        history=[
            PastPick("F1", "MIXED", part="flour"),
            PastPick("F2", "MIXED", part="flour"),
            PastPick("F3", "PURE", part="flour"),
            PastPick("PURE", "SOLD", part="dough", product_quantity=7),
        ],
    )
    assert optima(instance) == {"dispersion": (1, 1), "exposure": (17, 1), "worst-recall": (10, 1)}
    assert optimum(replace(instance, max_recall=16)) == (2, 1)
    assert optimum(replace(instance, max_recall=9)) is None


def test_most_cases_have_a_plan_and_the_objectives_and_the_cap_change_some():
    outcomes = Counter()
    for instance in map(level_instance, range(120)):
        best = optima(instance)
        outcomes["plan" if best else "none"] += 1
        outcomes["differ"] += len({found.picks for found in (best or {}).values()}) > 1
        if best and instance.max_recall is not None:
            outcomes["capped"] += best != optima(replace(instance, max_recall=None))
    assert outcomes["plan"] > 80
    assert min(outcomes[name] for name in ("none", "differ", "capped")) >= 3


def test_the_objective_changes_nothing_else():
    one, other = (level_instance(5, name, features=FEATURES) for name in OBJECTIVES[:2])
    assert replace(one, objective=other.objective) == other
