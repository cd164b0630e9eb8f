"""From a plan to the lots on Tryton's input moves. It all happens in the caller's transaction."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from reading import Plant
from records import (
    EXPIRY_FIELDS,
    Names,
    Record,
    dates_of,
    exact,
    expiry_of,
    lies_within,
    quantity_of,
    today,
)
from trytond.pool import Pool
from trytond.transaction import Transaction

from bdp_opt import Allocation, InputError, Result


def write_plan(result: Result) -> list[str]:
    """Give each input move its lots, and say what was done."""
    for model in ("production", "stock.lot", "stock.move"):
        Pool().get(model).lock()  # so that nothing changes between this reading and the commit
    plant = Plant()
    if plant.instance != result.instance:
        raise InputError("Tryton's stock or productions have changed since this plan. Plan again.")
    picks = defaultdict(list)
    for pick in result.allocations:
        picks[pick.order, pick.part].append(pick)
    shares = {
        move: own
        for key, moves in plant.moves.items()
        if not all(move.lot for move in moves)
        for move, own in _share_out(picks[key], moves, plant.names)
        if not move.lot
    }
    done = []
    for part, name in dict.fromkeys((p.part, p.lot) for own in shares.values() for p in own):
        if (output := plant.names.records["lot", part, name]).__name__ == "stock.move":
            lot = plant.names.records["lot", part, name] = _create_lot(output)
            done.append(f"Created lot {lot.number} of {part}, for the {name}.")
    for move, own in shares.items():
        _write_move(move, own, plant.names)
    split = sum(len(own) > 1 for own in shares.values())
    return [*done, f"Input moves given lots: {len(shares)}. Split to take several: {split}."]


def _share_out(
    picks: list[Allocation], moves: list[Record], names: Names
) -> Iterator[tuple[Record, list[Allocation]]]:
    """One order's picks of a part, among its moves of it. The move with least choice goes first."""

    def fits(pick: Allocation, move: Record) -> bool:
        is_there = lies_within(pick.location, names.location(move.from_location))
        return is_there and (not move.lot or names.lot(move.lot) == pick.lot)

    picks = sorted(picks, key=lambda pick: sum(fits(pick, move) for move in moves))
    left = {pick: pick.quantity for pick in picks}
    for move in sorted(moves, key=lambda m: (not m.lot, -len(names.location(m.from_location)))):
        need, own = quantity_of(move), []
        for pick in picks:
            if fits(pick, move) and (taken := min(need, left[pick])):
                own.append(pick._replace(quantity=taken))
                need, left[pick] = need - taken, left[pick] - taken
        if need:
            raise InputError(
                f"The plan's lots do not fit the move {move.rec_name}. Give that production's "
                "moves of this product the same From Location."
            )
        yield move, own


def _create_lot(output: Record) -> Record:
    """Tryton would create it when the production is done, too late for another to name it."""
    production = output.production_output
    lot = Pool().get("stock.lot")(product=output.product)
    lot.number = None if output.product.lot_sequence else production.number
    if hasattr(lot, "on_change_product"):
        lot.on_change_product()  # It counts the product's shelf life from today.
        for field in EXPIRY_FIELDS:
            if date := getattr(lot, field, None):
                setattr(lot, field, date + (dates_of(production)[1] - today()))
    lot.save()
    output.lot = lot
    output.save()
    return lot


def _write_move(move: Record, picks: list[Allocation], names: Names) -> None:
    """The move takes the first pick, and a copy of it each other, as when Tryton assigns."""
    unit, quantities = _in_one_unit(move, [pick.quantity for pick in picks])
    changes = []
    for pick, quantity in zip(picks, quantities, strict=True):
        lot = names.records["lot", pick.part, pick.lot]
        place = names.records["location", pick.location]
        # To bdp-opt, what is still to be made does not expire.
        if (expiry := expiry_of(lot)) and expiry < dates_of(move.production_input)[0]:
            raise InputError(
                f"The move {move.rec_name} would take {pick.lot}, which expires on {expiry}. "
                "Give that move another lot, or change the dates."
            )
        changes.append(
            {"lot": lot.id, "from_location": place.id, "unit": unit.id, "quantity": quantity}
        )
    with Transaction().set_context(_stock_move_split=True, _product_replacement=False):
        for change in changes[1:]:
            move.copy([move], change)
    move.write([move], changes[0])


def _in_one_unit(move: Record, shares: list[Decimal]) -> tuple[Record, list[float]]:
    """The move's own unit, unless it cannot express the shares, as with 7 eggs in dozens."""
    own, stock = move.unit, move.product.default_uom
    quantities = [own.compute_qty(stock, float(share), own) for share in shares[:-1]]
    quantities.append(own.round(move.quantity - sum(quantities)))
    if [exact(own.compute_qty(own, quantity, stock)) for quantity in quantities] == shares:
        return own, quantities
    return stock, list(map(float, shares))
