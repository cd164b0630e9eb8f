"""Spells a model's expressions in the paper's symbols, as plain text or as LaTeX."""

import re
from typing import Any, Protocol

import pyomo.environ as pyo
from numpy import format_float_positional

from bdp_opt.core.wording import latex_text
from bdp_opt.models.milp.formulation import Expression
from bdp_opt.models.milp.matrix import linear

WIDTH = 100

_SYMBOLS = {
    "stock_used": ("x", "MP"),
    "stock_taken": ("Q", "MP"),
    "purchased_used": ("x", "BP"),
    "purchased_taken": ("Q", "BP"),
    "need_used": ("x", "need"),
    "line_taken": ("Q", "line"),
    "holds": ("r", ""),
}
_SCALARS = {"largest_recall": "W"}


class Notation(Protocol):
    at_most: str
    separator: str

    def variable(self, letter: str, family: str, lot: str, order: str) -> str: ...

    def remark(self, words: str) -> str:
        """To follow a formula."""

    def section(self, title: str, formulas: list[str]) -> str:
        """A sentence, and the formulas that it introduces."""


class Text:
    at_most = "<="
    separator = ",  "

    def variable(self, letter: str, family: str, lot: str, order: str) -> str:
        return f"{letter}_{family}({lot},{order})" if family else f"{letter}({lot},{order})"

    def remark(self, words: str) -> str:
        return f"    [{words}]"

    def section(self, title: str, formulas: list[str]) -> str:
        return "\n".join([title, *(line for formula in formulas for line in _folded(formula))])


class Latex:
    """A fragment for any document. It needs no package, and long formulas break by themselves."""

    at_most = r"\le"
    separator = r", \quad "

    def variable(self, letter: str, family: str, lot: str, order: str) -> str:
        symbol = f"{letter}_{{{family}}}" if family else letter
        return rf"{symbol}(\mbox{{{latex_text(lot)}}},\mbox{{{latex_text(order)}}})"

    def remark(self, words: str) -> str:
        return rf" \quad \mbox{{[{latex_text(words)}]}}"

    def section(self, title: str, formulas: list[str]) -> str:
        lines = [rf"\noindent {latex_text(title)}"]
        if formulas:
            body = " \\\\\n".join(f"${formula}$" for formula in formulas)
            lines += [r"\begin{verse}", body, r"\end{verse}"]
        return "\n".join(lines)


def spell_constraint(constraint: Any, notation: Notation) -> str:
    """Each side stays where the model has it."""
    left, right = (spell_sum(side, notation) for side in constraint.expr.args)
    return f"{left} {'=' if constraint.equality else notation.at_most} {right}"


def spell_sum(expression: Expression, notation: Notation) -> str:
    terms = linear(expression)
    products = [
        ("" if factor == 1 else f"{spell_number(factor)} ") + _spell_variable(variable, notation)
        for factor, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True)
    ]
    constant = pyo.value(terms.constant)
    return " + ".join([spell_number(constant)] * bool(constant or not products) + products)


def spell_value(variable: Any, notation: Notation) -> str:
    return f"{_spell_variable(variable, notation)} = {spell_number(variable.value)}"


def _spell_variable(variable: Any, notation: Notation) -> str:
    name = variable.parent_component().local_name
    return _SCALARS.get(name) or notation.variable(*_SYMBOLS[name], *variable.index())


def spell_number(value: float) -> str:
    """Whole numbers in full, and others to six places or digits, leaving out a solver's noise."""
    value = round(value, 9)
    if value == int(value):
        return str(int(value))
    return format_float_positional(value, precision=6, fractional=abs(value) > 1, trim="-")


def _folded(formula: str) -> list[str]:
    """Indented lines that break between terms, never inside an id."""
    first, *terms = re.split(r"(?<=\)) (?=\+ )", formula)
    lines = [f"    {first}"]
    for term in terms:
        if len(lines[-1]) + len(term) >= WIDTH:
            lines.append(" " * 5)
        lines[-1] += f" {term}"
    return lines
