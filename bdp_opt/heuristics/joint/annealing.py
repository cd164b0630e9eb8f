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
from bdp_opt.heuristics.joint.exchange import Exchange, fragments, new_exchange, propose
from bdp_opt.heuristics.joint.partners import first_pick, partner
from bdp_opt.heuristics.joint.state import (
    MOST_MOVES,
    State,
    energy,
    has_room,
    make_moves,
    new_state,
    next_of_lot,
    plan_move,
    taken,
)

TUNE = dict(
    pick=0.1,
    fragment=0.2,
    knee=0.3,
    alpha=1.0,
    focus=6,
    affine=0.25,
    cluster=0.7, tax=2.0,
    window=7,
    near=4,
    roomy=0.4,
)
T2 = dict(guide=0.2, strain=4.0, margin=1.0, power=1.0, stir=0.4, drop=0.0, bend=1.0, floor=0.02)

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
    """One run. If it `breaks_ties`, it goes for few picks and little waste at the plan's value."""

    def __init__(
        self, joint: JointProblem, plan: Plan, seed: int, *, breaks_ties: bool = False
    ) -> None:
        self._joint, self._breaks_ties, self._rng = joint, breaks_ties, streams(seed, 1)[0]
        self._exchange = new_exchange(joint.order_count, joint.source_count, seed)
        self._generator = np.random.default_rng(seed)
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

    def advance(self, effort: int, temperature: float, goal: int) -> None:
        """Search for so long, or until the value is down to `goal`."""
        state = self._state
        weights, totals = state.weights[0], state.ancestry.totals[0]
        weights["temperature"] = temperature
        if not self._breaks_ties:
            weights["alpha"] = TUNE["alpha"] - T2["drop"] * max(0, np.log(0.45 / temperature) / np.log(0.45 / 0.04)) ** T2["bend"]
        if self._is_worst_recall and not self._breaks_ties:
            totals["margin"] = (temperature / 0.45) ** T2["power"] * max(state.ancestry.sources["recall"].max() - goal, 0) * T2["margin"]
        elif weights["strain"]:  # The penalty adapts, so that the cap is kept about half the time.
            weights["strain"] = min(
                1e4, max(0.3, weights["strain"] * (1.3 if totals["over_cap"] else 0.9))
            )
        state = state._replace(rows=self._draw_rows())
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
        rows = state.rows[state.is_free[state.network.picks["lot"][state.network.orders["head"][state.rows]]]]
        rates = (pieces["changes"] + 1) / (pieces["steps"] + 10)
        pieces["changes"] *= 0.8
        pieces["steps"] *= 0.8
        chances = (rates / rates.max()).clip(T2["floor"])[self._joint.piece_of_row[rows]] ** T2["stir"]
        copies = 2 * chances / chances.mean() if len(rows) else chances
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
        for name, value in TUNE.items():
            terms[name] = value
        terms["value"] = 1 / (weights[joint.is_finished].mean() * risks.mean() or 1)
        terms["strain"] = T2["strain"] * (self._is_worst_recall or joint.max_recall is not None)
        if self._breaks_ties:
            terms["value"] *= 0 if self._is_worst_recall else 20
            terms["pick"], terms["waste"], terms["alpha"] = 1.0, 0.5, 0.0
            terms["strain"] *= 20
        elif self._is_worst_recall:
            terms["value"] *= T2["guide"]
            terms["pick"] *= T2["guide"]
            terms["fragment"] *= T2["guide"]
        score = np.array([(OVER_CAP, 0, 0, self._is_worst_recall, not self._breaks_ties)], _SCORE)
        self._best = Best(score, state.network.picks.copy())
        _anneal(state, self._exchange, self._best, self._rng, 0, 0)


@kernel
def _anneal(state: State, exchange: Exchange, best: Best, rng: Rng, effort: int, goal: int) -> None:
    totals, saved_at = state.ancestry.totals[0], 0
    totals["effort"] = 0
    restrain(state.ancestry, OVER_CAP)
    _refresh_loads(state)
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
    totals, lots = state.totals[0], state.network.lots
    piece, sums = state.pieces[state.piece_of[own]], state.ancestry.totals[0]
    temperature, before = state.weights[0]["temperature"] * piece["stake"], (sums["value"], sums["strain"])
    piece["steps"] += 1
    totals["logged"] = 0
    estimate = propose(state, exchange, pick, other, rng, temperature)
    if not totals["logged"]:
        return False
    limit = energy(state) + fragments(state, own, lots[own]["spare"], lots[other]["spare"])
    limit += max(estimate, 0.0) - temperature * np.log(1 - random_share(rng))
    make_moves(state, 0, 1)
    after = energy(state) + fragments(state, own, lots[own]["spare"], lots[other]["spare"])
    if after > limit or totals["faults"]:
        make_moves(state, 0, -1)
        return False
    piece["changes"] += before != (sums["value"], sums["strain"])
    return True


@subkernel
def _refresh_loads(state: State) -> None:
    """From the finished orders upstream. Then what a split costs in each piece."""
    ancestry, network, load = state.ancestry, state.network, state.load
    for order in range(len(load.weight) - 1, -1, -1):
        holder = ancestry.holders[order]
        weight, size = float(holder["weight"]), float(holder["size"])
        for lot in ancestry.outputs[holder["first_output"] : holder["end_output"]]:
            pick = network.lots[lot]["head"]
            while pick != NONE:
                taker = ancestry.owner[network.picks[pick]["order"]]
                weight, size = weight + load.weight[taker], size + load.size[taker]
                pick = next_of_lot(network, pick)
        load.weight[order], load.size[order] = weight, size
    for piece in state.pieces:
        stake = 0.0
        for row in range(piece["first_row"], piece["end_row"]):
            lot = network.picks[network.orders[row]["head"]]["lot"]
            holder = ancestry.holders[ancestry.holder_of[lot]]
            stake += load.weight[ancestry.owner[row]] * (holder["end"] - holder["start"])
        stake *= state.weights[0]["value"] / (piece["end_row"] - piece["first_row"])
        piece["stake"] = max(1.0, stake) ** state.weights[0]["alpha"]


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
                    plan_move(
                        state, lot, row, taken(other, lot, row) - taken(state.network, lot, row)
                    )
                pick = network.picks[pick]["next_of_order"]
        if state.totals[0]["logged"] == MOST_MOVES:  # Its plan is no plan any more.
            state.ancestry.totals[0]["used"] = OVER_CAP
        if not has_room(state):
            return
        make_moves(state, 0, 1)
