"""Exports for the app to read, and what the command makes of them."""

import random
from contextlib import chdir
from importlib.resources import files
from io import BytesIO

import openpyxl
from typer.testing import CliRunner

from bdp_opt.cli.app import app

NAMES = {"lots": "stock.csv", "orders": "orders.csv", "bom": "bom.csv"}
BAKERY = {
    kind: (files("bdp_opt.tables") / "samples" / name).read_text("utf-8")
    for kind, name in NAMES.items()
}
SHORT = {
    "lots": "part,lot,quantity\nyeast,Y1,10\nflour,F1,50\n",
    "orders": "order,part,quantity,date\nA,yeast,8,2027-01-01\nB,yeast,7,2027-01-02\n",
}


def endless():
    """Exact weights with nothing to spare, which no search proves in minutes."""
    rng = random.Random(0)
    lots = [rng.randint(100_000, 999_999) for _ in range(300)]
    cuts = sorted(rng.sample(range(1, sum(lots)), 299))
    orders = [end - start for start, end in zip([0, *cuts], [*cuts, sum(lots)], strict=True)]
    return {
        "lots": "lot,quantity\n" + "".join(f"L{at},{size}\n" for at, size in enumerate(lots)),
        "orders": "order,quantity\n" + "".join(f"O{at},{size}\n" for at, size in enumerate(orders)),
    }


def written(folder, tables):
    for kind, text in tables.items():
        (folder / NAMES[kind]).write_text(text, encoding="utf-8")
    return {kind: folder / NAMES[kind] for kind in tables}


def command(folder, tables, *arguments, name="solve"):
    """Run in the folder, so that its notes name the files as the app's do."""
    flags = [
        word for kind, path in written(folder, tables).items() for word in (f"--{kind}", path.name)
    ]
    with chdir(folder):
        done = CliRunner().invoke(app, [name, *flags, *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def workbook(sheets):
    """From each sheet's text."""
    book, content = openpyxl.Workbook(), BytesIO()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(content)
    return content.getvalue()


def cells(content):
    sheets = openpyxl.load_workbook(BytesIO(content))
    return {sheet.title: list(sheet.values) for sheet in sheets}
