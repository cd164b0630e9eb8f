import datetime
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, product
from math import inf, prod

from tests.oracles import optimum, small_instance
from tests.rule_oracles import fewest_pairs_under_rules, has_stock_enough, ruled_instance


def shelves_for(instance, line):
    """Each (lot, location) from which the line may take a piece."""
    dated = [o for o in instance.orders if (o.id, o.part) == (line.id, line.part) and o.date]
    lives = [
        instance.min_shelf_life if o.min_shelf_life is None else o.min_shelf_life for o in dated
    ]
    warehouse = line.warehouse.split("/") if line.warehouse else []
    return [
        (lot, name)
        for lot in instance.lots
        for name, held in lot.locations or [("", lot.quantity)]
        if held and name.split("/")[: len(warehouse)] == warehouse
        if lot.part == line.part or (instance.substitutes and lot.part in line.substitutes)
        if all(
            (lot.available or o.date) <= o.date
            and o.date + datetime.timedelta(life) <= (lot.expiry or datetime.date.max)
            for o, life in zip(dated, lives, strict=True)
        )
    ]


def ways_to_serve(instance):
    """For each line, every choice of a shelf, or of none, for each of its pieces."""
    return [
        list(combinations_with_replacement([None, *shelves_for(instance, o)], int(o.quantity)))
        for o in instance.orders
    ]


def kept_amounts(instance):
    """By lot, order, part needed and location. The location None has the total."""
    kept, left = Counter(), Counter()
    for line in instance.orders:
        left[line.id, line.part] += line.quantity
    for pick in instance.keep:
        (lot,) = (lot for lot in instance.lots if (lot.part, lot.id) == (pick.part, pick.lot))
        need = pick.order, pick.substitute_for or pick.part
        amount = left[need] if pick.quantity is None else pick.quantity
        left[need] -= amount
        kept.update({(lot, *need, place): amount for place in {None, pick.location}})
    return kept


def partial_plans(instance):
    """Each list of pieces (lot, order, part needed, location) within the stock and kept picks."""
    kept = kept_amounts(instance)
    for ways in product(*ways_to_serve(instance)):
        pieces = [
            (shelf[0], line.id, line.part, shelf[1])
            for line, way in zip(instance.orders, ways, strict=True)
            for shelf in way
            if shelf
        ]
        taken = Counter((lot, name) for lot, _, _, name in pieces)
        if all(
            n <= dict(lot.locations).get(name, lot.quantity) for (lot, name), n in taken.items()
        ):
            counts = Counter(pieces) + Counter((*piece[:3], None) for piece in pieces)
            if counts >= kept:
                yield pieces


def fewest_pairs_piece_by_piece(instance):
    plans = list(partial_plans(instance))
    dates = [line.date for line in instance.orders if line.date] or [datetime.date.min]
    expiring = {
        lot for lot in instance.lots if lot.expiry and min(dates) <= lot.expiry <= max(dates)
    }
    least_used = {}
    for part in {lot.part for lot in expiring if instance.max_waste is not None}:
        own = [sum(p[0] in expiring and p[0].part == p[2] == part for p in plan) for plan in plans]
        lent = sum(
            amount
            for (lot, _, needed, place), amount in kept_amounts(instance).items()
            if lot in expiring and lot.part == part != needed and place is None
        )
        demand = sum(line.quantity for line in instance.orders if line.part == part)
        least_used[part] = max(own) + lent - instance.max_waste * demand

    def is_within(caps, counts):
        return all(n <= caps.get(key[0], caps.get("", inf)) for key, n in counts.items())

    found = []
    for plan in plans:
        pairs = {(lot, order) for lot, order, _, _ in plan}
        used = Counter(lot.part for lot, *_ in plan if lot in expiring)
        lots_in = Counter((part, order) for _, order, part in {piece[:3] for piece in plan})
        if (
            len(plan) == sum(line.quantity for line in instance.orders)
            and is_within(instance.max_lots_per_order, lots_in)
            and is_within(instance.max_orders_per_lot, Counter((a.part, a.id) for a, _ in pairs))
            and all(used[part] >= least for part, least in least_used.items())
        ):
            found.append(len(pairs))
    return min(found, default=None)


def test_without_rules_it_agrees_with_the_plain_search():
    for seed in range(100):
        instance = small_instance(seed, most=4, dated=seed % 2, huge=seed % 5 == 0)
        assert fewest_pairs_under_rules(instance) == optimum(instance), seed


def test_it_agrees_with_placing_every_piece_in_every_way():
    cases = {seed: ruled_instance(seed, top=3, most_lots=4, most_orders=3) for seed in range(400)}
    tiny = {seed: c for seed, c in cases.items() if prod(map(len, ways_to_serve(c))) <= 600}
    assert len(tiny) > 150
    for seed, instance in tiny.items():
        assert fewest_pairs_under_rules(instance) == fewest_pairs_piece_by_piece(instance), seed


def test_the_cases_have_each_outcome_and_each_limit_changes_some():
    outcomes = Counter()
    for instance in map(ruled_instance, range(300)):
        fewest = fewest_pairs_under_rules(instance)
        outcomes["plan" if fewest else "conflict" if has_stock_enough(instance) else "short"] += 1
        for rule in ("max_lots_per_order", "max_orders_per_lot", "max_waste"):
            if getattr(instance, rule) not in (None, {}):
                lifted = replace(instance, **{rule: None})
                outcomes[rule] += fewest != fewest_pairs_under_rules(lifted)
    assert len(outcomes) == 6
    assert min(outcomes.values()) >= 10
