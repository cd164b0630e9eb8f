"""What each order needs, and on what terms, worked out again from the order lines."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal, localcontext
from functools import cache, cached_property, partial
from itertools import accumulate, pairwise

from bdp_opt.core.checker.explosion import LONG, Explosion, ceiling
from bdp_opt.core.checker.terms import Key, Share, Terms
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import MAX_DIGITS, ONE, ROUNDED_PLACES, ZERO
from bdp_opt.core.units import COUNT, unit_named
from bdp_opt.core.wording import number

_LAST_PLACE = ONE.scaleb(-ROUNDED_PLACES)
_FINEST = ONE.scaleb(-MAX_DIGITS)

_Lines = list[tuple[Terms, Decimal]]


class TrueNeeds:
    """`terms` are by part and order. `substitutes` are those that any need of a part takes.

    `pieces` gives how many whole pieces make a part's unit, or 0 if it need not be picked whole.
    `faults` has a sentence for each of the instance's needs that is further from the true one than
    rounding explains.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.terms: defaultdict[str | None, dict[str, Terms]] = defaultdict(dict)
        self.substitutes: defaultdict[str | None, set[str]] = defaultdict(set)
        self._amounts: defaultdict[str | None, dict[str, Decimal]] = defaultdict(dict)
        self._several: dict[Key, _Lines] = {}  # the needs that more than one line adds to
        self.pieces = cache(partial(_pieces_in_unit, instance))
        with localcontext(LONG):
            self._add_up()
            for (part, order), lines in self._several.items():
                if any(terms is not lines[0][0] for terms, _ in lines):
                    self.terms[part][order] = self._merged(part, order, lines)
            self.faults = list(self._wrong_needs())

    @cached_property
    def has_shares(self) -> bool:
        """Whether any need can be tied to a warehouse, or divided by its substitutes."""
        return self._instance.substitutes or any(line.warehouse for line in self._instance.orders)

    @cached_property
    def wanted(self) -> set[str | None]:
        """The parts that any order may take."""
        needed = {part for part, terms in self.terms.items() if terms}
        kinds = {terms for part in self.substitutes for terms in self.terms[part].values()}
        return needed.union(*(share.substitutes for terms in kinds for share in terms.shares))

    def _add_up(self) -> None:
        instance = self._instance

        @cache
        def terms_of(
            date: datetime.date | None, life: int | None, where: str | None, others: Iterable[str]
        ) -> Terms:
            life = instance.min_shelf_life if life is None else life
            return Terms(date, date, life, [Share(where, frozenset(others))])

        for line, contents in Explosion(instance):
            order, usual = line.id, terms_of(line.date, line.min_shelf_life, line.warehouse, ())
            for (part, others), amount in contents:
                if not amount:
                    continue
                terms, amounts = usual, self._amounts[part]
                if others and instance.substitutes:
                    self.substitutes[part].update(others)
                    terms = terms_of(line.date, line.min_shelf_life, line.warehouse, others)
                if order in amounts:
                    first = self.terms[part][order], amounts[order]
                    self._several.setdefault((part, order), [first]).append((terms, amount))
                    amounts[order] += amount
                else:
                    amounts[order], self.terms[part][order] = amount, terms

    def _merged(self, part: str | None, order: str, lines: _Lines) -> Terms:
        dated = [(terms.last, terms.shelf_life) for terms, _ in lines if terms.last]
        first = min((date for date, _ in dated), default=None)
        last, life = max(dated, key=lambda pair: pair[0].toordinal() + pair[1], default=(None, 0))
        amounts: defaultdict[tuple[str | None, frozenset[str]], Decimal] = defaultdict(Decimal)
        for terms, amount in lines:
            (share,) = terms.shares
            amounts[share.warehouse, share.substitutes - {part}] += amount
        if len(amounts) == 1:
            return Terms(first, last, life, lines[0][0].shares)
        # Whole pieces come from rounding the running total up. The last share takes what is left.
        *ends, _ = accumulate(amounts.values(), initial=ZERO)
        if self.pieces(part) == 1:
            ends = list(map(ceiling, ends))
        spans = pairwise([*ends, self._wanted(part, order)])
        shares = [
            Share(*key, end - start)
            for key, (start, end) in zip(amounts, spans, strict=True)
            if end > start
        ]
        shares.sort(key=lambda share: (-len(share.warehouse or ""), len(share.substitutes)))
        return Terms(first, last, life, shares, self._play(part, order))

    def _wrong_needs(self) -> Iterator[str]:
        instance = self._instance
        for part in dict.fromkeys([*instance.needs, *self._amounts]):
            stated = {need.order: need.quantity for need in instance.needs.get(part, ())}
            pieces, true = self.pieces(part), self._amounts[part]
            if stated == true and not (pieces and any(q * pieces % 1 for q in {*true.values()})):
                continue
            for order in dict.fromkeys([*stated, *true]):
                found, wanted = stated.get(order, ZERO), self._wanted(part, order)
                if found != wanted and (not found or abs(found - wanted) > self._play(part, order)):
                    yield (
                        f'Order "{order}" is taken to need {number(found)} of "{part}", '
                        f"but needs {number(round(wanted, ROUNDED_PLACES))}."
                    )

    def _wanted(self, part: str | None, order: str) -> Decimal:
        amount, pieces = self._amounts[part].get(order, ZERO), self.pieces(part)
        return ceiling(amount * pieces) / pieces if pieces else amount

    def _play(self, part: str | None, order: str) -> Decimal:
        """Each line's amount may be rounded by itself, if it has no exact decimal."""
        amounts: Sequence[Decimal] = [self._wanted(part, order)]
        if self.pieces(part) != 1:
            amounts = [*amounts, *(amount for _, amount in self._several.get((part, order), ()))]
        return _LAST_PLACE * sum(bool(amount % _FINEST) for amount in amounts)


def _pieces_in_unit(instance: Instance, part: str | None) -> int:
    dimension, size = unit_named(instance.units.get(part or "", ""))
    if dimension != COUNT or instance.split_pieces:
        return 0
    held = {lot.quantity for lot in instance.stock.get(part, ()) if lot.source == "stock"}
    return 0 if any(quantity * int(size) % 1 for quantity in held) else int(size)
