"""Trees, prices with dates and listed prices: true ones pass in full, and forged ones fail."""

import copy
import json
import random
from collections import Counter
from functools import cache

import pytest

from bdp_opt import InputError, Instance, Lot, Order, solve
from bdp_opt.certificates import arithmetic
from bdp_opt.certificates.recheck import recheck
from tests.certificates.proven import by_branching, by_dated_prices
from tests.oracles import day, optimum, small_instance


def listed(instance):
    certificate = solve(instance, "partition", time_limit=60).certificate
    certificate["parts"][0].get("prices", {}).pop("width", None)
    return certificate


WAYS = {
    "listed prices": (False, listed),
    "prices with dates": (True, by_dated_prices),
    "leaves": (False, lambda instance: by_branching(instance, 10**5, with_lp=False)),
    "branches": (False, lambda instance: by_branching(instance, 0, with_lp=False)),
    "node prices": (False, by_branching),
    "dated branches": (True, lambda instance: by_branching(instance, 0, with_lp=False)),
    "dated node prices": (True, by_branching),
}


@cache
def cases(way):
    """Instances with their optima, and certificates that take more than counting."""
    dated, prove = WAYS[way]
    found = []
    for seed in range(45):
        instance = small_instance(seed, dated=dated, huge=seed % 4 == 0)
        certificate = json.loads(json.dumps(prove(instance)))
        if prices_of(certificate["parts"][0]):
            found.append((instance, optimum(instance), certificate))
    assert len(found) >= 10
    return found


def prices_of(claim):
    return claim.get("prices") or claim.get("dated_prices")


def nodes_of(claim):
    return claim.get("tree", {}).get("nodes", [])


@pytest.mark.parametrize("way", WAYS)
def test_a_true_certificate_is_rechecked_in_full(way):
    for instance, best, certificate in cases(way):
        bound, claimed, faults, _ = recheck(instance, certificate)
        assert not faults and claimed <= bound <= best
        assert claimed == best or not nodes_of(certificate["parts"][0])


def test_those_cases_have_branches_and_holding_prices():
    for way in ("branches", "dated branches"):
        assert sum(len(nodes_of(each["parts"][0])) for *_, each in cases(way)) > 2 * len(cases(way))
    assert any("holding" in json.dumps(each) for *_, each in cases("prices with dates"))


def members_of(claim):
    return prices_of(claim)["lots"] + prices_of(claim)["orders"]


