from itertools import combinations, pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt import generate, solve
from bdp_opt.report.layout import lay_out, pairs_of, stacked

LOTS = [f"{i}" for i in range(15)]  # Orders have the same ids, which must not confuse anything.


@given(st.lists(st.tuples(st.sampled_from(LOTS), st.sampled_from(LOTS)), max_size=30))
def test_any_plan_is_laid_out_by_group_without_overlaps(links):
    groups = lay_out(dict.fromkeys(links, 1), LOTS)
    graph = nx.Graph((("lot", lot), ("order", order)) for lot, order in links)
    members = [{("lot", x) for x in g.lots} | {("order", x) for x in g.orders} for g in groups]
    assert sorted(map(sorted, members)) == sorted(map(sorted, nx.connected_components(graph)))
    whole = stacked(groups)
    for rows in (whole.lots.values(), whole.orders.values()):
        assert all(low - high > 0.999 for high, low in pairwise([-1, *rows, whole.height]))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("lots", [8, 40, 90])
def test_chains_have_no_crossings_however_they_are_listed(lots, seed):
    instance = generate(lots=lots, orders=40, seed=seed)
    pairs = pairs_of(sorted(solve(instance, "fifo").allocations, key=lambda row: row.quantity))
    whole = stacked(lay_out(pairs, sorted(lot.id for lot in instance.lots)))
    lines = [(whole.lots[lot], whole.orders[order]) for lot, order in pairs]
    assert all((a - c) * (b - d) >= 0 for (a, b), (c, d) in combinations(lines, 2))
