from tests.oracles import (
    fewest_pairs_by_subsets,
    optimum,
    optimum_by_groups,
    quantities,
    small_instance,
)


def test_the_quick_search_agrees_with_trying_every_set_of_pairs():
    for seed in range(120):
        instance = small_instance(seed, most=3, dated=seed % 2)
        assert optimum(instance) == fewest_pairs_by_subsets(instance), seed


def test_the_table_over_subsets_agrees_with_the_quick_search():
    for seed in range(100):
        instance = small_instance(seed, most=4)
        assert optimum_by_groups(*quantities(instance)) == optimum(instance), seed
