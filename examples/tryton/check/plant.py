"""A sausage works in Tryton, built through proteus.

Pork sides are taken apart into lean meat and fat. Sausages are made of those, and of spice, casings
and water. So there are two levels, and the first is a disassembly.
"""

import datetime
from decimal import Decimal
from typing import Any

from proteus import Model, Wizard
from proteus.config import get_config

Record = Any
MODULES = ("production", "stock_lot", "stock_lot_sled")


def day(offset: int) -> datetime.date:
    return datetime.date.today() + datetime.timedelta(offset)


def create(model: str, **values: Any) -> Record:
    """The values are set in turn, as in a form, so each has its effects on the others."""
    record = Model.get(model)()
    for field, value in values.items():
        setattr(record, field, value)
    record.save()
    return record


def find(model: str, **values: Any) -> Record:
    (record,) = Model.get(model).find([(field, "=", value) for field, value in values.items()])
    return record


def unit(name: str) -> Record:
    return find("product.uom", name=name)


def product(name: str) -> Record:
    return find("product.product", name=name)


def location(code: str) -> Record:
    return find("stock.location", code=code)


def production(reference: str) -> Record:
    return find("production", reference=reference)


def input_of(reference: str, name: str) -> Record:
    (move,) = (move for move in production(reference).inputs if move.product.name == name)
    return move


def receive(name: str, lot: Any, quantity: float, at: str = "COLD", **dates: Any) -> Record:
    """The `lot` is a record, the number of a new one, or None."""
    if isinstance(lot, str):
        lot = create("stock.lot", product=product(name), number=lot, **dates)
    move = Model.get("stock.move")(product=product(name), lot=lot, quantity=quantity)
    move.from_location, move.to_location = location("SUP"), location(at)
    move.effective_date = day(-10)
    move.unit_price, move.currency = Decimal(1), move.company.currency
    move.click("do")
    return lot


def order(reference: str, name: str, quantity: float, start: int, site: str = "WH") -> Record:
    is_cut = name == "Side"
    record = create(
        "production",
        reference=reference,
        warehouse=location(site),
        type="disassembly" if is_cut else "assembly",
        planned_date=day(start),
        product=product(name),
        bom=find("production.bom", name="Cutting" if is_cut else name),
        quantity=quantity,
    )
    record.click("wait")
    return record


def complete(record: Record) -> None:
    """As the shop floor would. Tryton refuses to run it unless all its stock could be assigned."""
    for step, state in (("assign_try", "waiting"), ("run", "assigned"), ("do", "running")):
        if record.state == state:
            record.click(step)
    assert record.state == "done", f"Tryton could not assign the lots of {record.rec_name}."


def build() -> None:
    _company()
    _locations()
    _products()
    _bom("Cutting", [("Side", 10, "Kilogram")], [("Lean", 7, "Kilogram"), ("Fat", 3, "Kilogram")])
    recipe = [("Lean", 7, "Kilogram"), ("Fat", 3, "Kilogram"), ("Spice", 200, "Gram")]
    recipe += [("Casing", 1, "Dozen"), ("Water", 1, "Liter")]
    _bom("Sausage", recipe, [("Sausage", 10, "Kilogram")])
    _past()
    _stock()
    _orders()


def _company() -> None:
    wizard = Wizard("company.company.config")
    wizard.execute("company")
    wizard.form.party = create("party.party", name="Sausage works")
    wizard.form.currency = create("currency.currency", name="Euro", code="EUR", symbol="€")
    wizard.execute("add")
    config = get_config()
    config.set_context(Model.get("res.user").get_preferences(True, {}))


def _locations() -> None:
    for name, code in (("Cold room", "COLD"), ("Rack 1/2", "RACK")):
        create("stock.location", name=name, code=code, type="storage", parent=location("STO"))
    store = create("stock.location", name="Store", code="STORE", type="storage")
    zones = dict.fromkeys(["input_location", "output_location", "storage_location"], store)
    floor = location("PROD")
    create(
        "stock.location",
        name="South",
        code="SOUTH",
        type="warehouse",
        production_location=floor,
        **zones,
    )


