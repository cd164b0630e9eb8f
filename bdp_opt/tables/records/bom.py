"""Selects the rows of a bill of materials that each order is made by, down through its kits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.explosion import MAX_NESTING
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.core.records import Order
from bdp_opt.core.wording import Keyword, listed
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.bom_lines import Entry, Key, LineInRow, LineReader
from bdp_opt.tables.records.by_products import by_product_rows
from bdp_opt.tables.records.conditions import DayAndVariant, RowFilter, variant_values
from bdp_opt.tables.records.exploded import BomQuantities, Exploded
from bdp_opt.tables.records.line_kinds import LineKinds
from bdp_opt.tables.records.loops import refuse_loops
from bdp_opt.tables.records.order_cells import order_texts
from bdp_opt.tables.records.orders import OrderLines
from bdp_opt.tables.records.recipes import BomRow, Recipe, find_recipes
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.substitutes import Substitutes
from bdp_opt.tables.records.versions import Versions, variant_in

# A bad cell in these may be why its row was not selected.
_SELECTING = (
    *("version", "active", "status", "default", "valid_from", "valid_to", "for_variant"),
    *("product_variant", "stand_in", "alternative", "usage", "priority", "line_id"),
)


class Bom(NamedTuple):
    """`by_products` pairs every product of the table, ordered or not, with each of its own.

    `components` has all that go into any of them. Only a history needs those.
    """

    lines: list[LineInRow]
    orders: OrderLines
    by_products: set[tuple[str, str]]
    components: set[str]


def read_bom(
    reader: RowReader,
    orders: OrderLines,
    settings: Instance,
    quantities: BomQuantities | None,
    *,
    has_history: bool,
) -> Bom:
    """An order comes back with a BOM's name, where a product's orders differ in their lines."""
    reader.refuse_bad_cells("product")
    ordered = list(dict.fromkeys(order.product for order in orders.lines if order.product))
    multi_level = settings.multi_level
    by_products = by_product_rows(reader, multi_level=multi_level)
    recipes = find_recipes(reader, ordered, multi_level=multi_level)
    exploded = Exploded(reader, recipes, quantities, multi_level=multi_level)
    selection = _Selection(reader, exploded, ordered, by_products, orders.table, settings)
    if missing := [product for product in ordered if not selection.versions.of(product)]:
        cause = f"has no lines for the ordered {listed('product', missing)}."
        raise reader.table.refusal(
            "bad-value", cause + _way_to(missing, exploded, reader), "product"
        )
    names, variants = order_texts(orders.table, "bom"), order_texts(orders.table, "variant")
    lines = []
    for order, at in zip(orders.lines, orders.rows, strict=True):
        if order.product:
            order = selection.with_bom(order, at, names[at], variants[at])
        elif order.part and order.type == "component" and selection.kit_recipe(order.part):
            kits = EXACT.multiply(order.quantity, settings.parts_per_product)
            order = replace(order, product=order.part, part=None, quantity=kits, substitutes=())
            order = selection.with_bom(order, at, "", "")
        lines.append(order)
    listing = exploded.all_recipes() if by_products or has_history else ()
    rows = [(recipe.product, row) for recipe in listing for row in recipe.rows]
    pairs = {(product, row.part) for product, row in rows if row.at in by_products}
    parts = {row.part for product, row in rows if row.at not in by_products and row.part != product}
    return Bom(selection.lines(), orders._replace(lines=lines), pairs, parts)


def _way_to(missing: Sequence[str], exploded: Exploded, reader: RowReader) -> str:
    if any(map(exploded.copies_of, missing)):
        return (
            f" To make subassemblies by the rows below them, give {Keyword('multi_level', True)}."
        )
    if "deeper" in reader.table.used:
        return " Of a column for each level, only two are read. Give each row its parent instead."
    return ""


class _Selection:
    def __init__(
        self,
        reader: RowReader,
        exploded: Exploded,
        ordered: Sequence[str],
        by_products: Mapping[int, str],
        orders: InputTable,
        settings: Instance,
    ) -> None:
        self._reader, self._orders, recipes = reader, orders, exploded.recipes(ordered)
        self._exploded, self._by_products = exploded, by_products
        self._made = dict.fromkeys(ordered if settings.multi_level else ())
        self.versions = Versions(reader, recipes)
        self._kinds = LineKinds(reader, recipes, {} if settings.multi_level else by_products)
        self._filter = RowFilter(reader)
        self._substitutes = Substitutes(reader, in_force=settings.substitutes)
        self._line_reader = LineReader(reader, list(chain(*recipes.values())), exploded)
        self._selected: dict[Key, tuple[Entry, ...]] = {}
        self._keys: dict[tuple[str, tuple[Entry, ...]], Key] = {}  # the same, the other way round
        self._answers: dict[tuple[str, str | int, DayAndVariant], Key] = {}
        self._unmatched: dict[str, str] = {}  # by product, a BOM that the table does not name
        self._rows_in_use: dict[str, list[BomRow]] = {}  # by product, those of its components
        self._consulted: set[str] = set()  # the items whose recipes were asked if they are kits
        self._used: set[str] = set()  # and those whose recipes were selected from

    def with_bom(self, order: Order, at: int, name: str, variant: str) -> Order:
        product = order.product or ""
        day = order.date if self._filter.has_dates else None
        choice = DayAndVariant(day, variant_values(variant) or variant_in(product))
        if (question := (product, name, choice)) not in self._answers:
            own = self._own_recipe(product, name, at) if name else None
            with located(self._orders.where(at), self._orders.locate(at)):
                entries = self._entries(own or self._current(product), choice, ())
            label = name or variant or f"as of {order.date or 'now'}"
            labels = chain([] if own else [None], _numbered(label))
            self._answers[question] = self._keep(product, entries, ((product, n) for n in labels))
            self._used.add(product)
        label_kept = self._answers[question][1]
        return replace(order, bom=label_kept) if label_kept else order

    def kit_recipe(self, item: str) -> Recipe | None:
        if not (self._kinds.has_kits and item in self.versions.recipes):
            return None
        self._consulted.add(item)
        is_kit = any(recipe.at in self._kinds.kits for recipe in self.versions.in_use(item))
        return self.versions.current(item) if is_kit else None

    def lines(self) -> list[LineInRow]:
        """Only now is it known which bad cells matter."""
        reader, every_row = self._reader, set(range(len(self._reader.table)))
        heads = {r.at for item in self._consulted | self._used for r in self.versions.of(item)}
        rows = {row.at for item in self._used for r in self.versions.of(item) for row in r.rows}
        reader.unneeded = every_row - heads - rows
        reader.refuse_bad_cells(*_SELECTING, "kit", "type")
        entries = list(chain(*self._selected.values()))
        reader.unneeded = every_row - {at for entry in entries for at in entry.rows}
        reader.refuse_bad_cells()
        refuse_loops(reader.table, self._made, self._contents)
        return list(self._line_reader.lines(self._selected))

    def _contents(self, item: str) -> Iterable[BomRow]:
        """The rows that it is made by. Of an item that nobody orders, those beyond doubt."""
        if item in self._rows_in_use:
            return self._rows_in_use[item]
        recipes = self.versions.in_use(item) or self._exploded.copies_of(item)[:1]
        rows = recipes[0].rows if len(recipes) == 1 and not self._filter.has_dates else ()
        return [r for r in rows if self._kinds.may_be_picked(r) and r.at not in self._by_products]

    def _current(self, product: str) -> Recipe:
        recipe = self.versions.current(product)
        if recipe.product != product and not self._filter.has_variants:
            self._reader.warn("took a template's BOM", f'"{recipe.product}" for "{product}"')
        return recipe

    def _own_recipe(self, product: str, name: str, at: int) -> Recipe | None:
        orders = self._orders
        try:
            recipe = self.versions.named(product, name)
            if recipe is None and self._unmatched.setdefault(product, name) != name:
                raise InputError(
                    f'"{product}" is made by "{self._unmatched[product]}" and by "{name}", '
                    f"but {self._reader.table.place} has only one BOM for it."
                )
        except InputError as error:
            way = f"Export that BOM with its id, or give {orders.naming('bom', '')} for the default"
            raise orders.error(at, f"{error} {way}.", orders.column("bom")) from None
        if recipe is None:
            finding = "took the product's only BOM for one that is not found by its name"
            self._reader.notes.warn(orders.place, finding, f'"{name}"')
        return recipe

    def _entries(
        self, recipe: Recipe, choice: DayAndVariant, within: tuple[str, ...]
    ) -> tuple[Entry, ...]:
        """`within` holds the products above a kit."""
        entries, rows = [], self._filter.rows(recipe, choice)
        picked = list(self._kinds.picked(recipe.product, rows))
        substitutes = self._substitutes.of(rows, [row for row, _ in picked])
        for row, usage in picked:
            if row.at in self._by_products:
                entries.append(Entry(recipe, row, row.part, usage, False, type="by-product"))
                continue
            self._rows_in_use.setdefault(recipe.product, []).append(row)
            kit = self._kit_of(row)
            part = self._kit_name(kit, row, choice, (*within, recipe.product)) if kit else row.part
            if row.inside and not kit and row.part not in self._made:
                finding = "left out what is inside a subassembly, which is taken from stock"
                self._reader.note(finding, f'"{row.part}"')
            others = () if kit else tuple(dict.fromkeys(substitutes.get(row.at, ())))
            entries.append(Entry(recipe, row, part, usage, kit is not None, others))
        # An instance knows a product by its lines, so one that needs nothing keeps a blank one.
        return tuple(entries) or (Entry(recipe, BomRow(recipe.at, "", None), "", ZERO, False),)

    def _kit_of(self, row: BomRow) -> Recipe | None:
        if row.at not in self._kinds.phantoms:
            return self.kit_recipe(row.part)
        if row.inside or self.versions.of(row.part):
            return row.inside or self.versions.current(row.part)
        table = self._reader.table
        cause = f'"{row.part}" is a kit or a phantom, but has no lines. Export them too'
        way = f"or give {table.naming('phantom', '')} to take such parts from stock."
        raise table.error(row.at, f"{cause}, {way}", name="phantom")

    def _kit_name(
        self, kit: Recipe, row: BomRow, choice: DayAndVariant, within: tuple[str, ...]
    ) -> str:
        """A kit is exploded by its default BOM, so other contents need another name."""
        table = self._reader.table
        if row.part in within or len(within) > MAX_NESTING:
            path = " > ".join([*within, row.part])
            raise table.error(row.at, f"a kit contains itself, or is nested too deeply: {path}.")
        choice = choice._replace(variant=variant_in(row.part) or choice.variant)
        if (question := (row.part, kit.at, choice)) not in self._answers:
            self._reader.note("replaced kits by their contents", f'"{row.part}"')
            entries = self._entries(kit, choice, within)
            keys = ((name, None) for name in _numbered(row.part))
            self._answers[question] = self._keep(f"kit {row.part}", entries, keys)
            self._used.add(row.part)
        return self._answers[question][0]

    def _keep(self, owner: str, entries: tuple[Entry, ...], keys: Iterable[Key]) -> Key:
        """Where the owner has these entries already, or else under the first key that is free."""
        if (owner, entries) not in self._keys:
            key = next(key for key in keys if self._selected.get(key, entries) == entries)
            self._selected[key], self._keys[owner, entries] = entries, key
        return self._keys[owner, entries]


def _numbered(name: str) -> Iterable[str]:
    return chain([name], (f"{name} ({number})" for number in count(2)))
