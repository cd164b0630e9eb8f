"""Places the nodes of a layered graph so that few lines cross, by the barycentre method.

A line that skips a column gets a thin track there, so it never passes behind a node. The page's
script, assets/layers.js, does the same for whatever part of a genealogy is in view.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

TRACK = 0.25  # the height of one, in rows
SWEEPS = 12


class Track(NamedTuple):
    """All the lines from one node share it."""

    start: Hashable
    column: int


class Layers(NamedTuple):
    """`rows` has the middle of each node and track. `ways` has those on each edge, in turn."""

    rows: Mapping[Hashable, float]
    ways: Mapping[tuple[Hashable, Hashable], Sequence[Hashable]]
    height: float


def lay_out_layers(
    columns: Sequence[Sequence[Hashable]],
    edges: Iterable[tuple[Hashable, Hashable]],
    last: Collection[Hashable] = (),
) -> Layers:
    """Each edge leads to a later column. The nodes in `last` stay below the others."""
    column_of = {node: at for at, column in enumerate(columns) for node in column}
    members = [dict.fromkeys(column) for column in columns]
    left, right = (defaultdict[Hashable, dict[Hashable, None]](dict) for _ in range(2))
    ways = {}
    for start, end in edges:
        tracks = [Track(start, at) for at in range(column_of[start] + 1, column_of[end])]
        way = ways[start, end] = [start, *tracks, end]
        for track in tracks:
            members[track.column][track] = None
        for one, other in pairwise(way):
            right[one][other] = left[other][one] = None
    height = max((sum(map(_height, column)) for column in members), default=0)
    rows: dict[Hashable, float] = {}
    for column in members:
        evenly = {node: height * (at + 0.5) / len(column) for at, node in enumerate(column)}
        rows |= _packed(evenly, height, last)
    for sweep in range(SWEEPS):
        turn, neighbours = (members, left) if sweep % 2 else (members[::-1], right)
        for column in turn:
            wanted = {n: fmean(rows[other] for other in neighbours[n] or [n]) for n in column}
            rows |= _packed(wanted, height, last)
    return Layers(rows, ways, height)


def _height(node: Hashable) -> float:
    return TRACK if isinstance(node, Track) else 1


def _packed(
    wanted: Mapping[Hashable, float], height: float, last: Collection[Hashable]
) -> dict[Hashable, float]:
    """Near the wanted rows, without overlap: the mean of pushing down and of pushing up."""
    nodes = sorted(wanted, key=lambda node: (node in last, wanted[node]))
    sizes = np.array([_height(node) for node in nodes])
    tight = np.cumsum(sizes) - sizes / 2
    shift = np.array([wanted[node] for node in nodes]) - tight
    down, up = np.maximum.accumulate(shift), np.minimum.accumulate(shift[::-1])[::-1]
    rows = tight + np.clip((down + up) / 2, 0, height - sizes.sum())
    return dict(zip(nodes, rows.tolist(), strict=True))
