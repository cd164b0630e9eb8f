"""Tells the user what several levels and the history came to, and what went unused."""

from collections.abc import Container, Iterable, Iterator

from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.past import Key
from bdp_opt.core.wording import WARNING, Keyword, counted, listed, number

FEW = 3  # names in a note


def notes_on_recall(instance: Instance, *, is_planned: bool) -> Iterator[str]:
    """Without a plan, only those that may be why there is none."""
    yield from note_on_levels(instance)
    if instance.history:
        yield from _notes_on_history(instance)
    if is_planned:
        if instance.multi_level:
            yield from _note_on_unknown_contents(instance)
        yield from _notes_on_measure(instance)


def note_on_levels(instance: Instance, among: Container[str | None] | None = None) -> Iterator[str]:
    """Where levels are not in use, but an order makes a part that another needs."""
    if instance.multi_level:
        return
    makers: dict[str | None, list[str]] = {}
    for line in instance.orders:
        if product := line.product or line.makes:
            makers.setdefault(product, []).append(line.id)
        if line.type == "by-product":
            makers.setdefault(line.part, []).append(line.id)
    for beside in instance.bom:
        if beside.type == "by-product" and beside.product in makers:
            makers.setdefault(beside.part, []).extend(makers[beside.product][:2])
    for part, orders in makers.items():
        needs = instance.needs.get(part, ()) if among is None or part in among else ()
        pairs = ((maker, n.order) for maker in orders for n in needs if n.order != maker)
        if pair := next(pairs, None):
            yield (
                f'Order "{pair[0]}" makes "{part}", which order "{pair[1]}" needs. To plan with '
                f"what orders make, give {Keyword('multi_level', True)}."
            )
            return


def _note_on_unknown_contents(instance: Instance) -> Iterator[str]:
    lineage = lineage_of(instance)
    parts = lineage.wanted & lineage.made_parts
    stock = [
        (lot.part, lot.id)
        for lot in instance.lots
        if lot.part in parts and lot.quantity and lot.source == "stock"
    ]
    if unknown := [lot for lot in stock if lot not in lineage.past.makers]:
        yield (
            f"Of {counted(len(stock), 'lot')} of subassemblies in stock, {len(unknown):,} "
            f"{'has' if len(unknown) == 1 else 'have'} no known contents ({_lots(unknown)}). Such "
            "a lot counts as one source, and so looks better than it is. Give the picks that made "
            f"it to {Keyword('history')}."
        )


def _notes_on_history(instance: Instance) -> Iterator[str]:
    lineage = lineage_of(instance)
    past = lineage.past
    usable = ((lot.part, lot.id) for lot in instance.lots if lot.part in lineage.wanted)
    known = [lot for lot in usable if lot in past.makers]
    still_open = [order for order in past.taken if order in instance.product_quantities]
    if known:
        yield f"The history tells what is inside the {_lots(known)}."
    if past.guessed:
        yield (
            f"{WARNING}Only the id suggests that the {_lots(past.guessed)} came from the past "
            "order of that id. Say in the history which product each order made."
        )
    if still_open:
        yield (
            f"{WARNING}The history has picks of the open {listed('order', still_open, FEW)}. They "
            "count as inside already, and the whole need is planned on top. For picks that are "
            f"part of the need, use {Keyword('keep')}."
        )
    if lineage.unsized:
        yield (
            f"{WARNING}The history gives no product quantity for the "
            f"{listed('order', lineage.unsized, FEW)}, which no recall size therefore includes."
        )
    if not (known or still_open or lineage.unsized or lineage.recalled):
        yield (
            f"{WARNING}The history changes nothing: no stock that the orders may take was made by "
            "a past order, or went into a finished one."
        )
    if (cap := instance.max_recall) is not None and (
        beyond := [source for source, size in lineage.recalled.items() if size > cap]
    ):
        yield (
            f"The past has already taken the {_lots(beyond)} beyond {Keyword('max_recall')} "
            f"{number(cap)}, so no more may go into finished orders."
        )


def _notes_on_measure(instance: Instance) -> Iterator[str]:
    if instance.objective != "dispersion" or instance.max_recall is not None:
        lineage, sizes = lineage_of(instance), instance.product_quantities
        if lacking := [order for order in lineage.finished if sizes[order] is None]:
            yield (
                "Recalls count orders and not products, for lack of a product quantity in the "
                f"{listed('order', lacking, FEW)}."
            )
    if not (risky := [(lot.part, lot.id) for lot in instance.lots if lot.risk != 1]):
        return
    if instance.objective != "exposure":
        yield f"The lots' risks steer the plan only with {Keyword('objective', 'exposure')}."
        return
    if filled := [lot for lot in risky if lot in lineage_of(instance).past.makers]:
        yield f"The risk of the {_lots(filled)} is not used: those of the sources inside count."
    if len(filled) < len(risky):
        yield from _notes_on_unrated_sources(instance)


def _notes_on_unrated_sources(instance: Instance) -> Iterator[str]:
    """Purchases, and lots that only the history knows, have no row in which to give a risk."""
    lots, sources = {(lot.part, lot.id): lot for lot in instance.lots}, lineage_of(instance).risks
    gone = [source for source in sources if source not in lots]
    bought = [
        key for key, lot in lots.items() if lot.source == "purchased" and sources.get(key) == 1
    ]
    if max(lot.risk for lot in instance.lots if lot.risk != 1) < 1:
        start, taken = WARNING, "a risk of 1, which is 100%,"
    else:
        start, taken = "", "a risk of 1"
    if gone:
        yield (
            f"{start}Took {taken} for the {_lots(gone)}, which only the history knows. To give "
            "such a lot its risk, list it in the stock with a quantity of 0."
        )
    if bought:
        yield f"{start}Took {taken} for the purchased {_lots(bought)}."


def _lots(lots: Iterable[Key]) -> str:
    return listed("lot", list(dict.fromkeys(name for _, name in lots)), FEW)
