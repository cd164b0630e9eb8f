"""A problem under rules, with each set of lots and orders that kept picks join contracted to one.

Kept pairs are in every plan, so they join their ends for nothing. Any other pair joins two blocks,
and so a plan that connects them into some groups has at least kept pairs + blocks - groups pairs.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, components, renumbered, totals
from bdp_opt.core.problem import Problem


class Contraction(NamedTuple):
    kept_lots: Ints  # with `kept_orders`, the kept pairs, by order
    kept_orders: Ints
    lot_blocks: Ints  # for each row of supply
    order_blocks: Ints  # for each row of demand
    sizes: Ints  # each block's supply less its demand
    is_open: Flags  # the rows of demand that are not kept from a single row
    free: Ints  # the supply that the others leave

    @property
    def kept_pairs(self) -> int:
        return len(self.kept_lots)

    def pooled(self) -> Problem:
        """The relaxation in which any block may serve any other. Its pairs add to the kept ones."""
        return Problem.from_quantities(self.sizes[self.sizes > 0], -self.sizes[self.sizes < 0])


def contracted(problem: Problem) -> Contraction:
    rules = problem.explicit_rules
    reach, kept = rules.reach, np.flatnonzero(rules.is_kept)
    sources = reach.lots[reach.starts[reach.list_of[kept]]]
    pairs = np.unique(rules.order[kept] * rules.lot_count + rules.lot[sources])
    orders, lots = np.divmod(pairs, max(1, rules.lot_count))
    blocks = np.arange(rules.lot_count + rules.order_count)
    if len(pairs):
        blocks = renumbered(components(len(blocks), lots, rules.lot_count + orders))
    lot_blocks, order_blocks = blocks[rules.lot], blocks[rules.lot_count + rules.order]
    sizes = totals(
        np.append(lot_blocks, order_blocks),
        np.append(problem.supply, -problem.demand),
        len(blocks) and int(blocks.max()) + 1,
    )
    is_fixed, is_open = reach.lengths[reach.list_of[kept]] == 1, ~rules.is_kept
    is_open[kept[~is_fixed]] = True
    held = totals(sources[is_fixed], problem.demand[kept[is_fixed]], problem.lot_count)
    return Contraction(
        lots, orders, lot_blocks, order_blocks, sizes, is_open, problem.supply - held
    )
