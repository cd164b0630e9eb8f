"""What a method is: the protocol that `solve` drives."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Protocol, TypeVar

from bdp_opt.core.problem import Problem, Restriction
from bdp_opt.core.search import Search

if TYPE_CHECKING:
    from bdp_opt.core.joint_problem import JointProblem

Settings = TypeVar("Settings")


class Method(Protocol[Settings]):
    """Subclass it, name the class of the `settings`, and write `run`. The rest has defaults."""

    settings: type[Settings]  # a frozen dataclass
    supports: frozenset[Restriction] = frozenset()  # A problem with any other is refused.
    compiled: bool = False  # runs Numba kernels
    seeded: bool = False  # its plan depends on the seed
    exact: bool = False  # raises the bound above the counting bounds
    for_planning: bool = False  # takes a warm start, and has its ties broken as a planner would
    plans_jointly: bool = False  # has `run_jointly`. Any other plans each level alone.

    @property
    def module(self) -> str:
        """Where its code is."""
        return type(self).__module__

    def prepare(self, settings: Settings) -> None:
        """Load or compile all that it needs. The clock stands still meanwhile."""
        return

    def check(self, problem: Problem, settings: Settings) -> None:
        """Raise `InputError` for a problem that it cannot take, before any work is done."""
        return

    def begin(self, problem: Problem, search: Search) -> None:
        """Offer a quick plan. Every part gets one before any part is given time."""
        return

    @abstractmethod
    def run(self, problem: Problem, search: Search, settings: Settings) -> None:
        """Offer plans and prove bounds, until it has no more or the search is over."""

    def run_small(self, problem: Problem, search: Search, settings: Settings) -> None:
        """Like `run`, for a small problem, while the method's kernels may still run as Python.

        If it leaves a gap, or takes too long, they are compiled and `run` goes on.
        """
        return

    def run_jointly(self, joint: "JointProblem", search: Search, settings: Settings) -> None:
        """Like `run`, for all pieces at once, and on the objective. The search has a plan.

        That plan may break the cap on recall. To prove that every plan does, prove `IMPOSSIBLE`.
        """
        return

    def run_small_jointly(self, joint: "JointProblem", search: Search, settings: Settings) -> None:
        """Like `run_small`, for `run_jointly`, but only until the kernels are loaded."""
        return
