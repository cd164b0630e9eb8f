import pytest

from bdp_opt import measure_recall, solve
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.wording import keywords_in
from tests.rule_oracles import RULES, fewest_pairs_under_rules
from tests.ruled_instances import ruled_instance

CAPS = {"max_lots_per_order", "max_orders_per_lot"}


def rules_named(sentences):
    return {keyword.name for sentence in sentences for keyword in keywords_in(sentence)}


@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), None], ids=str)
def test_the_baseline_keeps_every_rule_but_the_caps_that_it_names(rules):
    instances = (ruled_instance(seed, rules) for seed in range(20))
    solvable = [each for each in instances if fewest_pairs_under_rules(each) is not None]
    assert solvable
    for instance in solvable:
        measures = measure_recall(solve(instance, time_limit=0.02, threads=1))
        faults = broken_rules(instance, measures.baseline.allocations)
        assert all(rules_named([fault]) & CAPS for fault in faults)
        assert rules_named(faults) == rules_named(measures.remarks) & CAPS
