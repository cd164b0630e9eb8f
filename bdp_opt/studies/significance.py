"""Tables of significance tests: a study's methods against each other, and its claim."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bdp_opt.comparing.table import Heading, Table
from bdp_opt.core.arrays import Floats
from bdp_opt.core.wording import counted
from bdp_opt.studies.run_matrix import RunMatrix
from bdp_opt.studies.statistics import ALPHA, PairedTest, friedman, mean_ranks, wilcoxon_tests
from bdp_opt.studies.study_file import Claim

_TEST = (
    "Wilcoxon's two-sided signed-rank test on each instance's mean, with Holm's correction over "
    f"all pairs of methods, at the level {ALPHA}. Wins, ties and losses count instances."
)


class _Criterion(NamedTuple):
    name: str
    values: Floats
    tests: Sequence[PairedTest]


def significance_tables(matrix: RunMatrix, claim: Claim | None) -> Iterator[tuple[str, Table]]:
    """Each with the name of its file. A study of one method has none."""
    if len(matrix.entries) < 2:
        return
    quality = _Criterion("RPD %", matrix.rpd, wilcoxon_tests(matrix.rpd))
    speed = _Criterion("CPU s", matrix.cpu_seconds, wilcoxon_tests(matrix.cpu_seconds))
    if claim and claim.best in matrix.labels:
        yield "claim", _claim(matrix, claim, [quality, speed] if claim.faster else [quality])
    if ranking := _friedman(matrix):
        yield "friedman", ranking
    rows = [_test_row(matrix, quality, test) for test in quality.tests]
    yield "wilcoxon", Table("Each pair of methods", _TEST_COLUMNS, rows, _TEST)


def _claim(matrix: RunMatrix, claim: Claim, measures: Sequence[_Criterion]) -> Table:
    own = matrix.labels.index(claim.best)
    rows, sentences = [], []
    for measure in measures:
        tests = [test.seen_from(own) for test in measure.tests if own in (test.first, test.second)]
        rows += [_test_row(matrix, measure, test) for test in tests]
        sentences.append(f"In {measure.name.split()[0]}, {_judgement(claim.best, tests)}")
    return Table(f"Claim: {claim.text}", _TEST_COLUMNS, rows, " ".join(sentences))


def _judgement(label: str, tests: Sequence[PairedTest]) -> str:
    leads = [test.significant_lead for test in tests]
    better, worse = leads.count(1), leads.count(-1)
    if worse:
        outcome = "is contradicted"
    elif better == len(tests):
        outcome = "holds"
    else:
        outcome = "holds in part" if better else "is not shown"
    return (
        f"the claim {outcome}: {label} is significantly better than {better} of "
        f"{counted(len(tests), 'other')}, and worse than {worse}."
    )


def _friedman(matrix: RunMatrix) -> Table | None:
    test = friedman(matrix.values)
    if test is None:
        return None
    return Table(
        "Friedman's test",
        [
            Heading("instances", "d"),
            *(Heading(f"rank of {label}", ".2f") for label in matrix.labels),
            Heading("chi-square", ".2f"),
            Heading("degrees of freedom", "d"),
            Heading("p", ".2g"),
        ],
        [[len(matrix.instances), *mean_ranks(matrix.values), *test]],
        f"On each instance's mean {matrix.objective}, corrected for ties. "
        "The best has the highest rank.",
    )


_TEST_COLUMNS = [
    Heading("measure"),
    Heading("method"),
    Heading("against"),
    Heading("its mean", ".3f"),
    Heading("other's", ".3f"),
    Heading("wins", "d"),
    Heading("ties", "d"),
    Heading("losses", "d"),
    Heading("p", ".2g"),
    Heading("Holm p", ".2g"),
    Heading("finding"),
]


def _test_row(matrix: RunMatrix, measure: _Criterion, test: PairedTest) -> list[object]:
    columns = [test.first, test.second]
    return [
        measure.name,
        *(matrix.labels[column] for column in columns),
        *measure.values[:, columns].mean(axis=0),
        test.wins,
        test.ties,
        test.losses,
        test.p_value,
        test.holm_p_value,
        {1: "better", 0: "not significant", -1: "worse"}[test.significant_lead],
    ]
