"""Our pipeline must compute what Python does, and so must Numba's own, which is the fallback."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from bdp_opt.core import compiled
from bdp_opt.core.compiled import inlined, interpreting, kernel, subkernel

_CELL = np.dtype([("count", np.int32), ("weight", np.float64)])


class Span(NamedTuple):
    first: int
    last: int


class Books(NamedTuple):
    cells: np.ndarray
    flags: np.ndarray
    small: np.ndarray


class Ledger(NamedTuple):
    is_mirrored: bool
    books: Books
    span: Span
    grid: np.ndarray
    strided: np.ndarray


@pytest.fixture(params=["ours", "Numba's"])
def _either_pipeline(request, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "_fingerprint", lambda module: "test")
    assert kernel(lambda: 0).dispatcher  # That declares the package's subkernels, as usual.
    if request.param == "Numba's":
        monkeypatch.setattr(compiled, "_TESTED_NUMBAS", ((0, 1), (0, 2)))


def random_ledger(seed):
    rng = np.random.default_rng(seed)
    cells = np.array([(rng.integers(9), rng.random()) for _ in range(7)], _CELL)
    books = Books(cells, rng.random(7) < 0.5, rng.integers(9, size=7, dtype=np.int16))
    span = Span(*map(int, rng.integers(-7, 7, size=2)))
    return Ledger(seed % 2 == 0, books, span, rng.random((2, 7)), rng.integers(9, size=14)[::2])


def arrays_in(ledger):
    return [array.tolist() for array in (*ledger.books, ledger.grid, ledger.strided)]


@pytest.mark.usefixtures("_either_pipeline")
def test_kernels_compute_what_python_does():
    @subkernel
    def swapped(span):
        return Span(span.last, span.first)

    @inlined
    def mark(books, span):
        cells, flags, small = books
        cells[span.first] = cells[span.last]
        cells[-1]["count"] += flags[span.first]
        flags[span.last] = not flags[span.first]
        small[span.first] = span.last

    @subkernel
    def weigh(ledger, other, place):
        if place % 2:
            ledger = other
        ledger.strided[place] += ledger.span.first
        ledger.grid[1][place] += ledger.books.cells[place]["weight"]
        return ledger.grid[0, place] * ledger.strided[-place]

    @kernel
    def post(ledger, other, places):
        span, total = ledger.span, 0.0
        for place in places:
            before, span = span, Span(place, span.first)
            mark(ledger.books, swapped(span) if ledger.is_mirrored else before)
            total += weigh(ledger, place=place, other=other) + before.last
        return total, span

    def outcome(seed):
        ledger, other = random_ledger(seed), random_ledger(seed + 1)
        answer = post(ledger, other, np.random.default_rng(seed).integers(-6, 7, size=30))
        return answer, arrays_in(ledger), arrays_in(other)

    with interpreting():
        expected = [outcome(seed) for seed in range(20)]
    assert [outcome(seed) for seed in range(20)] == expected
    assert len(post.dispatcher.signatures) == 1


@pytest.mark.usefixtures("_either_pipeline")
def test_an_error_in_a_subkernel_reaches_python_through_other_kernels():
    @subkernel
    def width(span):
        if span.last < span.first:
            raise ValueError("backwards")
        return span.last - span.first

    @kernel
    def inner(span):
        return width(span) + 1

    @kernel
    def outer(span):
        return inner(span) * width(span)

    assert outer(Span(2, 5)) == 12
    with pytest.raises(ValueError, match="backwards"):
        outer(Span(5, 2))


_LIST_WHAT_IS_COMPILED = """
from numba.core import event
from bdp_opt.core.settings import NoSettings
from bdp_opt.solving.kernels import prepare

with event.install_recorder("numba:run_pass") as recorder:
    prepare("auto", NoSettings())
for _, each in recorder.buffer:
    if each.is_end and each.data["name"].startswith("nopython_backend"):
        print(each.data["module"], each.data["qualname"])
"""


@pytest.mark.skipif(not compiled._pipeline(), reason="Numba's own pipeline compiles several times.")
def test_auto_compiles_no_function_twice(tmp_path):
    """A second signature comes of passing, say, an int for a float, and the first user waits."""
    command = [sys.executable, "-c", _LIST_WHAT_IS_COMPILED]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    listed = subprocess.check_output(command, env=environment, text=True).splitlines()
    ours = [name for name in listed if name.startswith("bdp_opt.") and "<locals>" not in name]
    assert "bdp_opt.core.rng random_below" in ours
    assert {name for name in ours if ours.count(name) > 1} == set()
