from dataclasses import replace
from pathlib import Path

import highspy
import pytest
from typer.testing import CliRunner

from bdp_opt import (
    BomLine,
    Instance,
    KeptPick,
    Lot,
    Order,
    PastPick,
    build_model,
    generate,
    write_instance,
)
from bdp_opt.cli.app import app
from bdp_opt.models.highs import new_solver
from bdp_opt.models.milp.dispersion_model import write_model
from tests import level_oracles
from tests.oracles import day, optimum
from tests.rule_oracles import fewest_pairs_under_rules

MIXED = Instance([Lot("A", 8), Lot("B", 8, source="purchased")], [Order("X", 9)])
AWKWARD = Instance(
    [Lot("a-1", 7), Lot("a_1", 8), Lot("批次", 6), Lot("批号", 6, source="purchased")],
    [Order("[b]x, y: 50%", 9), Order("z" * 300, 7), Order("z" * 301, 5)],
)
RULED = Instance(
    [
        Lot("OLD", 4, part="a", expiry=day(5), locations=[("R&D", 3), ("South", 1)]),
        Lot("NEW", 30, part="b", expiry=day(40), locations=[("R&D", 30)]),
    ],
    [
        Order("X", 10, part="a", date=day(1), warehouse="R&D", substitutes="b"),
        Order("Y", 8, part="b", date=day(9), min_shelf_life=20),
    ],
    keep=[KeptPick("NEW", "Y", 2)],
    max_lots_per_order=2,
    max_orders_per_lot={"b": 3},
    max_waste="0.1",
    substitutes=True,
)
DISASSEMBLY = Instance(
    [Lot("H1", 30, part="ham"), Lot("H2", 30, part="ham", risk="2.5")],
    [
        *(Order(name, 20, product="lean") for name in ("C1", "C2")),
        *(Order(name, 10, product="sausage") for name in "XY"),
    ],
    bom=[
        BomLine("lean", "ham", "1.5"),
        BomLine("lean", "fat", "0.5", type="by-product"),
        BomLine("sausage", "lean", 2),
        BomLine("sausage", "fat", 1),
    ],
    multi_level=True,
)
OVERCAPPED = replace(Instance.from_quantities([9, 2, 2, 2], [9, 6]), max_lots_per_order=2)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, instance, *flags):
        write_instance(instance, "instance.json")
        return CliRunner().invoke(app, [command, "instance.json", *flags])

    return run


def assert_in_turn(pieces, text):
    for piece in pieces:
        _, found, text = text.partition(piece)
        assert found, piece


def test_explain_gives_each_equation_with_its_numbers_then_both_solutions(run):
    expected = [
        *("(1)", "Y = x_MP(A,X) + x_BP(B,X)"),
        *("(2)", "Q_MP(A,X) + Q_BP(B,X) = 9"),
        *("(3)", "Q_MP(A,X) <= 8", "(4)", "Q_BP(B,X) <= 8"),
        *("(5)", "x_MP(A,X) <= Q_MP(A,X)", "(6)", "Q_MP(A,X) <= 8 x_MP(A,X)"),
        *("(7)", "x_BP(B,X) <= Q_BP(B,X)", "(8)", "Q_BP(B,X) <= 8 x_BP(B,X)"),
        *("Relaxed solution", "Y = 1.125", "Integer solution: Y = 2"),
    ]
    assert_in_turn(expected, run("explain", MIXED).stdout)


def test_explain_gives_each_rule_with_a_title(run):
    expected = [
        *("Warehouses", "Q_MP(OLD,X) <= 3    [R&D]", "Kept picks", "2 <= Q_MP(NEW,Y)"),
        *("Shelf life by order", "20 x_MP(NEW,Y) <= 31"),
        *("Max lots per order", "x_MP(OLD,X) + x_MP(NEW,X) <= 2"),
        *("Max orders per lot", "x_MP(NEW,X) + x_MP(NEW,Y) <= 3"),
        *("Max waste", "2 <= Q_MP(OLD,X)    [a]", "Substitutes", "Q_MP(NEW,X) <= 10    [b]"),
        "Integer solution: Y = 3",
    ]
    assert_in_turn(expected, run("explain", RULED, "--part", "b").stdout)
    assert r"\le 3 \quad \mbox{[R\&D]}$" in run("explain", RULED, "--latex").stdout


