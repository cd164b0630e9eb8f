"""Runs the example as a program, against a real Tryton. `make check-erp` sets it up."""

import json
import sqlite3
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import plant
import pytest
from plant import Record, day, input_of, production
from proteus import Model

from bdp_opt import Result, read_result, solve, trace

EXAMPLE = Path(__file__).parents[1] / "plan_lots.py"


def run(*flags: str, code: int = 0) -> str:
    command = [sys.executable, EXAMPLE, "-c", "trytond.conf", "-d", "plant", "-t", "3", *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def run_without_effect(*flags: str, code: int = 0) -> str:
    """No row of any table may change."""

    def dump() -> list[str]:
        with closing(sqlite3.connect("plant.sqlite")) as database:
            return list(database.iterdump())

    before, said = dump(), run(*flags, code=code)
    assert set(dump()) ^ set(before) == set()
    return said


def edit(record: Record, **values: object) -> None:
    for field, value in values.items():
        setattr(record, field, value)
    record.save()


def complete_all() -> None:
    for record in Model.get("production").find([], order=[("id", "ASC")]):
        plant.complete(record)


def planned_name(lot: Record, result: Result) -> tuple[str, str]:
    """The part and the id that the plan has for one of Tryton's lots."""
    part = lot.product.rec_name
    made = Model.get("stock.move").find([("lot", "=", lot.id), ("production_output", "!=", None)])
    known = {each.id for each in result.instance.stock.get(part, ())}
    names = [f"output of {move.production_output.rec_name}" for move in made]
    return part, next((n for n in [*names, f"{lot.number} #{lot.id}"] if n in known), lot.number)


def tryton_trace(lot: Record, direction: str) -> list[Record]:
    """Every line of the tree that the lot's button Upward Traces or Downward Traces opens."""
    found, waiting = {}, Model.get("stock.lot.trace").find([("lot", "=", lot.id)])
    while waiting:
        if (line := waiting.pop()).id not in found:
            found[line.id] = line
            waiting += getattr(line, f"{direction}_traces")
    return list(found.values())


def assert_traces_agree(result: Result) -> None:
    lots = Model.get("stock.lot").find([])
    names = {lot.id: planned_name(lot, result) for lot in lots}
    assert len(set(names.values())) == len(lots)
    instance = result.instance
    makers = {(line.part, line.output_lot): line.id for line in instance.orders}
    makers |= {(pick.product, pick.output_lot): pick.order for pick in instance.history}
    finished = {line.id for line in instance.orders if line.part == "Sausage"}
    for lot in lots:
        part, name = key = names[lot.id]
        ours = trace(result, lots=name, part=part)
        upward = tryton_trace(lot, "upward")
        takers = {line.production_input.rec_name for line in upward if line.production_input}
        # A past production is an order for each lot that it made: "1 [cut-done] (Fat OLD)".
        assert takers == {path[-1].order.split(" (")[0] for path in ours.paths}, key
        made_in = {line.production_output.rec_name for line in upward if line.production_output}
        assert made_in & finished == ours.orders.keys(), key
        inside = {names[line.lot.id] for line in tryton_trace(lot, "downward")} - {key}
        assert inside == set(trace(result, orders=makers[key]).lots if key in makers else ()), key


def test_trytons_trace_of_every_lot_agrees_with_ours() -> None:
    moves = Model.get("stock.move").find([("production_input.state", "=", "waiting")])
    run("-o", "plan.json")
    run("--plan", "plan.json", "--write")
    complete_all()

    result = read_result("plan.json")
    assert_traces_agree(result)
    taken, planned = Counter(), Counter()
    orders = list({move.production_input.id for move in moves})
    for move in Model.get("stock.move").find(
        [("production_input", "in", orders), ("lot", "!=", None)]
    ):
        key = move.production_input.rec_name, *planned_name(move.lot, result)
        taken[key] += Decimal(str(move.internal_quantity))
    for pick in result.allocations:
        planned[pick.order, pick.part, pick.lot] += pick.quantity
    assert taken == planned
    assert max(Counter((order, part) for order, part, _ in taken).values()) > 1  # a split move
    assert result.dispersion < solve(result.instance, "fifo").dispersion


def test_a_dry_run_writes_nothing_and_reads_the_plant_as_it_was_built() -> None:
    said = run_without_effect("-o", "plan.json")
    result = read_result("plan.json")
    lots = {lot.id: lot for lot in result.instance.lots}
    assert lots["S-PROMISED"].quantity == 45 - 44
    assert lots["C-NEW"].quantity == 48 - 45
    assert sorted(quantity for _, quantity in lots["C-35"].locations) == [20, 35]
    assert lots["S-EXPIRING"].expiry == day(0)
    edited = production("sausage-c").rec_name
    assert sum(
        p.quantity for p in result.allocations if (p.order, p.part) == (edited, "Spice")
    ) == Decimal("0.9")
    assert f"{edited} differs from its BOM by +0.1 kg of Spice" in said
    assert "Water has no lots" in said
    assert "0.3 kg of Spice in South/Store has no active lot" in said


def test_writing_keeps_chosen_lots_and_units_and_numbers_new_lots() -> None:
    run("--write")
    chosen = input_of("sausage-b", "Spice")
    assert (chosen.lot.number, chosen.quantity, chosen.unit.name) == ("P-2", 400, "Gram")
    split = [move for move in production("sausage-c").inputs if move.product.name == "Spice"]
    assert len(split) > 1
    assert sum(move.quantity for move in split) == 900
    cut = production("cut-a")
    made = {move.product.name: move.lot for move in cut.outputs}
    assert made["Fat"].number == cut.number
    assert made["Lean"].number.startswith("M-")
    assert made["Lean"].shelf_life_expiration_date == day(1 + 5)


def test_a_second_run_changes_nothing_even_once_some_moves_are_assigned() -> None:
    run("--write")
    assert "given lots: 0" in run_without_effect("--write")
    production("cut-a").click("assign_try")
    partly = production("sausage-c")
    partly.click("assign_try")
    assert {move.state for move in partly.inputs} == {"assigned", "draft"}
    assert "given lots: 0" in run_without_effect("--write")


def test_a_new_production_is_fitted_around_those_that_have_lots() -> None:
    late = production("sausage-a")
    late.click("draft")
    assert "are not planned: 1" in run("--write")
    late.click("wait")
    run("--write", "-o", "plan.json")
    complete_all()
    assert_traces_agree(read_result("plan.json"))


def test_each_of_several_moves_of_a_product_gets_lots_from_its_own_location() -> None:
    casings, cold = input_of("sausage-d", "Casing"), plant.location("COLD")
    casings.duplicate({"quantity": 1, "from_location": cold.id})
    edit(casings, quantity=3)
    input_of("sausage-a", "Spice").duplicate({"quantity": 2})  # Its stock is counted to 10 g.
    assert "rounds to no stock" in run("--write", "-o", "plan.json")
    moves = [move for move in production("sausage-d").inputs if move.product.name == "Casing"]
    assert sum(move.internal_quantity for move in moves) == 48
    assert sum(move.internal_quantity for move in moves if move.from_location == cold) >= 12
    assert "given lots: 0" in run_without_effect("--write")
    complete_all()
    assert_traces_agree(read_result("plan.json"))


def test_a_failure_at_the_last_production_writes_nothing() -> None:
    last = production("sausage-south")
    last.click("draft")
    edit(last, planned_date=day(-30))
    last.click("wait")
    plant.create("stock.period", date=day(-20)).click("close")
    said = run_without_effect("--write", code=2)
    assert "Tryton refused" in said
    assert last.rec_name in said.split("Tryton refused")[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda: plant.assign_elsewhere("Side", plant.find("stock.lot", number="S-3"), 1),
        lambda: edit(input_of("sausage-a", "Spice"), quantity=590),
        lambda: production("sausage-e").click("cancel"),
    ],
    ids=["stock", "move", "production"],
)
def test_a_stale_plan_is_refused(change: Callable[[], None]) -> None:
    run("-o", "plan.json")
    change()
    assert "have changed" in run_without_effect("--plan", "plan.json", "--write", code=2)


