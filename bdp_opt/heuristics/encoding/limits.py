"""A chromosome grows as lots times orders, so these methods must refuse the largest problems."""

from bdp_opt.core.errors import InputError
from bdp_opt.core.problem import Problem
from bdp_opt.core.wording import counted
from bdp_opt.heuristics.encoding.chromosome import words_for
from bdp_opt.heuristics.encoding.draft import PAIR

MOST_BYTES = 750_000_000  # of arrays, which keeps the whole process under 1 GB
_OVERHEAD = 256  # bytes for each member: its random stream, its rank and so on


def drafts_that_fit(problem: Problem, members: int, extra_bytes: int = 0) -> int:
    """How many drafts there is room for beside so many members. Raise `InputError` if none."""
    lots, orders = problem.lot_count, problem.order_count
    member = 8 * orders * words_for(lots) + PAIR.itemsize * (lots + orders) + _OVERHEAD
    held = members * member + extra_bytes
    draft = 8 * lots * orders + 4 * member
    if held + draft > MOST_BYTES:
        raise InputError(
            f"With {counted(lots, 'lot')} and {counted(orders, 'order')}, this method's population "
            f"would need {(held + draft) / 1e9:,.2f} GB, and its limit is {MOST_BYTES / 1e9} GB. "
            "Use auto or regroup."
        )
    return (MOST_BYTES - held) // draft
