"""Writes tables in the forms that people save them in, and puts instances in plain terms."""

import csv
import datetime
import io
from decimal import Decimal

from bdp_opt.core.instance import all_lots
from bdp_opt.core.wording import number
from bdp_opt.files.flags import with_flags

# Plenty of stock and one order, for tests of what a BOM makes of them.
STOCK = "part,lot,qty\n" + "".join(f"{part},L,999\n" for part in ("x", "y", "z", "k", "jam"))
ORDER = "order,product,qty\nW,p,25\n"


def stock(instance):
    """For each lot, named with its part if it has one, its quantity."""
    return {_name(lot.part, lot.id): number(lot.quantity) for lot in instance.lots}


def outputs(instance):
    """The same, of the lots that the orders make."""
    made = (lot for lot in all_lots(instance) if lot.source == "made")
    return {_name(lot.part, lot.id): number(lot.quantity) for lot in made}


def needs(instance):
    return {
        _name(part, need.order): number(need.quantity)
        for part, rows in instance.needs.items()
        for need in rows
    }


def told(instance):
    return "\n".join(map(with_flags, instance.notes))


def warned(instance):
    return "\n".join(with_flags(note) for note in instance.notes if note.startswith("Warning: "))


def _name(part, name):
    return name if part is None else f"{part}/{name}"


def csv_text(rows, separator=",", line_end="\r\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def write_workbook(path, sheets):
    """By the path's ending, each through a library that shares nothing with our reader."""
    typed = {
        name: [[float(v) if isinstance(v, Decimal) else v for v in row] for row in rows]
        for name, rows in sheets.items()
    }
    {".xlsx": _write_xlsx, ".xls": _write_xls, ".ods": _write_ods}[path.suffix](path, typed)
    return path


def _write_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _write_xls(path, sheets):
    import xlwt

    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                style = [day] if isinstance(value, datetime.date) else []
                sheet.write(down, across, value, *style)
    book.save(str(path))


def _write_ods(path, sheets):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow

    def cell(value):
        if value is None:
            return TableCell()
        if isinstance(value, datetime.date):
            return TableCell(valuetype="date", datevalue=value.isoformat())
        if isinstance(value, str):
            return TableCell(valuetype="string", stringvalue=value)
        return TableCell(valuetype="float", value=value)

    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for values in rows:
            row = TableRow()
            for value in values or [None]:
                row.addElement(cell(value))
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(path))


def kept(instance):
    """The kept picks, as (lot, order, quantity) in order. None is the whole need."""
    picks = ((p.lot, p.order, p.quantity and number(p.quantity)) for p in instance.keep)
    return sorted(picks, key=str)
