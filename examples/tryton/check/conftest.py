"""A Tryton database on SQLite, with the plant in it. Each test gets it as it was built."""

import os
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import plant
import pytest
from proteus.config import set_trytond


@pytest.fixture(scope="session")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("tryton")
    config, password = folder / "trytond.conf", folder / "password"
    config.write_text(f"[database]\nuri = sqlite://\npath = {folder}\n")
    password.write_text("only for this check")
    (folder / "plant.sqlite").touch()
    admin = [Path(sys.executable).with_name("trytond-admin"), "-c", config, "-d", "plant"]
    admin += ["--email", "admin@example.com", "--activate-dependencies", "-u", *plant.MODULES]
    subprocess.run(admin, env=os.environ | {"TRYTONPASSFILE": str(password)}, check=True)
    set_trytond("plant", config_file=str(config))
    plant.build()
    return folder


@pytest.fixture(autouse=True)
def _restore_the_plant(folder: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    monkeypatch.chdir(folder)
    database, copy = sqlite3.connect("plant.sqlite"), sqlite3.connect(":memory:")
    with closing(database), closing(copy):
        database.backup(copy)
        yield
        copy.backup(database)
