"""Fits the history to the BOM, and says what it could not be linked to."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.past import Past
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.records import BomLine, Lot, PastPick
from bdp_opt.core.wording import Keyword
from bdp_opt.tables.notes import Notes

PLACE = str(Keyword("history"))


class History(NamedTuple):
    """`by_products` pairs products with what the history shows to have come out beside them."""

    picks: Sequence[PastPick]
    by_products: set[tuple[str, str]]


def with_past_by_products(
    bom: Sequence[BomLine], by_products: Iterable[tuple[str, str]], history: Sequence[PastPick]
) -> list[BomLine]:
    """A line of nothing tells that a past order's lot may also be one of its by-product."""
    products, first = {pick.product for pick in history}, {ln.product: ln for ln in reversed(bom)}
    known = {(line.product, line.part) for line in bom if line.type == "by-product"}
    lines = list(bom)
    for product, part in sorted(pair for pair in {*by_products} - known if pair[0] in products):
        line = BomLine(product, part, ZERO, type="by-product")
        if other := first.get(product):
            line = replace(line, bom=other.bom, base_unit=other.base_unit)
        lines.append(line)
    return lines


def with_subassemblies_marked(
    history: Sequence[PastPick], components: Set[str], stock: Iterable[Lot], bom: Iterable[BomLine]
) -> Sequence[PastPick]:
    """The instance has the `bom` of only what is ordered, so it cannot tell all `components`."""
    if not (history and components):
        return history
    past = Past(history, stock, bom, ())
    marked = {*past.finished(set(), set())} - {*past.finished(set(), components)}
    return [replace(pick, finished=False) if pick.order in marked else pick for pick in history]


def point_out_unlinked(instance: Instance, notes: Notes) -> None:
    """Such a lot may be a by-product that no BOM names, or its part may be spelled another way."""
    if not instance.history:
        return
    lineage = lineage_of(instance)
    past, stock = lineage.past, {(lot.part, lot.id) for lot in instance.lots}
    makers = {past.said(order, "output_lot") or order: order for order in past.taken}
    for part, name in sorted(stock - past.makers.keys(), key=str):
        product = name in makers and past.said(makers[name], "product")
        if product and part in lineage.wanted and (part, name) not in past.taken[makers[name]]:
            finding = (
                "took a lot's contents to be unknown, as the order of its id made another part"
            )
            notes.warn(PLACE, finding, f'lot "{name}" of "{part}" (not "{product}")')
