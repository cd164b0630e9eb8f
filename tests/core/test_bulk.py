import gc

import pytest

from bdp_opt import Instance, solve
from bdp_opt.core.bulk import collector_paused


def test_the_collector_runs_again_after_nested_pauses_and_an_error():
    @collector_paused()
    def fail():
        with collector_paused():
            pass
        raise ValueError(f"running: {gc.isenabled()}")

    with pytest.raises(ValueError, match="running: False"):
        fail()
    assert gc.isenabled()


def test_a_collector_that_the_caller_turned_off_stays_off():
    gc.disable()
    try:
        solve(Instance.from_quantities([2], [1]), "fifo")
        assert not gc.isenabled()
    finally:
        gc.enable()
