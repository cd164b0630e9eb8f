"""The manual's examples run, its links lead somewhere, and its references have the whole surface.

Each page runs from top to bottom in a folder of its own, which has a copy of instances/ and the
files of `bdp-opt example .`. Its `python` blocks share one namespace. In `sh` blocks the lines
that start with `bdp-opt` run, but for `serve`, which never ends. The others, which install, test or
benchmark, do not.
"""

import ast
import inspect
import re
import shlex
import shutil
import sys
from collections import defaultdict
from functools import cached_property
from pathlib import Path

import pytest
from typer.testing import CliRunner

import bdp_opt
from bdp_opt.cli.app import app
from tests import surface

ROOT = Path(__file__).parents[1]
PAGES = [
    *(ROOT / folder / "README.md" for folder in (".", "instances", "models")),
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("docs/*.md")),
]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\.venv/bin/)?bdp-opt (?!serve)(.*)", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def text_of(page):
    return page.read_text(encoding="utf-8")


def run(line):
    arguments = []
    for word in shlex.split(line, comments=True):
        arguments += sorted(map(str, Path().glob(word))) if "*" in word else [word]
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0, f"bdp-opt {line}\n{done.output}"


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    run("example .")
    text, namespace = text_of(page), {"__name__": "example"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            lines_above = "\n" * text.count("\n", 0, block.start(2))  # for true line numbers
            exec(compile(lines_above + code, page, "exec"), namespace)
        elif language == "sh":
            for line in COMMAND.findall(code.replace("\\\n", " ")):
                run(line)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", text_of(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def reference_rows():
    """The words in each row of the reference's tables, by the name that the row starts with."""
    text = text_of(ROOT / "docs/reference.md")
    rows = re.findall(r"^\| \[?`((?:bdp-opt )?\w+)(.*)", text, re.MULTILINE)
    return {name: set(re.findall(r"[\w-]+", rest)) for name, rest in rows}


def test_the_reference_has_each_commands_flags_and_no_others():
    rows, real = reference_rows(), defaultdict(set)
    for command, flag in re.findall(r"(bdp-opt \w+) (--[\w-]+)", "\n".join(surface.present())):
        real[command].add(flag)
    assert {name for name in rows if name.startswith("bdp-opt ")} == real.keys()
    for command, flags in real.items():
        words = rows[command].union(*map(rows.get, rows[command] & {"TABLES", "RULES"}))
        assert {word for word in words if word.startswith("--")} == flags - {"--quiet"}, command


def unnamed(names, owner):
    """Those of the names that the owner's own docstring does not put in backticks."""
    named = re.findall(r"`(\w+)`", owner.__doc__ or "")
    return [f"{owner.__qualname__}: {name}" for name in names if name not in named]


def undocumented(function):
    parameters = [name for name in inspect.signature(function).parameters if name != "self"]
    return unnamed(parameters, function) if function.__doc__ else [function.__qualname__]


def test_docstrings_describe_each_public_name_with_its_parameters_and_attributes():
    exported = [getattr(bdp_opt, name) for name in bdp_opt.__all__]
    missing = [gap for each in filter(inspect.isfunction, exported) for gap in undocumented(each)]
    for kind in surface.classes():
        if not ast.get_docstring(ast.parse(inspect.getsource(kind)).body[0]):
            missing.append(kind.__name__)  # A record without one is given its signature instead.
        for name in surface.attributes(kind):
            member = getattr(kind, name, None)
            if isinstance(member, property | cached_property):
                missing += [] if member.__doc__ else [f"{kind.__name__}.{name}"]
            elif inspect.isfunction(member) or inspect.ismethod(member):
                missing += undocumented(member)
            else:
                missing += unnamed([name], kind)
    assert missing == []


def test_every_method_and_setting_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    names = re.findall(r"^method (?:\S+: )?([\w-]+)", "\n".join(surface.present()), re.MULTILINE)
    assert {name for name in names if f"`{name}`" not in manual} == set()
