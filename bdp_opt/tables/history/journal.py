"""Gathers what past orders took and made, from any number of tables, and nets it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.quantities import ZERO, total
from bdp_opt.core.records import PastPick
from bdp_opt.core.wording import of_part
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.past import PLACE, History


class Issue(NamedTuple):
    """A pick, with an amount in place of its quantity. A negative one reverses another."""

    pick: PastPick
    amount: Decimal | None

    @property
    def key(self) -> tuple[str, str | None, str]:
        return self.pick.order, self.pick.part, self.pick.lot


class Made(NamedTuple):
    """What an order made. A product that is not named is blank, and a lot has the order's id."""

    order: str
    product: str
    lot: str
    quantity: Decimal | None
    is_by_product: bool = False


class Journal:
    """Exports overlap, so what an earlier table has just as it is counts once."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._issues: list[Issue] = []
        self._receipts: list[Made] = []
        self._named: dict[str, Sequence[Made]] = {}  # by order, what its picks say that it made
        self._finished: dict[str, bool] = {}  # by order, as the first table that says has it
        self.by_products: set[tuple[str, str]] = set()

    def add(self, issues: Sequence[Issue], receipts: Iterable[Made], named: Iterable[Made]) -> None:
        """Those of one table."""
        for pick, _ in issues:
            if pick.finished is not None:
                self._finished.setdefault(pick.order, pick.finished)
        seen = {(issue.key, issue.amount) for issue in _netted(self._issues)}
        self._issues += [each for each in _netted(issues) if (each.key, each.amount) not in seen]
        received = set(self._receipts)
        self._receipts += [each for each in _summed(receipts) if each not in received]
        self._named = _by_order(named) | self._named

    def add_picks(self, picks: Sequence[PastPick]) -> None:
        said = {p.order: p for p in reversed(picks) if p.product or p.output_lot}
        named = (
            Made(order, pick.product or "", pick.output_lot or order, pick.product_quantity)
            for order, pick in said.items()
        )
        self.add([Issue(pick, pick.quantity) for pick in picks], (), named)

    def history(self) -> History:
        receipts = [m for m in _summed(self._receipts) if m.quantity is None or m.quantity > 0]
        receipts.sort(key=lambda made: made.is_by_product)
        outputs = self._named | _by_order(receipts)
        lots = {order: list(self._lots(own)) for order, own in outputs.items()}
        picks = [
            each
            for pick in self._standing()
            for each in ([_making(pick, made) for made in lots.get(pick.order, ())] or [pick])
        ]
        return History(picks, self.by_products)

    def _standing(self) -> Iterator[PastPick]:
        """The picks that are not reversed in full."""
        for pick, amount in _netted(self._issues):
            if amount is None or amount > 0:
                finished = self._finished.get(pick.order)
                is_same = (pick.quantity, pick.finished) == (amount, finished)
                yield pick if is_same else replace(pick, quantity=amount, finished=finished)
                continue
            case = f'lot "{pick.lot}"{of_part(pick.part)} in order "{pick.order}"'
            if amount:
                self._notes.warn(PLACE, "skipped reversals of more than was issued", case)
            else:
                self._notes.add(PLACE, "skipped issues that come to nothing", case)

    def _lots(self, outputs: Sequence[Made]) -> Iterator[Made]:
        """A pick names one output lot, so an order gets a twin for each other one."""
        main, by_lot = outputs[0], {made.lot: made for made in reversed(outputs)}
        pairs = ((by_lot[made.lot].product, made.product) for made in outputs)
        self.by_products.update(pair for pair in pairs if all(pair) and pair[0] != pair[1])
        sizes = [made.quantity for made in outputs if made.product == main.product]
        yield main._replace(quantity=total(filter(None, sizes))) if any(sizes) else main
        for other in (made for made in reversed(by_lot.values()) if made.lot != main.lot):
            twin = f"{main.order} ({other.lot})"
            self._notes.add(PLACE, "listed an order again for each further lot that it made", twin)
            yield other._replace(order=twin, quantity=None)


def _making(pick: PastPick, made: Made) -> PastPick:
    """What the pick itself says stays, unless it is a twin's. A recall counts only the original."""
    own = pick if made.order == pick.order else PastPick(pick.lot, made.order, finished=False)
    return replace(
        pick,
        order=made.order,
        product=own.product or made.product or None,
        product_quantity=made.quantity if own.product_quantity is None else own.product_quantity,
        output_lot=own.output_lot or (None if made.lot == made.order else made.lot),
        finished=own.finished,
    )


def _netted(issues: Iterable[Issue]) -> list[Issue]:
    """One for each order and lot."""
    found: dict[tuple[str, str | None, str], Issue] = {}
    for issue in issues:
        first = found.get(issue.key)
        found[issue.key] = Issue(first.pick, _sum(first.amount, issue.amount)) if first else issue
    return list(found.values())


def _summed(receipts: Iterable[Made]) -> list[Made]:
    found: dict[Made, Decimal | None] = {}
    for made in receipts:
        key = made._replace(quantity=None)
        found[key] = _sum(found.get(key, ZERO), made.quantity)
    return [made._replace(quantity=quantity) for made, quantity in found.items()]


def _sum(one: Decimal | None, other: Decimal | None) -> Decimal | None:
    """If a row does not say how much, some is taken to remain."""
    return None if one is None or other is None else total((one, other))


def _by_order(outputs: Iterable[Made]) -> dict[str, Sequence[Made]]:
    found = defaultdict(list)
    for made in outputs:
        found[made.order].append(made)
    return dict(found)
