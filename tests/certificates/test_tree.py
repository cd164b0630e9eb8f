"""Replaying a tree, against trying every partition of a random pool."""

import random
from collections import Counter
from functools import cache
from itertools import product
from operator import mul

import pytest

from bdp_opt.certificates.arithmetic import Effort, FalseCertificateError
from bdp_opt.certificates.tree import Node, Pool


def random_pool(rng):
    scale = rng.choice([1, 10**18])
    while True:
        sizes = [sign * scale * rng.randint(1, 6) for sign in (1, 1, 1, -1, -1)]
        numbers = [rng.randint(1, 3) for _ in sizes]
        if 0 <= (slack := sum(map(mul, sizes, numbers))) <= 4 * scale:
            subsets = list(product(*(range(number + 1) for number in numbers)))[1:]
            return sizes, numbers, [c for c in subsets if 0 <= sum(map(mul, sizes, c)) <= slack]


def most_groups(numbers, pool):
    @cache
    def most(left):
        rests = (tuple(a - b for a, b in zip(left, group, strict=True)) for group in pool)
        counts = (1 + most(rest) for rest in rests if min(rest) >= 0)
        return max(counts, default=-99) if any(left) else 0

    return most(tuple(numbers))


def rows_of(copies):
    return list(Counter(dict(enumerate(copies))).elements())


def random_tree(rng, pool, depth=3):
    scale = rng.choice([1, 10**20])
    node = Node([scale * rng.randint(0, 9) for _ in pool[0]], scale * rng.randint(0, 9))
    if not depth or rng.random() < 0.3:
        return [node]
    children = (each for _ in range(2) for each in random_tree(rng, pool, depth - 1))
    return [node._replace(branch=rows_of(rng.choice(pool))), *children]


@pytest.mark.parametrize("is_complete", [False, True])
def test_any_tree_refutes_one_group_more_than_the_most_and_none_refutes_the_most(is_complete):
    rng, tried = random.Random(0), 0
    for _ in range(60):
        sizes, numbers, groups = random_pool(rng)
        groups = groups if is_complete else rng.sample(groups, len(groups) // 2 + 1)
        if (most := most_groups(numbers, groups)) > 0:
            pool = Pool(sizes, numbers, map(rows_of, groups), Effort())
            if is_complete:
                pool.drop_unions(map(rows_of, groups))
            pool.refute(most + 1, random_tree(rng, groups))
            with pytest.raises(FalseCertificateError, match="overlooks a plan"):
                pool.refute(most, random_tree(rng, groups))
            tried += 1
    assert tried > 40


def test_prices_that_make_a_group_cost_less_than_nothing_are_refused():
    pool = Pool([1, -1], [1, 1], [(0, 1)], Effort())
    with pytest.raises(FalseCertificateError, match="negative cost"):
        pool.refute(1, [Node([1, -2])])
