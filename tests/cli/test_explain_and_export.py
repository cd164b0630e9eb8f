from pathlib import Path

import highspy
import pytest
from typer.testing import CliRunner

from bdp_opt import Instance, Lot, Order, generate, write_instance
from bdp_opt.cli.app import app
from bdp_opt.models.highs import new_solver
from tests.oracles import optimum

MIXED = Instance([Lot("A", 8), Lot("B", 8, source="purchased")], [Order("X", 9)])
AWKWARD = Instance(
    [Lot("a-1", 7), Lot("a_1", 8), Lot("批次", 6), Lot("批号", 6, source="purchased")],
    [Order("[b]x, y: 50%", 9), Order("z" * 300, 7), Order("z" * 301, 5)],
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, instance, *flags):
        write_instance(instance, "instance.json")
        return CliRunner().invoke(app, [command, "instance.json", *flags])

    return run


def test_explain_gives_each_equation_with_its_numbers_then_both_solutions(run):
    text = run("explain", MIXED).stdout
    expected = [
        *("(1)", "Y = x_MP(A,X) + x_BP(B,X)"),
        *("(2)", "Q_MP(A,X) + Q_BP(B,X) = 9"),
        *("(3)", "Q_MP(A,X) <= 8", "(4)", "Q_BP(B,X) <= 8"),
        *("(5)", "x_MP(A,X) <= Q_MP(A,X)", "(6)", "Q_MP(A,X) <= 8 x_MP(A,X)"),
        *("(7)", "x_BP(B,X) <= Q_BP(B,X)", "(8)", "Q_BP(B,X) <= 8 x_BP(B,X)"),
        *("Relaxed solution", "Y = 1.125", "Integer solution: Y = 2"),
    ]
    for piece in expected:
        _, found, text = text.partition(piece)
        assert found, piece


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


@pytest.mark.parametrize(
    ("instance", "flags", "code", "message"),
    [
        (MIXED, ["-o", "model.txt"], 2, "must end in .lp or .mps"),
        (MIXED, ["-o", "model.lp", "--set", "solver=cbc"], 2, "Known: vhv, printed"),
        (Instance.from_quantities([1], [2]), ["-o", "model.lp"], 3, "1 short"),
    ],
)
def test_export_refuses_without_leaving_a_file(run, instance, flags, code, message):
    done = run("export", instance, *flags)
    assert done.exit_code == code
    assert message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["instance.json"]
