"""What the statuses of stock and of orders mean."""

import re
import unicodedata
from collections.abc import Mapping

from bdp_opt.core.errors import InputError, bad_argument
from bdp_opt.core.wording import Keyword, key, listed
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.vocabulary import spellings, word_for

_VERDICTS = {"lots": ("usable", "blocked"), "orders": ("open", "closed")}
_NONE = ("", "-")
_BETWEEN_FIGURES = re.compile(r"(?<=\d)[\W_]+(?=\d)")


class Statuses:
    """The user's meanings come before ours. None stands for a status that neither knows.

    A code that both the stock and the orders use is given both meanings, as in "usable+closed".
    """

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given: dict[tuple[str, str], str] = {}
        for name, meaning in given.items():
            verdicts = [verdict.strip() for verdict in str(meaning).lower().split("+")]
            said = {kind: v for kind, known in _VERDICTS.items() for v in verdicts if v in known}
            if len(said) != len(verdicts):
                choice = "give usable or blocked for stock, or open or closed for orders"
                raise bad_argument("statuses", f'{choice}, not "{meaning}".', str(name))
            self._given |= {(kind, _key(str(name))): verdict for kind, verdict in said.items()}

    def of_stock(self, status: str) -> str | None:
        """One of `usable`, `doubtful` and `blocked`."""
        if given := self._said("lots", status):
            return given
        return "usable" if status in _NONE else word_for("stock_status", status)

    def of_order(self, status: str) -> str | None:
        """One of `open` and `closed`."""
        if given := self._said("orders", status):
            return given
        if known := "open" if status in _NONE else word_for("order_status", status):
            return known
        # SAP lists all that has happened to an order, as in "REL PRT CNF TECO".
        codes = status.split()
        if all(code.isupper() and len(code) <= 4 for code in codes) and len(codes) > 1:
            found = {self.of_order(code) for code in codes}
            if found & {"open", "closed"} and not {"NOT", "NO", "NON"}.intersection(codes):
                return "closed" if "closed" in found else "open"
        return None

    def of_place(self, location: str) -> tuple[str | None, str]:
        """What the user says of a location, and else the steps of its path that they leave open."""
        if given := self._said("lots", location):
            return given, ""
        steps, rest = location.split("/"), []
        for end, step in enumerate(steps, 1):
            said = {self._said("lots", name) for name in (step, "/".join(steps[:end]))}
            if "blocked" in said:
                return "blocked", ""
            if "usable" not in said:
                rest.append(step)
        return None, "/".join(rest)

    def stock_names(self, table: InputTable, column: InputColumn) -> list[str]:
        """The statuses, with InvenTree's codes spelled out unless the user knows better."""
        if not any(other.means("inventree") for other in table.columns):
            return column.texts
        codes = spellings("inventree_status")
        names = {code: name for code, name in codes.items() if ("lots", code) not in self._given}
        return [names.get(text, text) for text in column.texts]

    def _said(self, kind: str, name: str) -> str | None:
        """A name that is given with no punctuation fits any."""
        if not self._given:
            return None
        return self._given.get((kind, _key(name))) or self._given.get((kind, key(name)))


def unknown_statuses(table: InputTable, rows: Mapping[str, int]) -> InputError:
    """`rows` holds the index of the first row with each of them."""
    first, at = next(iter(rows.items()))
    ways = [Keyword("statuses", meaning, key=first) for meaning in _VERDICTS[table.kind]]
    others = f" The same goes for {listed('value', list(rows)[1:])}." if len(rows) > 1 else ""
    cause = 'the status "{}" is unknown. Give {} or {}.{}'.format(first, *ways, others)
    error = table.error(at, cause, kind="unknown-status", name="status")
    column = next((c for c in table.used["status"] if c.texts[at] == first), None)
    error.place = table.locate(at, column)
    return error


def _key(name: str) -> str:
    """Punctuation counts only where it tells bin A-1-12 from A-11-2, or grade A+ from A-."""
    name = unicodedata.normalize("NFKC", name).strip()
    words = "-".join(map(key, _BETWEEN_FIGURES.split(name)))
    return words + name[len(name.rstrip("+-")) :] if words else name
