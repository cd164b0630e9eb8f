from dataclasses import replace
from decimal import Decimal

import pytest

from bdp_opt import InputError, Instance, Lot, Order, run_study, write_instance

RISKY = Instance(
    [Lot("A", 20), Lot("B", 10, risk="0.01"), Lot("C", 10, risk="0.01")],
    [Order("X", 10), Order("Y", 10)],
    objective="exposure",
)
DEFINITION = 'instances = ["*.json"]\nmethods = ["fifo", "lifo"]\nbound = { method = "fifo" }'


def test_a_study_is_judged_on_the_objective_also_from_its_records(lab):
    write_instance(RISKY, lab.folder / "risky.json")
    (path := lab.folder / "risk.toml").write_text(DEFINITION)
    for study in (run_study(path, workers=1), run_study(path, tables_only=True)):
        assert [run.objective.value for run in study.records] == [20, Decimal("0.2")]
        summary = study.tables["summary"].only("optimal runs", "exposure", "gap %")
        assert summary.cells == [["0", "20.00", "99.00"], ["1", "0.20", "0.00"]]
        assert study.tables["means"].only("bound", "proven").cells == [["0.2", "yes"]]


def test_a_study_of_two_objectives_is_refused(lab):
    write_instance(RISKY, lab.folder / "risky.json")
    write_instance(replace(RISKY, objective="dispersion"), lab.folder / "plain.json")
    (lab.folder / "both.toml").write_text(DEFINITION)
    with pytest.raises(InputError, match='exposure for "risky" and dispersion for "plain"'):
        run_study(lab.folder / "both.toml")