def test_explain_divides_an_order_among_its_lines(run):
    instance = replace(RULED, orders=[*RULED.orders, Order("X", 1, part="b")])
    expected = [
        "Q_line(OLD,X:a) + Q_line(NEW,X:a) = 10",
        "Q_line(NEW,X:a) + Q_line(NEW,X:b) = Q_MP(NEW,X)",
        *("Q_line(NEW,X:b) <= x_need(NEW,X:b)", "x_need(NEW,X:b) <= x_MP(NEW,X)"),
        *("Q_line(OLD,X:b) <= 0    [a]", "Integer solution: Y = 3", "Q_line(NEW,X:b) = 1"),
    ]
    assert_in_turn(expected, run("explain", instance).stdout)


def test_explain_shows_a_model_that_its_caps_leave_no_solution_and_names_them(run):
    done = run("explain", OVERCAPPED)
    assert done.exit_code == 3
    assert "Integer solution: HiGHS finds that there is none." in done.stdout
    assert 'No plan serves orders "O1", "O2" within --max-lots-per-order' in done.stderr


def test_explain_shows_what_the_printed_form_breaks(run):
    instance = Instance.from_quantities([6], [3], parts_per_product=2)
    text = run("explain", instance, "--set", "printed=true", "--set", "vhv=100").stdout
    assert "2 Q_MP(L1,O1) <= 6" in text
    assert "Q_MP(L1,O1) <= 100 x_MP(L1,O1)" in text
    assert "Integer solution: HiGHS finds that there is none." in text


def test_explain_keeps_huge_numbers_exact_and_doubts_the_solver(run):
    text = run("explain", Instance.from_quantities([10**16 + 1], [10**16 + 1])).stdout
    assert "<= 10000000000000001 x_MP(L1,O1)" in text
    assert "rounding may have misled" in text


def test_ids_stay_text_in_both_notations(run):
    assert "x_MP(a_1,[b]x, y: 50%)" in run("explain", AWKWARD).stdout
    latex = run("explain", AWKWARD, "--latex").stdout
    assert r"\le 8 x_{MP}(\mbox{a\_1},\mbox{[b]x, y: 50\%})$" in latex


def test_a_large_model_is_not_written_out_but_has_a_relaxation(run):
    instance = generate(lots=20, orders=20)
    refused = run("explain", instance)
    assert (refused.exit_code, refused.stdout) == (2, "")
    value = float(run("explain", instance, "--relaxation", "--set", "vhv=1000").stdout)
    assert value == pytest.approx(float(sum(order.quantity for order in instance.orders)) / 1000)


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "MODEL.LP"])
def test_an_exported_model_solves_to_the_optimum_whatever_the_ids(run, name):
    done = run("export", AWKWARD, "-o", name)
    assert (done.exit_code, done.stderr) == (0, "")
    assert "eq8_purchased_taken_only_if_used" in Path(name).read_text("ascii")
    solver = new_solver()
    assert solver.readModel(str(Path(name).rename(name.lower()))) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getNumCol() == 2 * 4 * 3
    assert solver.getObjectiveValue() == pytest.approx(optimum(AWKWARD))


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("has_parts", [True, False])
def test_an_exported_model_keeps_the_rules(run, name, has_parts):
    lots = [Lot("OLD", 4, expiry=day(5)), Lot("NEW", 30)]
    orders = [Order("X", 10, date=day(1)), Order("Y", 10, date=day(20))]
    instance = RULED if has_parts else Instance(lots, orders, max_waste=0)
    assert run("export", instance, "-o", name).exit_code == 0
    assert "max_waste(" in Path(name).read_text("ascii")
    solver = new_solver()
    assert solver.readModel(name) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(fewest_pairs_under_rules(instance))