def _products() -> None:
    create(
        "product.uom",
        name="Dozen",
        symbol="dz",
        category=unit("Unit").category,
        factor=12,
        rounding=1,
        digits=0,
    )
    kind = find("ir.sequence.type", name="Stock Lot")
    numbered = create("ir.sequence", name="Lots", sequence_type=kind, prefix="M-", company=None)
    tracked = {"lot_required": ["storage"]}
    perishable = {"shelf_life_state": "optional", "shelf_life_time": 5}
    for name, uom, more in (
        ("Side", "Kilogram", tracked | perishable),
        ("Lean", "Kilogram", tracked | perishable | {"lot_sequence": numbered}),
        ("Fat", "Kilogram", tracked),
        ("Spice", "Kilogram", {}),  # It has lots, though none is required.
        ("Casing", "Unit", tracked),
        ("Water", "Liter", {}),
        ("Sausage", "Kilogram", tracked | {"producible": True, "lot_sequence": numbered}),
    ):
        values = {"name": name, "default_uom": unit(uom), "list_price": Decimal(5)}
        create("product.template", type="goods", **values, **more)


def _bom(name: str, inputs: list[tuple], outputs: list[tuple]) -> None:
    bom = Model.get("production.bom")(name=name)
    for lines, rows in ((bom.inputs, inputs), (bom.outputs, outputs)):
        for item, quantity, uom in rows:
            line = lines.new(product=product(item))
            line.unit, line.quantity = unit(uom), quantity
    bom.save()


def _past() -> None:
    """The lean meat and the fat in stock were cut from two sides. A third side is being cut."""
    done, running = order("cut-done", "Side", 20, 0), order("cut-running", "Side", 10, 0)
    first, last = input_of("cut-done", "Side"), input_of("cut-running", "Side")
    first.duplicate({"quantity": 8, "lot": receive("Side", "S-01", 8).id})
    first.quantity, first.lot = 12, receive("Side", "S-02", 12)
    last.lot = receive("Side", "S-03", 10)
    outputs = list(done.outputs)
    for output in outputs:
        output.lot = create("stock.lot", product=output.product, number="OLD")
    Model.get("stock.move").save([first, last, *outputs])
    complete(production("cut-done"))
    running.click("assign_try")
    running.click("run")


def _stock() -> None:
    receive("Side", "S-EXPIRING", 40, shelf_life_expiration_date=day(0))
    for number, quantity in (("S-1", 30), ("S-2", 25), ("S-3", 40), ("S-4", 15)):
        receive("Side", number, quantity, shelf_life_expiration_date=day(9))
    assign_elsewhere("Side", receive("Side", "S-PROMISED", 45), 44)

    for number, quantity in (("P-1", 0.6), ("P-2", 0.9), ("P-3", 0.7), ("P-3", 0.75)):
        receive("Spice", number, quantity, "RACK")  # Two lots share a number.
    receive("Spice", None, 0.3, "STORE")
    first, *_ = [receive("Casing", f"C-{size}", size, "RACK") for size in (35, 41, 29, 50)]
    receive("Casing", first, 20)  # It lies in two places.
    receive("Casing", "C-NEW", 48)
    assign_elsewhere("Casing", None, 45)
    receive("Water", None, 500)
    for name, quantity in (("Lean", 7), ("Fat", 3), ("Spice", 0.2), ("Casing", 100)):
        receive(name, "SOUTH", quantity, "STORE")
    receive("Water", None, 10, "STORE")


def assign_elsewhere(name: str, lot: Record, quantity: float) -> None:
    ends = {"from_location": location("COLD"), "to_location": location("OUT")}
    shipment = Model.get("stock.shipment.internal")(planned_date=day(0), **ends)
    shipment.moves.new(product=product(name), lot=lot, quantity=quantity, **ends)
    shipment.click("wait")
    shipment.click("assign_try")
    assert shipment.state == "assigned"


def _orders() -> None:
    for reference, quantity in (("cut-a", 40), ("cut-b", 30), ("cut-c", 40)):
        order(reference, "Side", quantity, 1)
    for letter, quantity in zip("abcde", (30, 20, 40, 40, 10), strict=True):
        order(f"sausage-{letter}", "Sausage", quantity, 2)
    order("sausage-south", "Sausage", 10, 3, "SOUTH")
    chosen, edited = input_of("sausage-b", "Spice"), input_of("sausage-c", "Spice")
    chosen.lot = find("stock.lot", number="P-2")
    edited.quantity = 900  # The BOM says 800 g.
    Model.get("stock.move").save([chosen, edited])
