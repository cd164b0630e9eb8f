"""Saves a result in the form that a file's ending names."""

from pathlib import Path

from bdp_opt.core.errors import InputError
from bdp_opt.core.result import Result
from bdp_opt.files.disk import PathLike, write_text

ENDINGS = (".csv", ".xlsx", ".json", ".html")


def write_result(result: Result, path: PathLike) -> None:
    """Write the `result` in the form that the ending of `path` names.

    That is a pick list (.csv, .xlsx), the whole result (.json) or a report (.html). The file is
    written whole or not at all. Raises `InputError` if it cannot be written.
    """
    match Path(path).suffix.lower():
        case ".csv":
            from bdp_opt.picklists.content import write_csv

            write_csv(result, path)
        case ".xlsx":
            from bdp_opt.picklists.workbook import write_xlsx
            from bdp_opt.report.workbook_lead import workbook_lead

            write_xlsx(result, path, workbook_lead(result))
        case ".json":
            from bdp_opt.files.json_text import write_json

            write_json(path, result.to_dict())
        case ".html":
            from bdp_opt.report.page import render_report

            write_text(path, render_report(result))
        case _:
            raise InputError(f"{path}: the name must end in {' or '.join(ENDINGS)}.")