def lower_some_prices(claim, rng):
    for member in members_of(claim):
        member["price"] = rng.choice([member["price"], member["price"] // 2, 0])


def draw_new_prices(claim, rng):
    for member in members_of(claim):
        member["price"] = rng.randint(0, prices_of(claim)["group_cost"] // 2)


def free_the_slack(claim, rng):
    prices_of(claim)["slack"] //= rng.choice([2, 10**40])


def raise_the_group_cost(claim, rng):
    prices_of(claim)["group_cost"] += prices_of(claim)["group_cost"] // rng.randint(1, 9)


def change_the_holding(claim, rng):
    if prices := claim.get("dated_prices"):
        rng.choice(members_of(claim))["holding"] = rng.randint(0, prices["group_cost"])


def shuffle_the_members(claim, rng):
    rng.shuffle(prices_of(claim)[rng.choice(["lots", "orders"])])


def drop_or_repeat_a_member(claim, rng):
    if side := prices_of(claim)[rng.choice(["lots", "orders"])]:
        side += [side.pop(rng.randrange(len(side)))] * rng.choice([0, 2])


def narrow_the_knapsacks(claim, rng):
    if "prices" in claim:
        claim["prices"]["width"] = rng.choice([0, 1, 10])


def coarsen_the_unit(claim, rng):
    prices_of(claim)["unit"] = rng.choice(["0", "2", "3/2", "1000"])


def graft_a_leaf(claim, rng):
    prices = [rng.randint(-1, 9) for _ in members_of(claim)]
    claim["tree"] = {"bound": 0, "nodes": [{"prices": prices, "slack": rng.randint(0, 9)}]}


def cut_the_tree_short(claim, rng):
    del nodes_of(claim)[rng.randint(0, len(nodes_of(claim))) :]


def shuffle_the_nodes(claim, rng):
    rng.shuffle(nodes_of(claim))


def branch_on_anything(claim, rng):
    branch = {"branch": rng.choices(range(len(members_of(claim)) + 1), k=rng.randint(1, 4))}
    nodes_of(claim)[:0] = [branch, {}]


def change_the_nodes_prices(claim, rng):
    for node in nodes_of(claim):
        node["prices"] = [rng.choice([p, p, 0, -p, 10**30]) for p in node.get("prices", [])]


FORGERIES = [
    *(lower_some_prices, draw_new_prices, free_the_slack, raise_the_group_cost),
    *(change_the_holding, shuffle_the_members, drop_or_repeat_a_member, narrow_the_knapsacks),
    *(coarsen_the_unit, graft_a_leaf, cut_the_tree_short, shuffle_the_nodes, branch_on_anything),
    change_the_nodes_prices,
]


def make_the_sums_fit(instance, claim):
    """So that a forgery gets past the checks that are mere addition."""
    prices = prices_of(claim)
    lots, orders = (
        Counter(int(member.quantity) for member in side)
        for side in (instance.lots, instance.orders)
    )
    most_pairs = lots.total() + orders.total()
    prices["total"] = prices["slack"] * (sum(lots.elements()) - sum(orders.elements()))
    if "prices" in claim:
        most_pairs -= (lots & orders).total()
        for side, numbers in (("lots", lots - orders), ("orders", orders - lots)):
            prices["total"] += sum(row["price"] * numbers[row["size"]] for row in prices[side])
    else:
        size = {lot.id: int(lot.quantity) for lot in instance.lots}
        size |= {order.id: -int(order.quantity) for order in instance.orders}
        for row in members_of(claim):
            prices["total"] += row["price"] + size[row["id"]] * row.get("holding", 0)
    prices["total"] = max(0, prices["total"])
    prices["bound"] = max(0, most_pairs - prices["total"] // prices["group_cost"])


@pytest.mark.parametrize("way", WAYS)
def test_no_forgery_proves_more_than_the_optimum(way):
    rng, reasons = random.Random(way), Counter()
    for instance, best, true in cases(way):
        for _ in range(12):
            forged = copy.deepcopy(true)
            (claim,) = forged["parts"]
            for forge in rng.sample(FORGERIES, rng.randint(0, 2)):
                forge(claim, rng)
            make_the_sums_fit(instance, claim)
            forged["lower_bound"] = claim["lower_bound"] = best + 1
            claim.get("tree", {})["bound"] = best + 1
            (fault,) = recheck(instance, forged).faults
            reasons.update(words for words in ("cost enough", "overlooks") if words in fault)
    assert reasons["cost enough"] > 5 and reasons["overlooks"] > 5


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda claim: claim["dated_prices"]["lots"].reverse(), "not by expiry"),
        (lambda claim: claim["dated_prices"]["orders"].reverse(), "not by date"),
        (lambda claim: members_of(claim)[-1].update(holding=1), "rise with time"),
        (lambda claim: claim["dated_prices"].update(unit="2"), 'does not divide the lot "A"'),
        (lambda claim: claim["dated_prices"]["lots"].pop(), "lots are not those of this instance"),
        (lambda claim: claim.pop("dated_prices"), "a tree, but no prices"),
        (lambda claim: nodes_of(claim).append({}), "no branch leads to"),
        (lambda claim: nodes_of(claim).clear(), "leaves a branch open"),
        (lambda claim: nodes_of(claim)[0].update(prices=[1]), "one price for each row"),
    ],
)
def test_a_fault_names_what_the_proof_gets_wrong(forge, reason):
    instance = Instance(
        [Lot("A", 5, expiry=day(1)), Lot("B", 3, expiry=day(9))],
        [Order("X", 4, date=day(0)), Order("Y", 2, date=day(2)), Order("Z", 2, date=day(1))],
    )
    certificate = by_branching(instance, 10**5)
    forge(certificate["parts"][0])
    assert reason in recheck(instance, certificate).faults[0]


def places_in(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        yield document, key
        if isinstance(value, dict | list):
            yield from places_in(value)


@pytest.mark.parametrize("way", ["listed prices", "branches", "dated node prices"])
def test_nonsense_in_any_place_is_bad_input_or_a_fault_or_harmless(way):
    nonsense = [None, -1, 0, 2**63, 10**99, 10**4000, -(10**4000), 0.5, "x", True, [], [[]], {}]
    rng, outcomes = random.Random(way), Counter()
    for instance, best, true in cases(way):
        for _ in range(20):
            broken = copy.deepcopy(true)
            holder, key = rng.choice(list(places_in(broken)))
            holder[key] = rng.choice(nonsense)
            try:
                bound, _, faults, _ = recheck(instance, broken)
            except InputError:
                outcomes["bad input"] += 1
            else:
                assert bound <= best
                outcomes[bool(faults)] += 1
    assert outcomes["bad input"] and outcomes[True]


def test_a_tree_over_no_members_may_have_long_prices():
    prices = {"bound": 2, "unit": "1", "group_cost": 1, "total": 0, "slack": 0}
    claim = {"lower_bound": 2, "last_step": "tree", "prices": prices | {"lots": [], "orders": []}}
    claim["tree"] = {"bound": 2, "nodes": [{"slack": 10**99}]}
    certificate = {"format": 2, "lower_bound": 2, "parts": [claim]}
    bound, _, faults, _ = recheck(Instance.from_quantities([3, 4], [4, 3]), certificate)
    assert bound == 2 and not faults


def test_a_proof_that_asks_for_a_vast_search_fails_at_the_limit_on_work(monkeypatch):
    monkeypatch.setattr(arithmetic, "MOST_STEPS", 10**7)
    rng = random.Random(0)
    lots, orders = ([rng.randint(10**8, 10**9) for _ in range(40)] for _ in range(2))
    lots.append(sum(orders))
    orders.append(sum(lots[:-1]))
    prices = {"bound": 81, "unit": "1", "group_cost": 82, "total": 82, "slack": 0} | {
        side: [{"size": size, "price": 1} for size in sizes]
        for side, sizes in (("lots", lots), ("orders", orders))
    }
    claim = {"lower_bound": 81, "last_step": "prices", "prices": prices}
    certificate = {"format": 2, "lower_bound": 81, "parts": [claim]}
    (fault,) = recheck(Instance.from_quantities(lots, orders), certificate).faults
    assert "takes more work to check" in fault
