from textwrap import dedent

import pytest

from bdp_opt import InputError, read_tables
from bdp_opt.files.flags import with_flags


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads tables that are given as the text, or the bytes, of their files."""
    monkeypatch.chdir(tmp_path)

    def read_texts(lots="lot,quantity\nA,5\n", orders="order,quantity\n", bom=None, **options):
        paths = []
        for name, content in {"lots": lots, "orders": orders, "bom": bom}.items():
            if isinstance(content, str):
                content = dedent(content).removeprefix("\n").encode()
            if isinstance(content, bytes):
                (tmp_path / f"{name}.csv").write_bytes(content)
                content = f"{name}.csv"
            paths.append(content)
        return read_tables(*paths, **options)

    return read_texts


@pytest.fixture
def refusal(read):
    """The message with which such tables are refused, as the command words it."""

    def message(*tables, **options):
        with pytest.raises(InputError) as caught:
            read(*tables, **options)
        return with_flags(caught.value)

    return message
