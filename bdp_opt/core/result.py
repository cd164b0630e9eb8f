"""What `solve` returns: a verified plan, its bound, and how they came about."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, Self, TypeAlias

from bdp_opt.core import ShownInNotebooks
from bdp_opt.core.documents import FORMAT, as_document, record
from bdp_opt.core.errors import Shortage
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.objectives import Objective, figures_of, relative_gap
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.records import Lot

if TYPE_CHECKING:
    import networkx as nx

DERIVED = ("status", "dispersion", "lower_bound", "gap")
"""What a result file states for other programs. It is worked out again when the file is read."""

ALL_PARTS = "all parts"

_OF_A_PURCHASE = ("id", "quantity", "part", "locations")


class _Pick(NamedTuple):
    lot: str
    order: str
    quantity: Decimal
    part: str | None = None
    location: str | None = None


class Allocation(_Pick):
    """One pick: `order` takes `quantity` from `lot`, which is a lot of `part`.

    Where the order takes that lot from several places, there is a pick for each `location`. A pick
    is a tuple of those five. `substitute_for` is the part that it stands in for, if any, and is
    read by name only.
    """

    substitute_for: str | None = None

    def __new__(
        cls,
        lot: str,
        order: str,
        quantity: Decimal,
        part: str | None = None,
        location: str | None = None,
        *,
        substitute_for: str | None = None,
    ) -> Self:
        pick = tuple.__new__(cls, (lot, order, quantity, part, location))
        if substitute_for is not None:
            pick.substitute_for = substitute_for
        return pick

    def _asdict(self) -> dict[str, Any]:
        extra = {"substitute_for": self.substitute_for} if self.substitute_for else {}
        return super()._asdict() | extra

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"Allocation({fields})"


class HasAllocations(Protocol):
    """Such as a `Result`."""

    @property
    def allocations(self) -> Sequence[Allocation]: ...


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...

    def to_dict(self, *arguments: Any, **keywords: Any) -> Any: ...


PlanLike: TypeAlias = (
    HasAllocations
    | DataFrame
    | Mapping[str, Any]  # a result's `to_dict()`
    | Mapping[tuple[Any, Any], Any]  # from (lot, order) to quantity
    | Iterable[Sequence[object] | Mapping[str, object]]  # rows
)
"""A plan from anyone's code. Rows are tuples or dicts with the fields of an `Allocation`."""


class PartResult(NamedTuple):
    """The `dispersion` and the `lower_bound` of one `part`.

    Parts that substitutes join have one bound, under a name such as "seal-a + seal-b". Where
    several levels, a history or a cap on recall join all parts, that name is "all parts".
    """

    part: str | None
    dispersion: int
    lower_bound: int


class _Moment(NamedTuple):
    seconds: float
    dispersion: int
    lower_bound: int
    iteration: int = 0


class Progress(_Moment):
    """The best plan's `dispersion`, and its `lower_bound`, after so many `seconds`.

    `iteration` counts generations, in the methods that have them. It is a tuple of those four.
    Where something else is minimised, that is the `objective`, which is read by name only.
    """

    objective: Objective | None = None

    def __new__(
        cls,
        seconds: float,
        dispersion: int,
        lower_bound: int,
        iteration: int = 0,
        *,
        objective: Objective | None = None,
    ) -> Self:
        moment = tuple.__new__(cls, (seconds, dispersion, lower_bound, iteration))
        if objective is not None:
            moment.objective = objective
        return moment

    def _replace(self, **changes: Any) -> Self:
        objective = changes.pop("objective", self.objective)
        return type(self)(**self._asdict() | changes, objective=objective)

    @property
    def gap(self) -> float:
        """(dispersion - lower_bound) / dispersion."""
        return relative_gap(self.dispersion, self.lower_bound)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ShownInNotebooks):
    """A plan that has been checked, with its bound.

    - `allocations` are the picks, and `parts` has each part's dispersion and bound.
    - `objective` has the value and the bound of what was minimised. The result's own `status`,
      `lower_bound` and `gap` always speak of the dispersion.
    - `instance` is what was planned. It includes the `purchases` and leaves out the `unplanned`
      orders. `shortages` says what was missing for those orders.
    - `method` and `seed` say what ran. It took `seconds` of wall time, without compilation.
      `evaluations` counts chromosomes, for GAVNS and its rivals.
    - `history` follows the plan and the bound over time. `interrupted` says that Ctrl-C or `stop`
      ended the run early.
    - `notes` are remarks for the reader. `certificate` is what `verify` needs to recheck the bound.
    """

    method: str
    seconds: float
    seed: int
    interrupted: bool = False
    evaluations: int = 0
    allocations: Sequence[Allocation]
    parts: Sequence[PartResult]
    objective: Objective = field(default=Objective("dispersion", ZERO, ZERO))
    purchases: Sequence[Lot] = ()
    unplanned: Sequence[str] = ()
    shortages: Sequence[Shortage] = ()
    notes: Sequence[str] = ()
    history: Sequence[Progress] = ()
    instance: Instance
    certificate: Mapping[str, Any] | None = field(default=None, compare=False)
    _by_ctrl_c: bool = field(default=False, compare=False)  # interrupted, and not by `stop`

    def __post_init__(self) -> None:
        if self.objective.name == "dispersion":
            # An instance with nothing to plan has a value of 0 on any objective.
            name = "dispersion" if self.parts else self.instance.objective
            own = Objective(name, Decimal(self.dispersion), Decimal(self.lower_bound))
            object.__setattr__(self, "objective", own)

    @property
    def dispersion(self) -> int:
        """The (source, finished order) pairs that are joined. On one level, the pairs in use."""
        return sum(part.dispersion for part in self.parts)

    @property
    def lower_bound(self) -> int:
        """No plan has fewer pairs."""
        return sum(part.lower_bound for part in self.parts)

    @property
    def gap(self) -> float:
        """(dispersion - lower_bound) / dispersion."""
        return relative_gap(self.dispersion, self.lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """The plan is "optimal" exactly when its dispersion equals the bound."""
        return "optimal" if self.dispersion == self.lower_bound else "feasible"

    def __repr__(self) -> str:
        return (
            f"Result(method={self.method!r}, status={self.status!r}, "
            f"dispersion={self.dispersion}, lower_bound={self.lower_bound})"
        )

    def to_dict(self) -> dict[str, Any]:
        """The result file's content. A quantity is a Decimal only if no float is exact."""
        derived = {name: getattr(self, name) for name in DERIVED}
        purchases = [
            record({name: getattr(lot, name) or None for name in _OF_A_PURCHASE})
            for lot in self.purchases
        ]
        head = {"format": FORMAT, "method": self.method, **derived}
        own = {"objective": record(figures_of(self.objective))}
        return head | own | as_document(self) | own | {"purchases": purchases}

    def to_graph(self) -> "nx.DiGraph[tuple[str | None, ...]]":
        """The plan as edges from ("lot", part, id) to ("order", id), each with its `quantity`.

        On several levels, an edge also leads from each order to each lot that it makes.
        """
        import networkx as nx

        graph: nx.DiGraph[tuple[str | None, ...]] = nx.DiGraph()
        for row in self.allocations:
            pair = ("lot", row.part, row.lot), ("order", row.order)
            earlier = graph.edges[pair]["quantity"] if graph.has_edge(*pair) else 0
            graph.add_edge(*pair, quantity=earlier + row.quantity)
        for lot, order in lineage_of(self.instance).outputs:
            graph.add_edge(("order", order), ("lot", lot.part, lot.id), quantity=lot.quantity)
        return graph
