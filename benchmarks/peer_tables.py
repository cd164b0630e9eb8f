"""The tables of `peers.py`: every run, `auto` against each peer, and each of its losses."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from harness import print_head, print_row
from peer_runs import CONTESTANTS, Run
from peer_solvers import PEERS

MEASURES = "Plan", "Bound", "Time to a proof"


class Row(NamedTuple):
    case: str
    limit: float
    runs: Mapping[str, Run]  # by contestant; some may be missing

    def has_false_bound(self, contestant: str) -> bool:
        """Whether anyone has a checked plan below it."""
        return self.runs[contestant].bound > min(run.value for run in self.runs.values())

    def bound(self, contestant: str) -> int:
        return 0 if self.has_false_bound(contestant) else self.runs[contestant].bound

    def is_proven(self, contestant: str) -> bool:
        return self.runs[contestant].value == self.bound(contestant)

    def time_to_proof(self, contestant: str) -> float:
        seconds = self.runs[contestant].seconds
        return min(seconds, self.limit) if self.is_proven(contestant) else self.limit

    def leads(self, peer: str) -> tuple[float, float, float]:
        """By how much `auto` is ahead on each of the `MEASURES`."""
        return (
            self.runs[peer].value - self.runs["auto"].value,
            self.bound("auto") - self.bound(peer),
            self.time_to_proof(peer) - self.time_to_proof("auto"),
        )

    def cell(self, contestant: str) -> str:
        if (run := self.runs.get(contestant)) is None:
            return "not run"
        text = f"{run.value:,} / {run.bound:,} / {run.seconds:.3f}"
        if self.has_false_bound(contestant):
            return f"{text} (false bound)"
        return f"**{text}**" if self.is_proven(contestant) else text


def print_tables(rows: Sequence[Row]) -> None:
    print("\nEach cell is plan / bound / seconds, in bold if proven. A name ends in its orders.")
    print_head("Case", *CONTESTANTS)
    for row in rows:
        print_row(row.case, *map(row.cell, CONTESTANTS))
    _print_list([*_mishaps(rows)])
    _print_contestants(rows)
    duels = {peer: [row for row in rows if {"auto", peer} <= row.runs.keys()] for peer in PEERS}
    if duels := {peer: own for peer, own in duels.items() if own}:
        _print_duels(duels)
        losses = [*_losses(duels)]
        print(f"\nEvery loss of `auto`:{'' if losses else ' none.'}")
        _print_list(losses)


def speed_up(rows: Sequence[Row], peer: str) -> float:
    return geometric_mean(row.time_to_proof(peer) / row.time_to_proof("auto") for row in rows)


def _print_contestants(rows: Sequence[Row]) -> None:
    print("\nCores in use are CPU time over wall time, which shows who can use the threads.")
    print_head("Contestant", "Version", "Proofs", "Cores in use")
    for contestant in CONTESTANTS:
        if own := [row for row in rows if contestant in row.runs]:
            runs = [row.runs[contestant] for row in own]
            print_row(
                contestant,
                "; ".join(sorted({run.version for run in runs})),
                f"{sum(row.is_proven(contestant) for row in own)} of {len(own)}",
                f"{sum(run.cpu_seconds for run in runs) / sum(run.seconds for run in runs):.1f}",
            )


def _print_duels(duels: Mapping[str, Sequence[Row]]) -> None:
    print("\nWins / ties / losses of `auto`, and the geometric mean of its speed-up to a proof.")
    print("A run without a proof counts as the time limit, for `auto` too.")
    print_head("Peer", *MEASURES, "Speed-up, all cases", "Speed-up, cases that `auto` proves")
    for peer, rows in duels.items():
        tallies = map(_wins_ties_losses, zip(*(row.leads(peer) for row in rows), strict=True))
        samples = rows, [row for row in rows if row.is_proven("auto")]
        means = (f"{speed_up(own, peer):,.1f}x over {len(own)}" if own else "" for own in samples)
        print_row(peer, *tallies, *means)


def _wins_ties_losses(leads: Sequence[float]) -> str:
    signs = Counter((lead > 0) - (lead < 0) for lead in leads)
    return f"{signs[1]} / {signs[0]} / {signs[-1]}"


def _losses(duels: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    for peer, rows in duels.items():
        for row in rows:
            leads = zip(MEASURES, row.leads(peer), strict=True)
            if lost := ", ".join(measure.lower() for measure, lead in leads if lead < 0):
                cells = " against ".join(map(row.cell, ("auto", peer)))
                yield f"{row.case}, to {peer} in {lost}: {cells}"


def _mishaps(rows: Sequence[Row]) -> Iterator[str]:
    for row in rows:
        for contestant, run in row.runs.items():
            if run.mishap:
                yield f"{row.case}, {contestant}: {run.mishap}"


def _print_list(lines: Sequence[str]) -> None:
    if lines:
        print("", *(f"- {line}" for line in lines), sep="\n")