@pytest.mark.parametrize(
    ("instance", "flags", "code", "message"),
    [
        (MIXED, ["-o", "model.txt"], 2, "must end in .lp or .mps"),
        (MIXED, ["-o", "model.lp", "--set", "solver=cbc"], 2, "Known: vhv, printed"),
        (Instance.from_quantities([1], [2]), ["-o", "model.lp"], 3, "1 short"),
        (
            replace(RULED, lots=RULED.lots[:1], keep=()),
            ["-o", "model.lp", "--part", "a"],
            3,
            "7 short",
        ),
        (OVERCAPPED, ["-o", "model.lp"], 3, "within --max-lots-per-order"),
    ],
)
def test_export_refuses_without_leaving_a_file(run, instance, flags, code, message):
    done = run("export", instance, *flags)
    assert done.exit_code == code
    assert message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["instance.json"]


def test_a_shortage_suggests_no_flag_that_the_command_lacks(run):
    for instance in Instance.from_quantities([1], [2]), OVERCAPPED:
        done = run("export", instance, "-o", "model.lp")
        assert "bdp-opt solve" in done.stderr
        assert "--buy" not in done.stderr


def test_explain_follows_each_source_through_the_levels(run):
    expected = [
        *("Minimise dispersion", "Y = r(H1,X) + r(H2,X) + r(H1,Y) + r(H2,Y)"),
        *("x_MP(H1,C1) <= r(H1,C1)", "x_MP(C1:lean,X) + r(H1,C1) <= 1 + r(H1,X)"),
        *('part "fat"', "Q_MP(C1:fat,X) + Q_MP(C2:fat,X) = 10"),
        *("Relaxed solution", "Y = 0", "Integer solution: Y = 2"),
    ]
    assert_in_turn(expected, run("explain", DISASSEMBLY).stdout)
    assert r"\le 1 + r(\mbox{H1},\mbox{X})$" in run("explain", DISASSEMBLY, "--latex").stdout


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--objective", "exposure"], ["Minimise exposure", "25 r(H2,X)", "solution: Y = 35"]),
        (["--objective", "worst-recall"], ["10 r(H1,Y) <= W    [H1]", "solution: Y = 10"]),
        (["--max-recall", "15"], ["Max recall", "10 r(H1,X) + 10 r(H1,Y) <= 15    [H1]"]),
    ],
)
def test_explain_names_the_objective_and_the_cap(run, flags, expected):
    done = run("explain", DISASSEMBLY, *flags)
    assert done.exit_code == 0
    assert_in_turn(expected, done.stdout)


def test_explain_shows_a_model_that_the_cap_on_recall_leaves_no_solution(run):
    done = run("explain", DISASSEMBLY, "--max-recall", "9")
    assert done.exit_code == 3
    assert "Integer solution: HiGHS finds that there is none." in done.stdout
    assert "--max-recall" in done.stderr


def test_no_part_can_be_chosen_where_all_share_one_model(run):
    done = run("explain", DISASSEMBLY, "--part", "ham")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "Leave out --part" in done.stderr


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("objective", ["dispersion", "exposure", "worst-recall"])
def test_an_exported_model_of_all_levels_solves_to_the_optimum(run, name, objective):
    history = [PastPick("H1", "SHIPPED", 1, part="ham", product="sausage", product_quantity=7)]
    instance = replace(DISASSEMBLY, objective=objective, history=history)
    assert run("export", instance, "-o", name).exit_code == 0
    assert "eq2_order_is_met(fat,X)" in Path(name).read_text("ascii")
    solver = new_solver()
    assert solver.readModel(name) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(float(level_oracles.optimum(instance).value))


def test_a_model_in_which_nothing_is_at_risk_is_written_without_a_log_message(tmp_path, caplog):
    instance = Instance([Lot("A", 5, risk=0)], [Order("X", 3)], objective="exposure")
    write_model(build_model(instance), tmp_path / "model.mps")
    assert "ENDATA" in (tmp_path / "model.mps").read_text()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
