"""The checker's own genealogy: which sources each finished order holds, and what each recalls."""

from collections.abc import Sequence
from decimal import Decimal

from bdp_opt.core.genealogy import Genealogy
from bdp_opt.core.instance import Instance
from bdp_opt.core.result import Allocation


def objective_values(instance: Instance, allocations: Sequence[Allocation]) -> dict[str, Decimal]:
    """Of a valid plan, by the objective's name."""
    genealogy = Genealogy(instance, allocations)
    return {n: genealogy.value(n) for n in ("dispersion", "exposure", "worst-recall")}
