import numba

from bdp_opt.core import compiled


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
