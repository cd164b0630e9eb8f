"""A certificate of format 2 must verify in every later release. Never edit format-2-certificate."""

from pathlib import Path

import pytest

from bdp_opt import InputError, Instance, read_instance, solve, verify
from bdp_opt.files.json_text import read_json
from bdp_opt.tables.plans import read_plan

STORED = Path(__file__).with_name("format-2-certificate")


def verdict_on(certificate):
    instance, plan = read_instance(STORED / "instance.json"), read_plan(STORED / "picks.csv")
    return verify(instance, plan.allocations, certificate=certificate)


def test_each_kind_of_proof_still_proves_its_bound():
    verdict = verdict_on(STORED / "certificate.json")
    assert (verdict.faults, verdict.lower_bound, verdict.optimal) == ((), 37, True)


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="has format 3, but this release reads formats 1 to 2"):
        verdict_on(read_json(STORED / "certificate.json") | {"format": 3})


def test_only_a_certificate_that_needs_format_2_gets_it():
    assert solve(read_instance(STORED / "instance.json")).certificate["format"] == 2
    plain = solve(Instance.from_quantities([5, 7, 9], [4, 6, 11])).certificate
    assert (plain["format"], plain["parts"][0]["last_step"]) == (1, "prices")