def test_a_saved_plan_is_verified_before_it_is_written() -> None:
    run("-o", "plan.json")
    document = json.loads(Path("plan.json").read_text())
    next(pick for pick in document["allocations"] if pick["lot"] == "S-3")["lot"] = "S-EXPIRING"
    Path("plan.json").write_text(json.dumps(document))
    assert "S-EXPIRING" in run_without_effect("--plan", "plan.json", "--write", code=2)


def test_a_shortage_names_the_product_and_writes_nothing() -> None:
    edit(input_of("sausage-south", "Spice"), quantity=450)
    assert '"Spice" is 0.25 kg short in "South/Store"' in run_without_effect("--write", code=3)


def test_a_chosen_lot_that_cannot_serve_names_its_production() -> None:
    edit(input_of("cut-a", "Side"), lot=plant.find("stock.lot", number="S-EXPIRING"))
    assert 'cut-a]: lot "S-EXPIRING" expires' in run_without_effect("--write", code=2)


def test_an_output_that_would_expire_before_its_use_is_refused() -> None:
    late = production("sausage-d")  # It needs more lean meat than is in stock.
    late.click("draft")
    edit(late, planned_date=day(8))
    late.click("wait")
    assert "which expires on" in run_without_effect("--write", code=2)


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("-c", "no such file"), ("-d", "cannot open"), ("-u", "no user"), ("--plan", "absent")],
)
def test_a_wrong_name_gets_a_message(flag: str, cause: str) -> None:
    assert cause in run_without_effect(flag, "absent", "--write", code=2)
