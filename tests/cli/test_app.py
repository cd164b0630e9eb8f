import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from bdp_opt import Instance, Lot, Order, __version__, write_instance
from bdp_opt.cli.app import COMMANDS, app

COMMAND = [sys.executable, "-m", "bdp_opt"]
NAMES = [name for names in COMMANDS.values() for name in names]


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


@pytest.fixture
def instance(tmp_path):
    path = tmp_path / "instance.json"
    write_instance(Instance([Lot("酵母", 5)], [Order("X", 2)]), path)
    return path


def test_the_version_is_printed():
    assert run("--version").stdout == f"bdp-opt {__version__}\n"


@pytest.mark.parametrize("name", NAMES)
def test_each_commands_help_shows_an_example(name):
    assert f"bdp-opt {name} " in run(name, "--help").stdout.partition("Example")[2]


def test_help_loads_no_heavy_library():
    script = (
        "import sys, bdp_opt.cli.app as cli; cli.app(['--help'], standalone_mode=False); "
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "numba", "pyomo", "scipy", "matplotlib", "xlsxwriter"} & set(loaded)


def test_the_shell_completes_method_names():
    asked = {"_BDP_OPT_COMPLETE": "complete_bash", "COMP_WORDS": "bdp-opt solve -m f"}
    env = os.environ | asked | {"COMP_CWORD": "3"}
    offered = subprocess.check_output(COMMAND, env=env, text=True).split()
    assert offered == ["fifo", "fefo", "fep"]


def test_quiet_silences_notes_before_or_after_the_subcommand(instance, tmp_path):
    solve = ["solve", instance, "-m", "fifo", "-o", tmp_path / "picks.csv"]
    assert "Wrote" in run(*solve).stderr
    for done in (run("--quiet", *solve), run(*solve, "-q")):
        assert done.stderr == ""
        assert "Proven optimal" in done.stdout


def test_quiet_keeps_errors(tmp_path):
    done = run("-q", "solve", tmp_path / "absent.json")
    assert done.exit_code == 2
    assert "absent.json" in done.stderr


def test_a_console_that_is_not_utf8_gets_escapes(instance):
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([*COMMAND, "solve", instance, "-m", "fifo"], env=env)
    assert rb"\u9175\u6bcd" in printed


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_is_no_error(instance, tmp_path, flags):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "solve", instance, "-qm", "fifo", "-o", tmp_path / "picks.csv", *flags]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "picks.csv").exists()
