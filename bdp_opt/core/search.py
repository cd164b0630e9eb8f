"""What a method shares with its caller while it runs: the limits, the best plan and the bound."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any, TypeAlias

from bdp_opt.core.problem import Plan, Problem

Proof: TypeAlias = Callable[[Problem], dict[str, Any]]
"""It makes the fields of a certificate that support a bound, with indices in place of ids."""


@dataclass(eq=False)
class Search:
    """A method offers each better plan and bound as it finds them, and returns once `over`.

    The caller may read both at any moment, from another thread, so Ctrl-C loses nothing. In a
    joint problem, the "pairs" are the value of its objective.
    """

    deadline: float = inf  # on the clock of `time.perf_counter`
    seed: int = 0
    threads: int = 1
    stop: threading.Event = field(default_factory=threading.Event)
    on_change: Callable[["Search"], None] = lambda search: None
    pairs_in: Callable[[Plan], int] = lambda plan: plan.dispersion  # see `Problem.pairs_in`

    plan: Plan | None = None
    bound: int = 0
    proof: Proof | None = None  # of the best bound that has one
    turns: int = 0  # how often the method has already run out of time on this part
    iterations: int = 0  # generations, for the methods that have them
    evaluations: int = 0  # chromosomes evaluated, for the methods that have them

    dispersion: float = field(default=inf, init=False)  # of the plan; infinite until there is one
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.plan is not None:
            self.dispersion = self.pairs_in(self.plan)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    @property
    def proven(self) -> bool:
        return self.dispersion <= self.bound

    @property
    def over(self) -> bool:
        """Whether the plan is proven optimal, the time is up or the user has interrupted."""
        return self.proven or self.stop.is_set() or time.perf_counter() >= self.deadline

    def offer(self, plan: Plan) -> None:
        """Keep the plan if it is the best so far. Its arrays must not change afterwards."""
        with self._lock:
            if (pairs := self.pairs_in(plan)) < self.dispersion:
                self.plan, self.dispersion = plan, pairs
                self.on_change(self)

    def prove(self, bound: int, proof: Proof | None = None) -> None:
        """Record that no plan has fewer pairs than this."""
        with self._lock:
            if bound > self.bound:
                self.proof = proof or self.proof  # first, for a reader on another thread
                self.bound = bound
                self.on_change(self)
