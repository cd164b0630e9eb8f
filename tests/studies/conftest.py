import sys
import time
import uuid
from pathlib import Path

import pytest

from bdp_opt.studies import results

METHOD = '''
import os, time
from pathlib import Path
from bdp_opt import solve

HERE = Path(__file__).parent

def plan(instance, seed, trouble=None):
    """Notes each call. Its trouble comes with seed 2, and only the first time."""
    print("Output must disturb nothing.")
    with (HERE / "calls").open("a") as calls:
        calls.write(f"{instance.name} {seed}\\n")
    if trouble and seed == 2 and not (HERE / "troubled").exists():
        (HERE / "pid").write_text(str(os.getpid()))
        (HERE / "troubled").touch()
        if trouble == "crash":
            os._exit(9)
        if trouble == "raise":
            raise ValueError("bad luck")
        time.sleep(100)
    return solve(instance, "fifo" if seed % 2 else "best-fit")
'''

DEFINITION = """
instances = [{{ lots = 8, orders = 6, name = "a" }}, {{ lots = 9, orders = 7, name = "b" }}]
seeds = {seeds}
bound = {{ method = "best-fit" }}
methods = ["fifo", {{ method = "{module}:plan", label = "mine", settings = {{ {settings} }} }}]
"""


class Lab:
    """A folder with a user's method and a study of it."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.module = folder / f"mine_{uuid.uuid4().hex}.py"
        self.module.write_text(METHOD)

    def define(self, seeds=4, trouble=None, name="trial", more=""):
        settings = f'trouble = "{trouble}"' if trouble else ""
        path = self.folder / f"{name}.toml"
        text = DEFINITION.format(seeds=seeds, module=self.module.stem, settings=settings)
        path.write_text(text + more)
        return path

    @property
    def calls(self):
        return (self.folder / "calls").read_text().splitlines()

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.02)

    def troubled_process(self):
        self.wait_until((self.folder / "troubled").exists)
        return int((self.folder / "pid").read_text())


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(
        results, "figures", lambda *_: ()
    )  # They are slow, and have their own test.
    return Lab(tmp_path)
