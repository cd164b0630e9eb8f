"""From Tryton's waiting productions and its stock to an `Instance`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from records import Names, Record, dates_of, exact, expiry_of, lies_within, quantity_of, today
from trytond.pool import Pool
from trytond.transaction import Transaction

from bdp_opt import Instance, KeptPick, Lot, Order, PastPick, Place

Stock: TypeAlias = dict[Record, dict[str, Decimal]]  # by lot, and then by location
Moves: TypeAlias = dict[tuple[str, str], list[Record]]  # by order and part


class Balance(NamedTuple):
    """What is on hand today, less what is assigned."""

    location: Record
    product: Record
    lot: Record | None
    quantity: Decimal


class Plant:
    """The `instance` that Tryton holds now. Its records last as long as the transaction.

    `moves` has the input moves that are planned.
    """

    def __init__(self) -> None:
        self.names = Names()
        self._notes: list[str] = []
        # Those that are under way have their lots, but others may take what they make.
        productions = _productions("waiting", "assigned", "running")
        if drafts := _productions("request", "draft"):
            self._notes.append(f"Draft and requested productions are not planned: {len(drafts)}.")
        for production in productions:
            self._compare_with_bom(production)
        inputs = [move for each in productions for move in _pending(each.inputs)]
        balances = _balances(inputs)
        self.moves = self._to_plan(inputs, _with_lots(productions, balances))
        stock = self._stock(inputs, balances)
        self.instance = Instance(
            [self._lot(lot, shelves) for lot, shelves in stock.items()],
            [line for production in productions for line in self._lines(production)],
            keep=list(self._kept_picks()),
            history=[*self._taken_already(productions), *self._ancestry(list(stock))],
            units={self.names.part(m.product): m.product.default_uom.symbol for m in inputs},
            split_pieces=True,  # Tryton has rounded each move already.
            multi_level=True,
            notes=dict.fromkeys(self._notes),
        )

    def _compare_with_bom(self, production: Record) -> None:
        """The moves are Tryton's explosion of the BOM, with any edits, so they are what counts."""
        unsaved = type(production)(production.id)
        unsaved.explode_bom()
        excess: defaultdict[Record, Decimal] = defaultdict(Decimal)
        for sign, moves in ((1, production.inputs), (-1, unsaved.inputs)):
            for move in (move for move in moves if move.state != "cancelled"):
                excess[move.product] += sign * exact(move.on_change_with_internal_quantity())
        self._notes += (
            f"Production {production.rec_name} differs from its BOM by {amount:+} "
            f"{product.default_uom.symbol} of {product.rec_name}. Its moves are what is planned."
            for product, amount in excess.items()
            if amount
        )

    def _to_plan(self, inputs: list[Record], tracked: set[Record]) -> Moves:
        moves = defaultdict(list)
        for move in inputs:
            order, part = self.names.order(move.production_input), self.names.part(move.product)
            if move.product not in tracked:
                self._notes.append(f"{part} has no lots, so it is left to Tryton.")
            elif not quantity_of(move):
                self._notes.append(f"{move.rec_name} rounds to no stock, so it is left to Tryton.")
            else:
                moves[order, part].append(move)
        return dict(moves)

    def _stock(self, inputs: list[Record], balances: list[Balance]) -> Stock:
        stock: Stock = defaultdict(dict)
        products = {moves[0].product for moves in self.moves.values()}
        for balance in (each for each in balances if each.product in products):
            place, product, lot, quantity = balance
            where = self.names.location(place)
            what = f"{abs(quantity)} {product.default_uom.symbol} of {product.rec_name} in {where}"
            if quantity < 0:
                _set_aside(balance, where, stock, inputs)
                self._notes.append(f"{what} is taken with no lot, or overdrawn, and is set aside.")
            elif lot and lot.active:
                stock[lot][where] = quantity
            else:
                self._notes.append(f"{what} has no active lot, and is not counted.")
        return stock

    def _lot(self, lot: Record, shelves: dict[str, Decimal]) -> Lot:
        return Lot(
            self.names.lot(lot),
            sum(shelves.values()),
            part=self.names.part(lot.product),
            expiry=expiry_of(lot),
            locations=list(shelves.items()),
        )

    def _lines(self, production: Record) -> Iterator[Order]:
        """Each output is a by-product line, so an assembly and a disassembly read alike."""
        order, (start, finish) = self.names.order(production), dates_of(production)

        def line(move: Record, location: Record, **more: Any) -> Order:
            part, where = self.names.part(move.product), self.names.location(location)
            made = exact(production.quantity) if production.quantity else None
            fields = {"date": start, "finish": finish, "product_quantity": made}
            return Order(order, quantity_of(move), part=part, warehouse=where, **fields, **more)

        for move in _pending(production.inputs):
            if (order, self.names.part(move.product)) in self.moves:
                yield line(move, move.from_location)
        for move in _pending(production.outputs):
            if move.to_location.type == "storage":  # The rest is waste.
                lot = self.names.output(move)
                yield line(move, move.to_location, type="by-product", output_lot=lot)

    def _kept_picks(self) -> Iterator[KeptPick]:
        for (order, part), moves in self.moves.items():
            has_choice = len({move.from_location for move in moves}) > 1
            for move in (move for move in moves if move.lot):
                yield KeptPick(
                    self.names.lot(move.lot),
                    order,
                    quantity_of(move),
                    part=part,
                    location=self.names.location(move.from_location) if has_choice else None,
                    place=Place(f"Production {order}"),
                )

    def _taken_already(self, productions: list[Record]) -> Iterator[PastPick]:
        for production in productions:
            for move in _taken(production):
                yield self._past_pick(move, self.names.order(production))

    def _ancestry(self, lots: list[Record]) -> Iterator[PastPick]:
        """What is inside the stock. Without it, an old mixture would pass for a single source."""
        seen = set(lots)
        while lots:
            made = [("lot", "in", lots), ("state", "=", "done"), ("production_output", "!=", None)]
            lots = []
            for output in Pool().get("stock.move").search(made, order=[("id", "ASC")]):
                part, lot = self.names.part(output.product), self.names.lot(output.lot)
                # A past order makes one lot, so a production is one order for each of its own.
                order = f"{self.names.order(output.production_output)} ({part} {lot})"
                for move in _taken(output.production_output):
                    yield self._past_pick(move, order, product=part, output_lot=lot)
                    if move.lot not in seen:
                        seen.add(move.lot)
                        lots.append(move.lot)

    def _past_pick(self, move: Record, order: str, **made: str) -> PastPick:
        lot, part = self.names.lot(move.lot), self.names.part(move.product)
        return PastPick(lot, order, quantity_of(move), part=part, **made)


