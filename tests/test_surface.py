"""Scripts rely on the public names, signatures, settings and flags, so none may go."""

import ast
import re
from pathlib import Path

import pytest

import bdp_opt
from tests import surface

ROOT = Path(__file__).parents[1]


def test_every_promise_is_kept():
    assert surface.broken(surface.promised(), surface.present()) == []


@pytest.mark.parametrize(
    ("strict", "relaxed"),
    [
        ("f() requires a, b", "f() requires b"),
        ("bdp-opt x requires --a", "bdp-opt x requires no flag"),
        ("f(a), also as argument 1", "f(a=(1, 2)), also as argument 1"),
        ("bdp-opt x -m VALUE, by default a", "bdp-opt x -m VALUE, repeatable, by default a"),
    ],
)
def test_a_promise_may_be_relaxed_but_not_tightened(strict, relaxed):
    assert surface.broken([strict], [relaxed]) == []
    assert surface.broken([relaxed], [strict]) == [relaxed]
    assert surface.broken([strict], []) == [strict]


def test_another_default_or_position_breaks_a_promise():
    promises = ["f(a=1)", "f(b), also as argument 1"]
    assert surface.broken(promises, ["f(a=2)", "f(b=1), also as argument 2"]) == promises


def test_nothing_is_public_by_accident():
    promised = set(surface.promised())
    new = [line for line in surface.present() if line not in promised]
    assert new == [], "If these are meant to be public for good, run: python -m tests.surface"


def test_type_checkers_see_the_same_names_as_python():
    tree = ast.parse(Path(bdp_opt.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    exported = {alias.asname for node in imports for alias in node.names if alias.asname}
    assert exported == set(bdp_opt.__all__)
    assert all(getattr(bdp_opt, name).__name__ == name for name in exported)


def test_an_unknown_name_is_an_error():
    with pytest.raises(ImportError, match="slove"):
        from bdp_opt import slove  # noqa: F401


def test_the_citation_has_the_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)", citation, re.MULTILINE) == [bdp_opt.__version__]
