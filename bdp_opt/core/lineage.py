"""All of the genealogy that holds whatever the plan: who makes which lot, and who is finished."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import filterfalse
from typing import TYPE_CHECKING, Literal

from bdp_opt.core.errors import InputError
from bdp_opt.core.needs import Demand
from bdp_opt.core.outputs import Output
from bdp_opt.core.past import Key, Past, components_of
from bdp_opt.core.quantities import EXACT, ONE, ZERO
from bdp_opt.core.wording import Keyword, of_part

if TYPE_CHECKING:
    from bdp_opt.core.instance import Instance


class Lineage:
    """On one level, and with no history, every lot is a source and every order is finished."""

    def __init__(self, instance: "Instance", outputs: Sequence[Output], demand: Demand) -> None:
        self._instance, self._demand, self.outputs = instance, demand, outputs
        self.maker: Mapping[Key, str] = {(lot.part, lot.id): order for lot, order in outputs}

    def check(self) -> None:
        """Raise `InputError` for a loop, and for a history that cannot be used."""
        if self._instance.multi_level:
            self._check_no_loop()
        for order, lots in self.past.taken.items():
            for part, name in lots.keys() & self.maker.keys():
                cause = f'lot "{name}"{of_part(part)} is still to be made, so nothing took it yet.'
                raise self.past.refusal(order, cause)
        if self._instance.objective == "worst-recall" or self._instance.max_recall is not None:
            for order in self.unsized:
                cause = f'order "{order}" has no product quantity, so its recall cannot be counted.'
                raise self.past.refusal(order, cause)

    @cached_property
    def inputs(self) -> Mapping[str, Sequence[str | None]]:
        """The parts that each order may take. An order that needs nothing is left out."""
        return self._demand.inputs()

    @cached_property
    def wanted(self) -> frozenset[str | None]:
        """The parts that any order may take."""
        return frozenset().union(*self.inputs.values())

    @cached_property
    def made_parts(self) -> frozenset[str | None]:
        """Those that an order makes, or that the BOM says how to make."""
        bom = self._instance.bom
        beside = (line.part for line in bom if line.type == "by-product")
        return frozenset([*(part for part, _ in self.maker), *(ln.product for ln in bom), *beside])

    @cached_property
    def past(self) -> Past:
        instance = self._instance
        return Past(instance.history, instance.lots, instance.bom, self.made_parts)

    @cached_property
    def feeding(self) -> frozenset[str]:
        """The orders that make something that an order needs."""
        return frozenset(order for lot, order in self.outputs if lot.part in self.wanted)

    @cached_property
    def open(self) -> Sequence[str]:
        """The orders that bear on a plan: they need something, or make something that is needed."""
        return [*self.inputs, *sorted(self.feeding - self.inputs.keys())]

    @cached_property
    def is_nested(self) -> bool:
        """Whether dispersion can differ from the number of (lot, order) pairs."""
        has_contents = any(part in self.wanted for part, _ in self.past.makers)
        return (
            bool(self.feeding) or has_contents or not self.past.taken.keys().isdisjoint(self.inputs)
        )

    @cached_property
    def unit(self) -> Literal["product", "order"]:
        """What recalls count: products, unless a finished order has no product quantity."""
        made = self._instance.product_quantities
        return "order" if any(made[order] is None for order in self._last_orders) else "product"

    @cached_property
    def finished(self) -> Mapping[str, Decimal]:
        """What recalling each finished order counts for."""
        if self.unit == "order":
            return dict.fromkeys(self._last_orders, ONE)
        made = self._instance.product_quantities
        return {order: made[order] or ZERO for order in self._last_orders}

    @cached_property
    def level(self) -> Mapping[str, int]:
        """Of each order: 0 if it takes no output, and otherwise above all whose it may take."""
        levels: dict[str, int] = {}
        above = dict.fromkeys(self.wanted, 0)  # the least level of an order that takes the part
        made = defaultdict(list)
        for lot, order in self.outputs:
            made[order].append(lot.part)
        place_of = {part: index for index, part in enumerate(self._parts_in_turn)}.__getitem__
        inputs = {line.id: self.inputs.get(line.id, ()) for line in self._instance.orders}
        for order in sorted(inputs, key=lambda o: max([-1, *map(place_of, inputs[o])])):
            level = levels[order] = max([0, *map(above.__getitem__, inputs[order])])
            for part in made[order]:
                above[part] = max(above.get(part, 0), level + 1)
        return levels

    @cached_property
    def risks(self) -> Mapping[Key, Decimal]:
        """Of each source that the orders could come to hold."""
        given = {(lot.part, lot.id): lot.risk for lot in self._instance.lots}
        usable = [key for key in given if key[0] in self.wanted]
        if self._instance.history:
            held = [*map(self.past.inside, usable), *map(self.past.sources_in, self.open)]
            usable = [key for keys in held for key in sorted(keys, key=str)]
        return {key: given.get(key, ONE) for key in usable}

    @cached_property
    def shipped(self) -> Mapping[str, Decimal | None]:
        """The finished orders that have all their picks, with what each counts for, if known."""

        def size(order: str) -> Decimal | None:
            said = self.past.size(order)
            return self._instance.product_quantities.get(order) if said is None else said

        still_open = set(self.open)
        return {
            order: size(order) if self.unit == "product" else ONE
            for order in self.past.finished(self.wanted, components_of(self._instance.bom))
            if order not in still_open
        }

    @cached_property
    def unsized(self) -> Sequence[str]:
        """Those of `shipped` that hold a source of `risks`, and count for nothing."""
        lacking = (order for order, size in self.shipped.items() if size is None)
        return [o for o in lacking if not self.risks.keys().isdisjoint(self.past.sources_in(o))]

    @cached_property
    def recalled(self) -> Mapping[Key, Decimal]:
        """The recall size that each source of `risks` has before the plan, if it has any."""
        sizes: dict[Key, Decimal] = {}
        for order, size in self.shipped.items():
            for source in self.past.sources_in(order) if size else ():
                if source in self.risks:
                    sizes[source] = EXACT.add(sizes.get(source, ZERO), size or ZERO)
        return sizes

    @cached_property
    def _last_orders(self) -> Sequence[str]:
        """Those of `finished`."""
        return list(filterfalse(self.feeding.__contains__, self._demand.orders))

    @cached_property
    def _parts_in_turn(self) -> Sequence[str | None]:
        """Each comes after all that go into it."""
        contents: dict[str | None, dict[str | None, None]] = {part: {} for part in self.wanted}
        for lot, order in self.outputs:
            contents.setdefault(lot.part, {}).update(dict.fromkeys(self.inputs.get(order, ())))
        return _sorted(contents)

    def _check_no_loop(self) -> None:
        """In the BOM below any product that is ordered, and then among the orders themselves."""
        lines = defaultdict(list)
        for line in self._instance.bom:
            if line.type == "component" and line.usage_percent and not line.consumable:
                lines[line.product].append(line.part)
        contents: dict[str | None, dict[str | None, None]] = {}
        waiting = [line.product for line in self._instance.orders if line.product]
        while waiting:
            if (product := waiting.pop()) not in contents:
                contents[product] = dict.fromkeys(lines[product])
                waiting += lines[product]
        _sorted(contents)
        for lot, order in self.outputs:
            if lot.part in contents and lot.part in self.inputs.get(order, ()):
                raise InputError(
                    f'order "{order}" both makes and needs "{lot.part}". Make that in an order of '
                    "its own. If some is kept back for the next batch, give it a part of its own.",
                    field="orders",
                    kind="bad-value",
                )
        _ = self._parts_in_turn


def _sorted(contents: Mapping[str | None, Mapping[str | None, None]]) -> list[str | None]:
    try:
        return list(TopologicalSorter(contents).static_order())
    except CycleError as error:
        loop: Iterator[str] = map(str, reversed(error.args[1]))
        raise InputError(
            f"the BOM contains itself: {' > '.join(loop)}. {Keyword('multi_level', True)} cannot "
            "plan a loop. If some is kept back for the next batch, give that a part of its own.",
            field="bom",
            kind="bad-value",
        ) from None
