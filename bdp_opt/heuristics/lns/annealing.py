"""Simulated annealing over steps of ruin and recreate."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.network import plan_in
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.rng import Rng, random_share, shuffle, streams
from bdp_opt.heuristics.lns.recreate import recreate
from bdp_opt.heuristics.lns.ruin import ruin
from bdp_opt.heuristics.lns.state import State, classify, move, new_state, undo

SLICE = 100_000
"""Effort between looks at the clock: a few milliseconds."""

_SCORE = np.dtype([("pairs", np.int64), ("rescued", np.int64), ("substituted", np.int64)])
_NO_PLAN = 2**62


class Best(NamedTuple):
    """The best plan that breaks no rule: the fewest pairs, then waste, then substitutes."""

    score: NDArray[Any]  # one record
    picks: NDArray[Any]


class RuinAndRecreate:
    """One run on one problem. Its plan may break rules on the way, but `best` never does."""

    def __init__(self, problem: Problem, seed: int, preference: float = 0.0) -> None:
        self._problem, self._rng = problem, streams(seed, 1)[0]
        self.state = new_state(problem, preference)
        picks = np.zeros_like(self.state.network.picks)
        self._best = Best(np.array([(_NO_PLAN, 0, 0)], _SCORE), picks)

    @property
    def best(self) -> Plan | None:
        return plan_in(self._best.picks) if self.fewest_pairs < _NO_PLAN else None

    @property
    def fewest_pairs(self) -> int:
        return int(self._best.score["pairs"][0])

    @property
    def regret(self) -> tuple[int, int]:
        """What the best plan wastes, and what it takes from substitutes."""
        _, rescued, substituted = self._best.score.item()
        return int(self._problem.supply[self._problem.expiring].sum()) - rescued, substituted

    @property
    def score(self) -> tuple[int, int, int]:
        return self.fewest_pairs, *self.regret

    def start_from(self, outline: Plan | None = None) -> "RuinAndRecreate":
        """`load` any outline, and `serve` the rest: by date, and then the largest first."""
        problem = self._problem
        if outline:
            self.load(outline)
        orders = self.state.network.orders
        choice = (orders["end"] - orders["start"]).clip(max=2) - orders["is_kept"]
        self.serve(np.lexsort((-problem.demand, problem.dates.first, choice)))
        return self

    def serve(self, orders: Ints) -> bool:
        """Serve these orders by best fit, and return whether that gave them all that they need."""
        _construct(self.state, self._best, orders, self._rng)
        return not self.state.network.orders["unmet"][orders].any()

    def load(self, outline: Plan) -> "RuinAndRecreate":
        """Take those of its picks that the caps allow."""
        is_kept = self._problem.explicit_rules.is_kept[outline.order]
        _load(self.state, *outline.where(np.argsort(~is_kept, kind="stable")))
        return self

    def advance(self, effort: int, temperature: float, goal: int) -> None:
        """Search for so long, or until a plan has no more pairs than `goal`."""
        _anneal(self.state, self._best, self._rng, effort, temperature, goal)


@kernel
def _load(state: State, lots: Ints, orders: Ints, quantities: Ints) -> None:
    network = state.network
    for index in range(len(lots)):
        lot, row = network.lots[lots[index]], network.orders[orders[index]]
        amount = min(quantities[index], lot["spare"], row["unmet"])
        if amount and network.counters[0]["room"]:
            state.totals[0]["logged"] = 0
            move(state, lots[index], orders[index], amount)
            is_crowded = network.orders_served[lot["id"]] > lot["max_orders"]
            if is_crowded or network.lots_taken[row["need"]] > row["max_lots"]:
                undo(state)


@kernel
def _construct(state: State, best: Best, orders: Ints, rng: Rng) -> None:
    for order in orders:
        state.totals[0]["logged"] = 0
        recreate(state, order, rng, np.False_)
    for order in orders:
        classify(state, order)
    _keep_if_best(state, best)


@kernel
def _anneal(state: State, best: Best, rng: Rng, effort: int, temperature: float, goal: int) -> None:
    totals, counters = state.totals[0], state.network.counters[0]
    totals["effort"] = saved_at = 0
    while totals["effort"] < effort and (counters["pairs"] > goal or totals["violations"]):
        totals["effort"] += 1
        # Copying a large plan at each gain would take longer than the search.
        if _step(state, rng, temperature) and totals["effort"] - saved_at > len(best.picks) // 64:
            saved_at = totals["effort"] if _keep_if_best(state, best) else saved_at
    _keep_if_best(state, best)


@inlined
def _step(state: State, rng: Rng, temperature: float) -> bool:
    """Return whether it was accepted."""
    totals, counters = state.totals[0], state.network.counters[0]
    totals["energy"], totals["logged"] = 0.0, 0
    limit = counters["pairs"] - temperature * np.log(1 - random_share(rng))
    was_valid = not totals["violations"]
    ruin(state, rng)
    removed = state.removed[: totals["removed"]]
    _sequence(state, removed, rng)
    for order in removed:
        recreate(state, order, rng, np.True_)
    if counters["pairs"] + totals["energy"] > limit or (was_valid and totals["violations"]):
        undo(state)
        return False
    for order in removed:
        classify(state, order)
    return True


@inlined
def _sequence(state: State, removed: Ints, rng: Rng) -> None:
    """At random, or half of the time the largest first. Kept picks come before all others."""
    shuffle(rng, removed)
    orders, by_size = state.network.orders, random_share(rng) < 0.5
    for done in range(1, len(removed)):
        order, place = removed[done], done
        while place and _urgency(orders[removed[place - 1]], by_size) < _urgency(
            orders[order], by_size
        ):
            removed[place] = removed[place - 1]
            place -= 1
        removed[place] = order


@inlined
def _urgency(row: Any, by_size: bool) -> int:
    return (row["is_kept"] << 62) + row["unmet"] * by_size


@subkernel
def _keep_if_best(state: State, best: Best) -> bool:
    totals, score, picks = state.totals[0], best.score[0], state.network.picks
    now = state.network.counters[0]["pairs"], -totals["rescued"], totals["substituted"]
    if totals["violations"] or now >= (score["pairs"], -score["rescued"], score["substituted"]):
        return False
    score["pairs"], score["rescued"], score["substituted"] = now[0], -now[1], now[2]
    for index in range(len(picks)):
        best.picks[index] = picks[index]
    return True
