"""`verify` must hold a result against the orders and purchases that `solve` settled on."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from bdp_opt.cli.app import app

TABLES = {
    "lots": "part,lot,quantity\nflour,F1,12\n",
    "orders": "order,product,quantity\nD1,dough,10\nD2,dough,10\nX,loaf,10\nY,loaf,10\n",
    "bom": "product,part,quantity\nloaf,dough,1\ndough,flour,1\n",
    "keep": "order,part,lot,quantity\nD2,flour,F1,2\n",
}
PLANT = " ".join(f"--{name} {name}.csv" for name in TABLES) + " --multi-level -t 1"


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("cap", ["", "--max-lots-per-order 1"])
@pytest.mark.parametrize("buy", ["", "--buy dough=10"])
def test_a_result_is_valid_only_with_the_flags_that_settled_it(cap, buy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TABLES.items():
        Path(f"{name}.csv").write_text(text)
    flags = f"{PLANT} {cap} {buy} --allow-shortage"
    assert run(f"solve {flags} --objective exposure -o result.json").exit_code == 0
    done = run(f"verify result.json {flags}")
    assert done.exit_code == 0
    assert ("taken as the result has them" in done.stderr) == bool(cap)
    assert run(f"verify result.json {PLANT} {cap}").exit_code != 0
