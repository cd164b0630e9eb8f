"""Simulated annealing over exchanges between two lots."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Flags, Ints
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.joint_problem import OVER_CAP, JointProblem
from bdp_opt.core.network import NONE, Network, plan_in
from bdp_opt.core.problem import Plan
from bdp_opt.core.rng import Rng, random_share, streams
from bdp_opt.heuristics.joint.ancestry import is_spoilt, restrain
from bdp_opt.heuristics.joint.estimates import spare_energy_now
from bdp_opt.heuristics.joint.exchange import propose
from bdp_opt.heuristics.joint.partners import first_pick, partner
from bdp_opt.heuristics.joint.shares import Exchange, new_exchange
from bdp_opt.heuristics.joint.stakes import let_pieces_rest, refresh_pressure, refresh_stakes
from bdp_opt.heuristics.joint.state import (
    MOST_MOVES,
    State,
    energy,
    has_room,
    make_moves,
    new_state,
    plan_move,
    taken,
)

HOTTEST, COLDEST = 0.45, 0.04

PICK, FRAGMENT = 0.1, 0.2  # in the energy
LAST_SPREAD = 0.2  # At last the costly rows cool further, to where small differences tell.

GUIDE = 0.5  # the weight of the exposure, where the worst recall is minimised
FIRMNESS = 2.0  # and that of the strain, as a cooling starts
PRESSURE = 0.7  # of the strain that a lot's stock would cause if recalls grew with quantities
LEAST_STRAIN, MOST_STRAIN = 0.3, 1e4

_SCORE = np.dtype(
    [
        ("value", np.int64),
        ("picks", np.int64),
        ("regret", np.float64),
        ("is_worst_recall", np.int64),  # If so, the value is the largest recall size...
        ("cut", np.int64),  # ...and each source's cap lies this far below it.
    ]
)


class Best(NamedTuple):
    """The best plan within the caps: the least value, then the fewest picks, then regret."""

    score: NDArray[Any]  # one record
    picks: NDArray[Any]


class Annealer:
    """One run. With a `tie_weight` it goes for few picks and little waste at the plan's value.

    The objective then weighs so much beside a pick.
    """

    def __init__(
        self, joint: JointProblem, plan: Plan, seed: int, *, tie_weight: float = 0
    ) -> None:
        self._joint, self._tie_weight, self._rng = joint, tie_weight, streams(seed, 1)[0]
        self._exchange = new_exchange(joint.order_count, joint.source_count, seed)
        self._generator = np.random.default_rng(seed)
        self._firmness = FIRMNESS * 4 ** self._generator.uniform(-0.5, 0.5)  # None suits all.
        reach = joint.problem.explicit_rules.reach
        self._has_choice = reach.lengths[reach.list_of] > 1
        self._is_worst_recall = joint.objective == "worst-recall"
        # The state counts only what the plan adds to the exposure.
        self._base = int(joint.risk @ joint.recalled) if joint.objective == "exposure" else 0
        self._start_from(plan)

    @property
    def score(self) -> tuple[int, int, float]:
        value, picks, regret, *_ = self._best.score.item()
        return value + self._base, picks, regret

    @property
    def plan(self) -> Plan:
        return plan_in(self._state.network.picks)

    @property
    def best(self) -> Plan:
        """Until a plan keeps the caps, it is the first."""
        return plan_in(self._best.picks)

    def advance(self, effort: int, progress: float, goal: int) -> None:
        """Search for so long, or until the value is down to `goal`.

        `progress` runs up to 1 over a cooling, mostly from 0.
        """
        state = self._state._replace(rows=self._draw_rows())
        weights, totals = state.weights[0], state.ancestry.totals[0]
        heat = (COLDEST / HOTTEST) ** progress
        weights["temperature"] = HOTTEST * heat
        spread = 1 - (1 - LAST_SPREAD) * max(0, progress) ** 2
        weights["spread"] = 0 if self._tie_weight else spread
        if self._is_worst_recall and not self._tie_weight:
            room = max(0, state.ancestry.sources["recall"].max() - goal)
            totals["margin"], weights["strain"] = room * min(1, heat) ** 0.6, self._firmness / heat
            weights["pressure"] = PRESSURE * weights["strain"]
        elif weights["strain"]:  # The penalty adapts, so that the caps are kept most of the time.
            adapted = weights["strain"] * (1.3 if totals["over_cap"] else 0.9)
            weights["strain"] = min(MOST_STRAIN, max(LEAST_STRAIN, adapted))
        _anneal(state, self._exchange, self._best, self._rng, effort, goal - self._base)

    @property
    def is_spent(self) -> bool:
        """It has run out of room. Its best plan still holds."""
        return not has_room(self._state)

    def confine(self, lots: Flags) -> None:
        """From now on, change only the picks of these rows of supply."""
        self._state.is_free[:] = lots

    def _draw_rows(self) -> Ints:
        """To start from. A piece gets more steps if they often change the objective."""
        state, pieces = self._state, self._state.pieces
        picks = state.network.picks
        rows = picks["order"][(picks["quantity"] > 0) & state.is_free[picks["lot"]]]
        rows = rows[self._has_choice[rows]]
        rates = (pieces["changes"] + 1) / (pieces["steps"] + 10)
        pieces["changes"] *= 0.8
        pieces["steps"] *= 0.8
        chances = ((rates / rates.max()).clip(0.02) ** 0.4)[self._joint.piece_of_row[rows]]
        copies = 2 * len(rows) * chances / (chances.sum() or 1)
        return np.repeat(rows, (copies + self._generator.random(len(rows))).astype(np.int64))

    def adopt(self, other: "Annealer") -> None:
        """Take over the picks to which the other is confined."""
        _adopt(self._state, other._state.network, other._state.is_free)

    def _start_from(self, plan: Plan) -> None:
        joint = self._joint
        weights, risks = joint.size, np.ones_like(joint.risk)
        if joint.objective == "dispersion":
            weights = joint.is_finished.astype(np.int64)
        elif joint.objective == "exposure":
            risks = joint.risk
        self._state = state = new_state(joint, plan, weights, risks)
        terms = state.weights[0]
        terms["value"] = 1 / (weights[joint.is_finished].mean() * risks.mean() or 1)
        terms["strain"] = self._is_worst_recall or joint.max_recall is not None
        scale = GUIDE if self._is_worst_recall else 1
        terms["pick"], terms["fragment"] = scale * PICK, scale * FRAGMENT
        if self._tie_weight:
            scale = 0 if self._is_worst_recall else self._tie_weight
            terms["pick"], terms["waste"], terms["strain"] = (
                1,
                0.5,
                self._tie_weight * terms["strain"],
            )
        terms["value"] *= scale
        score = np.array([(OVER_CAP, 0, 0, self._is_worst_recall, not self._tie_weight)], _SCORE)
        self._best = Best(score, state.network.picks.copy())
        _anneal(state, self._exchange, self._best, self._rng, 0, 0)


@kernel
def _anneal(state: State, exchange: Exchange, best: Best, rng: Rng, effort: int, goal: int) -> None:
    totals, saved_at = state.ancestry.totals[0], 0
    totals["effort"] = 0
    restrain(state.ancestry, OVER_CAP)
    refresh_stakes(state)
    if state.weights[0]["pressure"]:
        refresh_pressure(state)
    if not state.weights[0]["strain"] and state.weights[0]["spread"]:
        let_pieces_rest(state, COLDEST)
    while totals["effort"] < effort and best.score[0]["value"] > goal and len(state.rows):
        if not has_room(state):
            return
        totals["effort"] += 8
        # Copying a large plan at each gain would take longer than the search.
        if _step(state, exchange, rng) and totals["effort"] - saved_at > len(best.picks):
            saved_at = totals["effort"] if _keep_if_best(state, best) else saved_at
    _keep_if_best(state, best)


@inlined
def _step(state: State, exchange: Exchange, rng: Rng) -> bool:
    """Return whether the plan has changed.

    The heat bath has already judged the estimate, so Metropolis's rule judges only its error.
    """
    pick = first_pick(state, rng)
    own, other = state.network.picks[pick]["lot"], partner(state, pick, rng)
    if other == NONE or not (state.is_free[own] and state.is_free[other]):
        return False
    totals = state.totals[0]
    piece, sums = state.pieces[state.piece_of[own]], state.ancestry.totals[0]
    temperature = state.weights[0]["temperature"] * piece["stake"]
    before = sums["value"], sums["strain"]
    piece["steps"] += 1
    totals["logged"] = 0
    estimate = propose(state, exchange, pick, other, rng, temperature)
    if not totals["logged"]:
        return False
    limit = energy(state) + spare_energy_now(state, exchange)
    limit += max(estimate, 0.0) - temperature * np.log(1 - random_share(rng))
    make_moves(state, 0, 1)
    after = energy(state) + spare_energy_now(state, exchange)
    if after > limit or totals["faults"]:
        make_moves(state, 0, -1)
        return False
    piece["changes"] += before != (sums["value"], sums["strain"])
    return True


@subkernel
def _keep_if_best(state: State, best: Best) -> bool:
    ancestry, score, picks = state.ancestry, best.score[0], state.network.picks
    if ancestry.totals[0]["over_cap"] or is_spoilt(ancestry):
        return False
    value = ancestry.totals[0]["value"]
    if score["is_worst_recall"]:
        value = 0
        for source in ancestry.sources:
            value = max(value, source["recall"])
    now = value, state.network.counters[0]["pairs"], state.totals[0]["regret"] + 1e-9
    if now >= (score["value"], score["picks"], score["regret"]):
        return False
    score["value"], score["picks"], score["regret"] = value, now[1], state.totals[0]["regret"]
    for index in range(len(picks)):
        best.picks[index] = picks[index]
    if score["is_worst_recall"]:
        restrain(ancestry, value - score["cut"])
    return True


@kernel
def _adopt(state: State, other: Network, lots: Flags) -> None:
    for row in range(len(other.orders)):
        state.totals[0]["logged"] = 0
        for network, sign in ((other, 1), (state.network, -1)):
            pick = network.orders[row]["head"]
            while pick != NONE and state.totals[0]["logged"] < MOST_MOVES:
                lot = network.picks[pick]["lot"]
                if lots[lot] and (sign > 0 or not taken(other, lot, row)):
                    change = taken(other, lot, row) - taken(state.network, lot, row)
                    plan_move(state, lot, row, change)
                pick = network.picks[pick]["next_of_order"]
        if state.totals[0]["logged"] == MOST_MOVES:  # Its plan is no plan any more.
            state.ancestry.totals[0]["used"] = OVER_CAP
        if not has_room(state):
            return
        make_moves(state, 0, 1)
