import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt import InputError, Instance, read_result, solve, write_result

STORED = Path(__file__).with_name("format-1") / "result.json"

quantities = st.lists(st.decimals(0, 10**9, places=6), max_size=5)


@given(lots=quantities, orders=quantities, buy=st.sampled_from([None, 10**9]))
def test_any_result_reads_back_the_same(tmp_path_factory, lots, orders, buy):
    path = tmp_path_factory.getbasetemp() / "result.json"
    result = solve(Instance.from_quantities(lots, orders), "fifo", buy=buy, allow_shortage=True)
    write_result(result, path)
    assert read_result(path) == result


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda file: file["allocations"][0].update(quantity=4), "its plan is not valid"),
        (lambda file: file["parts"][0].update(dispersion=3), "does not fit"),
        (lambda file: file["parts"][0].update(lower_bound=3), "does not fit"),
        (lambda file: file["instance"]["lots"][1].update(quantity=-4), r"instance.lots\[1\].quan"),
        (lambda file: file["history"][0].update(seconds=float("nan")), r"history\[0\].seconds"),
        (lambda file: file.update(seconds=-1), "seconds: expected a finite number"),
        (lambda file: file.update(interrupted="no"), "interrupted: expected true or false"),
    ],
)
def test_a_result_that_was_tampered_with_is_refused(tmp_path, edit, said):
    document = json.loads(STORED.read_bytes())
    edit(document)
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=said):
        read_result(tmp_path / "edited.json")
