"""Section 4.2.2: the three ways to make a member of the first population."""

from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng
from bdp_opt.heuristics.encoding.chromosome import Chromosome, randomise_segment
from bdp_opt.heuristics.encoding.flow import Flow, reset, take
from bdp_opt.heuristics.encoding.repair import fill


@subkernel
def global_selection(flow: Flow, sequence: Ints) -> None:
    """GS: serve the orders in this sequence, each from the first lots that have parts left."""
    reset(flow)
    for order in sequence:
        fill(flow, order)


@subkernel
def local_selection(flow: Flow, sequence: Ints) -> None:
    """LS: like GS, but an order that one lot can cover takes the first that fits most tightly."""
    reset(flow)
    for order in sequence:
        tightest = -1
        for lot in range(len(flow.left)):
            covers = flow.left[lot] >= flow.demand[order]
            if covers and (tightest < 0 or flow.left[lot] < flow.left[tightest]):
                tightest = lot
        if tightest < 0:
            fill(flow, order)
        else:
            take(flow, tightest, order)


@subkernel
def random_selection(rng: Rng, genes: Chromosome, lots: int) -> None:
    """RS: toss a coin for every gene. The chromosome may then need repair."""
    for order in range(len(genes)):
        randomise_segment(rng, genes, lots, order)
