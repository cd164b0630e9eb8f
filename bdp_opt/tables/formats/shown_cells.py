"""Rewrites the cells of an xlsx or ods file that the workbook reader would not give as shown.

It gives a blank for an error such as #N/A and for a formula that was never calculated, and a blank
date or status restricts nothing. It also knows no number formats, so lot 007 would come out as 7.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from functools import partial

_STYLES = "xl/styles.xml"
_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]{0,200}?\bt=)["']e["']""")
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?(?=</c>)')
_ODS_ERROR = re.compile(rb'office:string-value="" calcext:value-type="error"')
_FORMAT = re.compile(rb"<numFmt\s[^<>]{0,200}>")
_STYLE = re.compile(rb"<xf\b[^<>]{0,500}>")
_WHOLE_NUMBER = re.compile(rb'<c (r="\w+") s="(\d+)"(?: t="n")?><v>(\d{1,15})</v>')


def with_cells_as_shown(archive: zipfile.ZipFile) -> bytes | None:
    """The file with those cells as text, or None if it has none."""
    names = archive.namelist()
    widths = _padded_widths(archive.read(_STYLES)) if _STYLES in names else {}
    changed = {}
    for name in names:
        if name == "content.xml" or (name.startswith("xl/worksheets/") and name.endswith(".xml")):
            stored = archive.read(name)
            if (shown := _as_shown(stored, widths)) != stored:
                changed[name] = shown
    if not changed:
        return None
    with io.BytesIO() as buffer:
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in dict.fromkeys(names):
                copy.writestr(name, changed.get(name) or archive.read(name))
        return buffer.getvalue()


def _as_shown(sheet: bytes, widths: Mapping[bytes, int]) -> bytes:
    if b't="e"' in sheet or b"t='e'" in sheet:
        sheet = _ERROR.sub(rb'\1"str"', sheet)
    if b"<f>" in sheet:
        sheet = _UNCALCULATED.sub(rb'<c \1 t="str"><v>=\2</v>', sheet)
    if widths:
        sheet = _WHOLE_NUMBER.sub(partial(_padded, widths), sheet)
    return _ODS_ERROR.sub(b"", sheet)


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
