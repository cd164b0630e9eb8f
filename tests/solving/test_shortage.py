import random
from dataclasses import replace
from decimal import Decimal

import pytest

from bdp_opt import InputError, Instance, Lot, Order, ShortageError, solve
from tests.oracles import day, max_flow

PARTS = ("a", "b", "c")


def short_plant(seed):
    """Few enough lots to run short. An order's lines may differ in date and repeat a part."""
    rng = random.Random(seed)
    parts = PARTS[: rng.randint(1, 3)]
    dated = rng.choice([0, 0.8, 0.8, 1])

    def maybe(low, high):
        return day(rng.randint(low, high)) if rng.random() < dated else None

    lots = [
        Lot(f"L{i}", rng.randint(0, 12), part=part, available=maybe(-3, 6), expiry=maybe(2, 12))
        for part in parts
        for i in range(rng.randint(0, 8))
    ]
    orders = [
        Order(f"O{rng.randint(0, 11)}", rng.randint(1, 5), part=rng.choice(parts), date=maybe(0, 8))
        for _ in range(rng.randint(1, 24))
    ]
    return Instance(lots, orders, min_shelf_life=rng.choice([0, 0, 2]))


def missing(instance, part, ids=None):
    """What the orders with these ids lack of a part, by max flow."""
    lots = [lot for lot in instance.lots if lot.part == part]
    lines = {}
    for line in instance.orders:
        if line.part == part and (ids is None or line.id in ids):
            lines.setdefault(line.id, []).append(line)
    demand = [int(sum(line.quantity for line in order)) for order in lines.values()]
    pairs = [
        (i, k)
        for i, lot in enumerate(lots)
        for k, order in enumerate(lines.values())
        if all(serves(lot, line.date, instance.min_shelf_life) for line in order)
    ]
    return sum(demand) - max_flow([int(lot.quantity) for lot in lots], demand, pairs)


def serves(lot, date, life):
    return not date or (
        (not lot.available or lot.available <= date)
        and (not lot.expiry or (lot.expiry - date).days >= life)
    )


def admit_by_max_flow(instance, parts):
    def date(order):
        return min(line.date or day(99) for line in instance.orders if line.id == order)

    accepted, refused = [], []
    for order in sorted(dict.fromkeys(line.id for line in instance.orders), key=date):
        needed = {line.part for line in instance.orders if line.id == order} & set(parts)
        fits = not any(missing(instance, part, [*accepted, order]) for part in needed)
        (accepted if fits else refused).append(order)
    return accepted, refused


@pytest.mark.parametrize("seed", range(60))
def test_every_short_part_is_reported_with_what_max_flow_says_is_missing(seed):
    instance = short_plant(seed)
    expected = {part: amount for part in PARTS if (amount := missing(instance, part))}
    try:
        solve(instance, "fefo")
        found = {}
    except ShortageError as error:
        found = {shortage.part: shortage.amount for shortage in error.shortages}
    assert found == expected


@pytest.mark.parametrize("seed", range(60))
def test_the_purchases_close_the_shortage_and_one_lot_fewer_would_not(seed):
    result = solve(short_plant(seed), "fefo", buy=seed % 7 + 1)
    assert not any(missing(result.instance, part) for part in PARTS)
    for lot in {lot.part: lot for lot in result.purchases}.values():
        fewer = replace(
            result.instance, lots=[each for each in result.instance.lots if each != lot]
        )
        assert missing(fewer, lot.part)


@pytest.mark.parametrize("seed", range(200))
def test_orders_are_taken_by_date_whenever_max_flow_can_still_meet_them(seed):
    instance = short_plant(seed)
    accepted, refused = admit_by_max_flow(instance, PARTS)
    result = solve(instance, "fefo", allow_shortage=True)
    assert list(result.unplanned) == refused
    assert {row.order for row in result.allocations} == set(accepted)
    assert {order for shortage in result.shortages for order in shortage.orders} == set(refused)


@pytest.mark.parametrize("seed", range(40))
def test_with_both_nothing_is_bought_for_an_order_that_is_left_out(seed):
    instance = short_plant(seed)
    instance = replace(instance, lots=[*instance.lots, Lot("none", 0, part="a")])
    accepted, refused = admit_by_max_flow(instance, ["b", "c"])
    result = solve(instance, "fefo", buy={"a": 1}, allow_shortage=True)
    assert list(result.unplanned) == refused
    assert len(result.purchases) == missing(instance, "a", accepted)


def test_an_accepted_order_gives_up_the_lot_that_a_later_one_needs():
    lots = [Lot("early", 5), Lot("late", 5, available=day(5), expiry=day(9))]
    orders = [
        Order("first", 1, part="other", date=day(0)),
        Order("first", 5, date=day(6)),
        Order("second", 5, date=day(1)),
        Order("third", 1, date=day(2)),
    ]
    instance = Instance([*lots, Lot("x", 1, part="other")], orders)
    assert solve(instance, "fefo", allow_shortage=True).unplanned == ("third",)


def test_a_part_without_a_size_is_still_short():
    instance = Instance([], [Order("X", 3, part="a"), Order("X", 4, part="b")])
    with pytest.raises(ShortageError, match='Part "b" is 4 short') as caught:
        solve(instance, "fifo", buy={"a": 2})
    assert len(caught.value.shortages) == 1


def test_a_part_has_its_own_size_and_the_rest_share_one():
    instance = Instance([], [Order("X", "0.7", part="a"), Order("X", 4, part="b")])
    bought = solve(instance, "fifo", buy={"a": 0.35, None: 10}).purchases
    assert [(lot.part, lot.quantity) for lot in bought] == [("a", Decimal("0.35"))] * 2 + [
        ("b", 10)
    ]


def test_purchased_ids_clash_with_no_lot_of_any_part():
    lots = [Lot("BUY-1", 1, part="a"), Lot("buy-2", 1, part="unused")]
    bought = solve(Instance(lots, [Order("BUY-3", 3, part="a")]), "fifo", buy=1).purchases
    assert [lot.id for lot in bought] == ["BUY-4", "BUY-5"]


@pytest.mark.parametrize(
    ("buy", "cause"),
    [
        (0, "more than 0"),
        (-1, "negative"),
        ("ten", "not a number"),
        ({"typo": 5}, 'part "typo"'),
        ("0.000001", "larger size"),
    ],
)
def test_a_bad_size_is_refused(buy, cause):
    with pytest.raises(InputError, match=cause):
        solve(Instance.from_quantities([1], [100]), "fifo", buy=buy)
