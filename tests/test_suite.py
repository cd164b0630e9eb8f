"""The instances that we ship, and the values that others may cite."""

import csv
import shutil
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from bdp_opt import Allocation, read_instance, solve
from bdp_opt.core.checker import broken_rules
from benchmarks import level_suite, suite
from tests.level_oracles import values_of
from tests.oracles import optimum

FOLDER = Path(__file__).parents[1] / "instances"


def read_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


KNOWN = read_rows(FOLDER / "best-known.csv")
LEVELS = FOLDER / "levels"
OPTIMA = read_rows(LEVELS / "optima.csv")


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["instance"])
def test_a_stored_plan_is_valid_and_agrees_with_the_table(known):
    instance = read_instance(FOLDER / known["family"] / f"{known['instance']}.json")
    plan = read_rows(FOLDER / "plans" / f"{known['instance']}.csv")
    taken, given = Counter(), Counter()
    for row in plan:
        assert int(row["quantity"]) > 0
        taken[row["lot"]] += int(row["quantity"])
        given[row["order"]] += int(row["quantity"])
    assert taken <= Counter({lot.id: lot.quantity for lot in instance.lots})
    assert given == {o.id: o.quantity * instance.parts_per_product for o in instance.orders}

    pairs, bound = len({(row["lot"], row["order"]) for row in plan}), int(known["lower_bound"])
    assert len(instance.orders) <= bound <= pairs == int(known["dispersion"])
    assert known["proven"] == ("yes" if bound == pairs else "no")
    assert (int(known["orders"]), int(known["lots"])) == (len(instance.orders), len(instance.lots))


def test_the_stored_instances_are_those_that_the_generator_makes():
    made = {FOLDER / family / f"{each.name}.json": each for family, each in suite.suite()}
    plants = {LEVELS / f"{p.name}.json": level_suite.instance_of(p) for p in level_suite.PLANTS}
    assert {path: read_instance(path) for path in FOLDER.glob("*/*.json")} == made | plants
    assert [row["instance"] for row in OPTIMA] == [each.name for each in plants.values()]
    assert [known["instance"] for known in KNOWN] == [each.name for each in made.values()]


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: row["instance"])
def test_a_stored_plan_of_several_levels_is_valid_and_has_the_optimum(row):
    instance = read_instance(LEVELS / f"{row['instance']}.json")
    plan = [
        Allocation(pick["lot"], pick["order"], Decimal(pick["quantity"]), pick["part"])
        for pick in read_rows(LEVELS / f"{row['instance']}.csv")
    ]
    assert not broken_rules(instance, plan)
    assert (row["objective"], int(row["lots"])) == (instance.objective, len(instance.lots))
    assert values_of(instance, plan)[instance.objective] == Decimal(row["optimum"])
    usual = solve(instance, "fefo").objective
    assert usual.lower_bound <= Decimal(row["optimum"]) < usual.value == Decimal(row["fefo"])


def test_an_optimum_is_proven_again_and_none_is_stored_without_a_proof(tmp_path):
    plant = next(p for p in level_suite.PLANTS if p.name == "worst-recall-3-levels-dated")
    with pytest.raises(SystemExit, match="no proof"):
        list(level_suite.refreshed((plant,), tmp_path, 0))
    assert not list(tmp_path.iterdir())
    (again,) = level_suite.refreshed((plant,), tmp_path, 60)
    assert dict(zip(again._fields, map(str, again), strict=True)) in OPTIMA


def test_a_worse_run_replaces_no_plan_and_no_bound(tmp_path):
    copy = shutil.copytree(FOLDER, tmp_path / "instances")
    suite.main(["--folder", str(copy), "--method", "lifo"])
    assert read_rows(copy / "best-known.csv") == KNOWN
    suite.main(["--folder", str(copy), "--method", "lifo", "--fresh"])
    assert read_rows(copy / "best-known.csv") != KNOWN


@pytest.mark.parametrize(
    ("section", "fifo", "best"), [("3.1", 4, 3), ("4.1.2", 4, 3), ("4.2.2", 7, 6)]
)
def test_the_papers_examples_have_their_known_values(section, fifo, best):
    instance = read_instance(FOLDER / f"section-{section}.json")
    assert (solve(instance, "fifo").dispersion, optimum(instance)) == (fifo, best)