def _balances(inputs: list[Record]) -> list[Balance]:
    """As Tryton's own assignment counts them. The oldest lot is first, and what is owed last."""
    Location, Product = Pool().get("stock.location"), Pool().get("product.product")
    StockLot = Pool().get("stock.lot")
    places = Location.search([("parent", "child_of", list({m.from_location.id for m in inputs}))])
    with Transaction().set_context(stock_date_end=today(), stock_assign=True):
        found = Product.products_by_location(
            list(map(int, places)),
            grouping=("product", "lot"),
            grouping_filter=(list({move.product.id for move in inputs}),),
        )
    return [
        Balance(Location(place), Product(product), lot and StockLot(lot), quantity)
        for place, product, lot in sorted(found, key=lambda k: (found[k] < 0, k[2] or 0, *k[:2]))
        if (quantity := exact(found[place, product, lot]))
    ]


def _with_lots(productions: list[Record], balances: list[Balance]) -> set[Record]:
    """The products that require a lot, or have one in stock or on a move."""
    moves = [move for each in productions for move in (*each.inputs, *each.outputs)]
    return {each.product for each in (*moves, *balances) if each.lot or each.product.lot_required}


def _set_aside(debt: Balance, where: str, stock: Stock, inputs: list[Record]) -> None:
    """Tryton may assign stock without naming a lot. The newest lots that are not kept cover it."""
    owed = -debt.quantity
    for lot, shelves in reversed(stock.items()):
        if lot.product == debt.product and debt.lot in (None, lot):
            kept = sum(quantity_of(move) for move in inputs if move.lot == lot)
            for shelf in (shelf for shelf in shelves if lies_within(shelf, where)):
                taken = max(0, min(owed, shelves[shelf], sum(shelves.values()) - kept))
                owed, shelves[shelf] = owed - taken, shelves[shelf] - taken


def _productions(*states: str) -> list[Record]:
    domain = [("company", "=", Transaction().context["company"]), ("state", "in", states)]
    return Pool().get("production").search(domain, order=[("id", "ASC")])


def _pending(moves: Iterable[Record]) -> list[Record]:
    return sorted((m for m in moves if m.state in ("staging", "draft") and m.quantity), key=int)


def _taken(production: Record) -> list[Record]:
    moves = (move for move in production.inputs if move.state in ("assigned", "done") and move.lot)
    return sorted(moves, key=int)
