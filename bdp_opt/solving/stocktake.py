"""Takes stock of an instance: what is short, which caps can be kept, and what to buy."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from bdp_opt.core.arrays import Ints
from bdp_opt.core.errors import Shortage
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part, by_part, split_into_parts
from bdp_opt.core.problem import Plan, Subproblem
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import of_part
from bdp_opt.solving.feasibility import Budget, Decision, decide, is_capped
from bdp_opt.solving.purchases import (
    Delivery,
    KnownPlan,
    Purchasing,
    Sizes,
    delivery_of,
    purchased_lots,
    to_close,
    to_spare,
)
from bdp_opt.solving.shortage import shortages_in, unmet_demand
from bdp_opt.solving.warm_start import plan_from


class Stocktake:
    """It offers more lots than it needs to buy, and in the end keeps those that a plan must use.

    `whole` is the `instance` with the `purchases` on offer, and has the `parts`. `unmet` has what
    each short part lacks, and `decisions` what is known of each piece that has caps.
    """

    def __init__(self, instance: Instance, sizes: Sizes, budget: Budget, known: KnownPlan) -> None:
        self.instance, self.sizes, self.budget = instance, sizes, budget
        self._offered: Counter[Delivery] = Counter()
        self.notes: list[str] = []
        self.adopt(known)

    def adopt(self, known: KnownPlan) -> None:
        self._known = known
        self._split()

    def is_settled(self, *, may_leave_out: bool) -> bool:
        """Whether it has a plan, with all that can be bought."""
        if self.sizes:
            self._offer_lots()
        if may_leave_out and not self.unmet:
            self._search(self.budget.share(3))
        elif not self.unmet and not any(each.is_impossible for each in self.decisions.values()):
            self._search(self.budget)
        return not (self.unmet or self.stuck())

    def shortages(self) -> list[Shortage]:
        return [each for part, unmet in self.unmet.items() for each in shortages_in(part, unmet)]

    def stuck(self) -> list[tuple[Part, Subproblem]]:
        """The pieces of capped parts that have no plan yet."""
        if all(decision.plan for decision in self.decisions.values()):
            return []
        capped = (part for part in self.parts if is_capped(part.problem))
        return [(p, piece) for p in capped for piece in p.pieces if not self.decisions[piece].plan]

    def plans(self) -> dict[Part, Plan]:
        """For the capped parts, as far as their pieces have any."""
        plans = {}
        for part in (part for part in self.parts if is_capped(part.problem)):
            decided = ((piece, self.decisions[piece].plan) for piece in part.pieces)
            if lifted := [piece.lift(plan) for piece, plan in decided if plan]:
                plans[part] = Plan.joined(lifted)
        return plans

    def offer_lots_for_outputs(self) -> None:
        """Under caps, acceptance must have lots at hand for any output that is not made."""
        if self.instance.max_lots_per_order or self.instance.max_orders_per_lot:
            pieces = [
                (part, piece) for part in filter(_is_made, self.parts) for piece in part.pieces
            ]
            self._offer_to_spare(pieces, of_every_part=True)

    def drop_surplus(self) -> None:
        """There is none of a part that has no rules, and that no order makes."""
        if not self._offered:
            return
        offers = {(lot.part, lot.id): lot for lot in self.purchases}
        picks: list[Allocation] = []
        for part in self.parts:
            rows = {
                row: delivery_of(lot)
                for row, lot in enumerate(part.lots)
                if (lot.part, lot.id) in offers
            }
            if (rows and (part.problem.rules or _is_made(part))) or is_capped(part.problem):
                plans = [self._with_least_bought(part, piece, rows) for piece in part.pieces]
                picks += part.allocations(part.joined(plans))
                for delivery in set(rows.values()):
                    self._offered[delivery] = 0
        self._known = KnownPlan(picks, self.purchases)
        self._offered += Counter(map(delivery_of, self._known.opened()))
        if self._offered.total() < len(offers):
            self._split()

    def _split(self) -> None:
        """Take stock of the instance with the lots on offer, by all that is quick."""
        self.purchases = purchased_lots(self.instance, self._offered, self.sizes)
        self.whole = self.instance
        if self.purchases:
            self.whole = replace(self.instance, lots=(*self.instance.lots, *self.purchases))
        self.parts = split_into_parts(self.whole)
        picks = by_part(self._known.picks_from(self.purchases))
        self.unmet: dict[Part, Ints] = {}
        self.decisions: dict[Subproblem, Decision] = {}
        for part in self.parts:
            if is_capped(part.problem):
                own = [pick for member in part.members for pick in picks[member]]
                plan = plan_from(part, own) if own else None
                outlines = part.divided(plan) if plan else [None] * len(part.pieces)
                for piece, outline in zip(part.pieces, outlines, strict=True):
                    self.decisions[piece] = decide(piece.problem, None, outline)
                if all(self.decisions[piece].plan for piece in part.pieces):
                    continue
            if (unmet := unmet_demand(part, self.sizes)).any():
                self.unmet[part] = unmet

    def _search(self, budget: Budget) -> None:
        """Go on with the pieces whose question is open."""
        pieces = [piece for _, piece in self.stuck() if not self.decisions[piece].is_impossible]
        for done, piece in enumerate(pieces):
            self.decisions[piece] = decide(piece.problem, budget.share(len(pieces) - done))

    def _offer_lots(self) -> None:
        """What closes each shortage. Under caps far more, unless that is sure to be the fewest."""
        doubtful: set[str | None] = set()
        for part, unmet in self.unmet.items():
            self._offered += (closing := to_close(part, unmet, self.sizes))
            doubtful.update(part.members if len(closing) > 1 else ())
        if self._offered:
            self._split()
        unsure = [
            (part, piece)
            for part in self.parts
            if is_capped(part.problem)
            for piece in part.pieces
            if not (self.decisions[piece].plan and doubtful.isdisjoint(part.members))
        ]
        self._offer_to_spare(unsure, of_every_part=False)
        self._offer_to_spare(self.stuck(), of_every_part=True)

    def _offer_to_spare(
        self, pieces: Collection[tuple[Part, Subproblem]], *, of_every_part: bool
    ) -> None:
        more = Counter[Delivery]()
        for part, piece in pieces if self.sizes else ():
            more += to_spare(part, piece, self.sizes, of_every_part=of_every_part)
        if more - self._offered:
            self._offered |= more
            self._split()

    def _with_least_bought(
        self, part: Part, piece: Subproblem, rows: Mapping[int, Delivery]
    ) -> Plan:
        plan = (self.decisions.get(piece) or decide(piece.problem, None)).plan
        assert plan is not None
        least = Purchasing(piece, plan, rows, self.budget.share(2))
        if not least.is_proven:
            self.notes.append(f"The lots{of_part(part.name)} to buy are not proven the fewest.")
        return least.plan


def _is_made(part: Part) -> bool:
    return any(lot.source == "made" for lot in part.lots)
