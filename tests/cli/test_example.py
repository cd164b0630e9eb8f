import shlex

from typer.testing import CliRunner

from bdp_opt import read_tables, solve
from bdp_opt.cli.app import app


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_the_printed_command_plans_the_example(tmp_path):
    folder = tmp_path / "my plant"
    _, *arguments = shlex.split(run("example", str(folder)).stdout.splitlines()[-1])
    done = run(*arguments, "--method", "fefo")
    assert done.exit_code == 0
    assert "Quarantined" in done.stderr
    assert (folder / "picks.xlsx").exists()


def test_the_optimum_clearly_beats_fefo(tmp_path):
    run("example", str(tmp_path))
    instance = read_tables(*(tmp_path / f"{name}.csv" for name in ("stock", "orders", "bom")))
    assert (
        solve(instance, method="milp").dispersion < 0.75 * solve(instance, method="fefo").dispersion
    )


def test_the_printed_command_plans_the_plant_of_several_levels(tmp_path):
    printed = run("example", str(tmp_path), "--multi-level").stdout.splitlines()[1]
    assert run(*shlex.split(printed)[1:], "--method", "fefo").exit_code == 0
    assert (tmp_path / "picks.xlsx").exists()


def test_nothing_is_written_if_a_file_would_be_replaced(tmp_path):
    (tmp_path / "orders.csv").write_bytes(b"mine")
    assert run("example", str(tmp_path)).exit_code == 2
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("orders.csv", b"mine")
    ]
