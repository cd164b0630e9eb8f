import copy
import random
from decimal import Decimal

import pytest

from bdp_opt import InputError, Instance, Lot, Order, generate, solve, verify
from bdp_opt.certificates.arithmetic import FalseCertificateError
from bdp_opt.certificates.prices import Prices, bound_by_prices
from bdp_opt.files.json_text import write_json
from tests.oracles import optimum, quantities, small_instance


@pytest.fixture(scope="module")
def result():
    result = solve(generate(lots=30, orders=30, slack=0.01), time_limit=120)
    assert result.certificate["parts"][0]["last_step"] == "prices"
    return result


def check(result, certificate):
    return verify(result.instance, result, certificate=certificate)


def test_a_saved_certificate_proves_the_optimum(result, tmp_path):
    write_json(tmp_path / "proof.json", result.certificate)
    verdict = check(result, tmp_path / "proof.json")
    assert verdict.optimal
    assert verdict.lower_bound == verdict.claimed_bound > solve(result.instance, "fifo").lower_bound


def numbers_in(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        if isinstance(value, dict | list):
            yield from numbers_in(value)
        elif isinstance(value, int) and key not in ("format", "width", "group_cost"):
            yield document, key


def test_changing_any_price_size_total_or_bound_fails(result):
    certificate = copy.deepcopy(result.certificate)
    for holder, key in numbers_in(certificate):
        holder[key] += 1
        assert not check(result, certificate), key
        holder[key] -= 1
    assert check(result, certificate)


def test_cheaper_prices_fail_even_if_all_sums_are_made_to_fit(result):
    certificate = copy.deepcopy(result.certificate)
    prices = certificate["parts"][0]["prices"]
    groups = prices["total"] // prices["group_cost"]
    prices["group_cost"] = prices["total"] // groups + 1
    prices["bound"] += 1
    assert "do not make every group cost enough" in check(result, certificate).faults[0]
    prices["width"] = 1
    assert "do not make every group cost enough" in check(result, certificate).faults[0]


def test_a_certificate_for_another_instance_fails(result):
    other = solve(generate(lots=30, orders=30, slack=0.01, seed=1), "fifo")
    assert "not those of this instance" in check(other, result.certificate).faults[0]


def test_a_claim_that_rests_on_a_search_is_not_taken_on_trust(result):
    claim = {"lower_bound": result.dispersion, "last_step": "search"}
    verdict = check(result, {"format": 1, "lower_bound": result.dispersion, "parts": [claim]})
    assert verdict.valid and not verdict.optimal
    assert verdict.lower_bound < verdict.claimed_bound == result.dispersion


def test_what_is_not_a_certificate_is_bad_input(result):
    with pytest.raises(InputError, match=r'parts\[0\]: the field "last_step" is missing'):
        check(result, {"format": 1, "lower_bound": 1, "parts": [{"lower_bound": 1}]})


def test_parts_with_decimals_are_rechecked_one_by_one():
    base = generate(lots=15, orders=15, slack=0.01)
    units = {"resin": Decimal("0.025"), "bolt": 4}
    instance = Instance(
        [Lot(lot.id, lot.quantity * units[p], part=p) for p in units for lot in base.lots],
        [
            Order(order.id, order.quantity * units[p], part=p)
            for p in units
            for order in base.orders
        ],
    )
    result = solve(instance, time_limit=120)
    assert [part["prices"]["unit"] for part in result.certificate["parts"]] == ["1/40", "4"]
    assert check(result, result.certificate).lower_bound == 2 * solve(base).dispersion


def test_no_prices_that_pass_prove_more_than_the_optimum():
    rng, passed = random.Random(0), 0
    for seed in range(150):
        instance = small_instance(seed)
        supply, demand = quantities(instance)
        if set(supply) & set(demand):
            continue
        best = optimum(instance)
        for _ in range(40):
            lots, orders = ({size: rng.randint(0, 9) for size in side} for side in (supply, demand))
            slack, cost, width = rng.randint(0, 3), rng.randint(1, 14), rng.randint(0, sum(supply))
            total = sum(map(lots.get, supply)) + sum(map(orders.get, demand))
            total += slack * (sum(supply) - sum(demand))
            bound = len(supply) + len(demand) - total // cost
            try:
                bound_by_prices(
                    supply, demand, Prices(bound, 1, width, cost, total, slack, lots, orders)
                )
            except FalseCertificateError:
                continue
            passed += 1
            assert bound <= best
    assert passed > 300
