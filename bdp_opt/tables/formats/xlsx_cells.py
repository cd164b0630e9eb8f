"""Rewrites the cells of an xlsx file that the workbook reader would not give as they are shown.

It gives an error such as #N/A as a blank, and a blank date or status restricts nothing. It also
knows nothing of number formats, so the lot that is shown as 007 would come out as 7.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from functools import partial

_STYLES = "xl/styles.xml"
_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]{0,200}?\bt=)["']e["']""")
_FORMAT = re.compile(rb"<numFmt\s[^<>]{0,200}>")
_STYLE = re.compile(rb"<xf\b[^<>]{0,500}>")
_WHOLE_NUMBER = re.compile(rb'<c (r="\w+") s="(\d+)"(?: t="n")?><v>(\d{1,15})</v>')


def with_cells_as_shown(archive: zipfile.ZipFile) -> bytes | None:
    """The file with those cells as text, or None if it has none."""
    names = archive.namelist()
    widths = _padded_widths(archive.read(_STYLES)) if _STYLES in names else {}
    changed = {}
    for name in names:
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            shown = stored = archive.read(name)
            if b't="e"' in stored or b"t='e'" in stored:
                shown = _ERROR.sub(rb'\1"str"', shown)
            if widths:
                shown = _WHOLE_NUMBER.sub(partial(_padded, widths), shown)
            if shown != stored:
                changed[name] = shown
    if not changed:
        return None
    with io.BytesIO() as buffer:
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in dict.fromkeys(names):
                copy.writestr(name, changed.get(name) or archive.read(name))
        return buffer.getvalue()


def _padded_widths(styles: bytes) -> dict[bytes, int]:
    """For each cell style whose format is a row of zeros, how many there are."""
    formats = {
        _format_id(tag): len(zeros[1])
        for tag in _FORMAT.findall(styles)
        if (zeros := re.search(rb'formatCode="(0{2,40})"', tag))
    }
    cell_styles = _STYLE.findall(styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0])
    ids = map(_format_id, cell_styles)
    return {b"%d" % style: formats[name] for style, name in enumerate(ids) if name in formats}


def _format_id(tag: bytes) -> bytes:
    return tag.partition(b'numFmtId="')[2].partition(b'"')[0]


def _padded(widths: Mapping[bytes, int], cell: re.Match[bytes]) -> bytes:
    place, style, digits = cell.groups()
    if style not in widths:
        return cell[0]
    return b'<c %s t="str"><v>%s</v>' % (place, digits.zfill(widths[style]))
