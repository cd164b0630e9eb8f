"""The model of a joint problem in the form that `milp` solves: lean, strengthened and rounded.

Once `holds` is whole, it says which lots an order may take. So a pair needs no binary of its own,
unless a cap or a cut counts pairs. Elsewhere `used` is just the share of its M that a pair carries.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from bdp_opt.core.joint_problem import STOCK, Lists
from bdp_opt.core.problem import Plan
from bdp_opt.models.milp import formulation
from bdp_opt.models.milp.ancestry import Ancestry, ancestries
from bdp_opt.models.milp.data import Cut, Scaling
from bdp_opt.models.milp.formulation import Model
from bdp_opt.models.milp.genealogy_constraints import follow_the_sources
from bdp_opt.models.milp.genealogy_data import Paths
from bdp_opt.models.milp.joint_objective import Measure, in_steps, limit, minimise, weighted
from bdp_opt.models.milp.rule_constraints import add_cuts, add_rules
from bdp_opt.models.milp.rule_data import lot_covers
from bdp_opt.models.milp.settings import MilpSettings
from bdp_opt.models.milp.valid_inequalities import cover_each_order, pack_the_pure_orders

MOST_PATHS_IN_PROCESS = 1_200  # With more, HiGHS may go for seconds without a look at the clock.
MOST_PATHS_PACKED = 20_000  # The packing constraints grow faster than the rest of the model.

# Under a cut-off there is seldom a plan to find. Heuristics and strong branching only take time.
_TO_BOUND = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
# Cuts narrow a wide gap. Nodes are what closes the last of it, and old cuts only slow them.
_TO_PROVE = _TO_BOUND | {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
}


class Link(NamedTuple):
    """In this piece, the lot serves the need."""

    piece: int
    lot: int
    need: int


@dataclass(frozen=True, kw_only=True)
class JointInput:
    """One run of a solver. It chooses `Link`s, and pairs of a source and an order that holds it."""

    measure: Measure
    scalings: Sequence[Scaling]  # by piece
    settings: MilpSettings
    paths: int
    alone: Ancestry | None = None  # a class of sources, to relax the problem to
    cuts: Mapping[int, frozenset[Cut]] = field(default_factory=dict)  # by piece
    floors: Mapping[frozenset[int], int] = field(default_factory=dict)  # what each class must add
    least: int = 0  # that any plan adds to the objective
    most: int | None = None  # that a plan of any interest adds
    start: Plan | None = None
    is_gap_wide: bool = False  # so that a better bound is all there is to hope for

    @property
    def relax(self) -> bool:
        return self.settings.relax

    @property
    def solver(self) -> str:
        return self.settings.solver

    @property
    def is_small(self) -> bool:
        return self._own_paths <= MOST_PATHS_IN_PROCESS

    @property
    def _own_paths(self) -> int:
        return self.alone.paths if self.alone else self.paths

    @property
    def least_use(self) -> float:
        """Above what tolerances let through, and far below the one step that a plan would miss."""
        return 0 if self.relax else 1e-3

    @property
    def highs_options(self) -> Mapping[str, Any]:
        if self.most is None:
            return {}
        options = _TO_BOUND if self.is_gap_wide else _TO_PROVE
        return options | {"objective_bound": self.most // self.measure.step + 0.01}

    def counts_pairs(self, piece: int) -> bool:
        """Whether each pair of the piece has a binary."""
        rules = self.scalings[piece].problem.explicit_rules
        return bool(self.settings.vhv or piece in self.cuts or rules.caps_lots or rules.caps_orders)

    def model(self) -> Model:
        joint, model = self.measure.joint, pyo.ConcreteModel()
        classes = [self.alone] if self.alone else ancestries(joint)
        pieces = {row.piece for row in self.alone.rows} if self.alone else range(len(joint.pieces))
        model.pieces, model.used, model.choices = pyo.Block(sorted(pieces)), {}, {}
        for index in model.pieces:
            self._add_piece(model, index)
        follow_the_sources(model, self._paths(classes, list(model.used)))
        model.choices.update(model.holds.items())
        self._strengthen(model, classes)
        minimise(model, self.measure, self.least)
        limit(model, self.measure, self.most)
        if self.start:
            held = set(zip(*(n.tolist() for n in joint.sources_in(self.start)[::-1]), strict=True))
            for pair, variable in model.holds.items():
                variable.set_value(int(pair in held))
        return model

    def _add_piece(self, model: Model, index: int) -> None:
        """Its block numbers lots and orders as the piece does, and `model.used` as the whole."""
        joint, block, scaling = self.measure.joint, model.pieces[index], self.scalings[index]
        piece, rules = joint.pieces[index], scaling.problem.explicit_rules
        data = scaling.data(self.settings)._replace(least_take=0)
        if counts_pairs := self.counts_pairs(index):
            formulation.constrain_the_picks(block, data)
        else:
            formulation.constrain_the_flow(block, data)
        if data.rules:
            add_rules(block, data.rules)
        else:
            block.serves = block.used
        if counts_pairs:
            covers = lot_covers(scaling.problem, rules)
            add_cuts(block, covers | dict.fromkeys(self.cuts.get(index, set()) - covers.keys(), 1))
        lots = dict(zip(rules.lot.tolist(), piece.lots.tolist(), strict=True))
        orders = dict(zip(rules.order.tolist(), joint.owner[piece.orders].tolist(), strict=True))
        order_of = dict(zip(rules.need.tolist(), rules.order.tolist(), strict=True))
        model.used |= {(lots[lot], orders[o]): used for (lot, o), used in block.used.items()}
        for (lot, need), serves in block.serves.items():
            sign = serves if counts_pairs else block.taken[lot, order_of[need]]
            model.choices[Link(index, lot, need)] = sign

    def _paths(self, classes: Sequence[Ancestry], pairs: Sequence[tuple[int, int]]) -> Paths:
        joint = self.measure.joint
        sources = frozenset[int]().union(*(each.sources for each in classes))
        makers, lots = joint.maker.tolist(), {lot for lot, _ in pairs}

        def among(lists: Lists, index: int) -> list[int]:
            own = lists.entries[lists.starts[index] : lists.starts[index + 1]].tolist()
            return [source for source in own if source in sources]

        return Paths(
            pairs,
            maker={lot: makers[lot] for lot in lots if makers[lot] != STOCK},
            contents={lot: among(joint.contents, lot) for lot in lots if makers[lot] == STOCK},
            inherited={order: among(joint.inherited, order) for order in range(joint.order_count)},
        )

    def _strengthen(self, model: Model, classes: Sequence[Ancestry]) -> None:
        joint, pieces = self.measure.joint, [scaling.rounded for scaling in self.scalings]
        rounded = replace(
            joint.problem,
            supply=np.concatenate([piece.supply for piece in pieces]),
            demand=np.concatenate([piece.demand for piece in pieces]),
        )
        steps = {index: scaling.step for index, scaling in enumerate(self.scalings)}
        model.classes = pyo.Block(range(len(classes)))
        for block, ancestry in zip(model.classes.values(), classes, strict=True):
            cover_each_order(block, model.holds, ancestry, steps)
            if len(ancestry.sources) > 1 and self._own_paths <= MOST_PATHS_PACKED:
                pack_the_pure_orders(block, model.holds, ancestry, joint, rounded)
            floor = self.floors.get(ancestry.sources)
            if floor and self.measure.is_a_sum and self.measure.step == 1:
                added = in_steps(weighted(model, self.measure, ancestry.sources), 1)
                block.class_adds_its_least = pyo.Constraint(expr=added >= floor)
