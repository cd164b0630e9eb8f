import warnings

import numba
import numpy as np
import pytest

from bdp_opt.core import compiled
from bdp_opt.core.rng import random_bits


def test_a_kernel_still_runs_where_no_cache_can_be_written(monkeypatch):
    njit = numba.njit

    def refusing(*function, cache=False, **options):
        if cache:
            raise RuntimeError("cannot cache function: no locator available")
        return njit(*function, **options)

    monkeypatch.setattr(numba, "njit", refusing)
    monkeypatch.setattr(compiled, "_fingerprint", lambda module: "test")
    announced = []
    with compiled.announcing_compilation(lambda: announced.append(True)):
        assert compiled.kernel(lambda x: 2 * x)(21) == 42
    assert announced


def test_the_interpreter_wraps_round_as_compiled_code_does_and_stops_when_its_time_is_up():
    scrambled, words = compiled.kernel(lambda rng: random_bits(rng)), np.ones(1, np.uint64)
    with compiled.interpreting(seconds=0), warnings.catch_warnings(action="error"):
        assert scrambled(words) == 0x910A2DEC89025CC1  # SplitMix64, from a state of 1
        with pytest.raises(compiled.TooSlowError):
            for _ in range(10**6):
                scrambled(words)
