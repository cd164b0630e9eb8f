"""From an instance to its parts, and from their plans back to picks."""

import gc
import pickle
import weakref

from bdp_opt import Instance
from bdp_opt.core.parts import split_into_parts


def test_each_instance_is_split_once_and_its_parts_end_with_it():
    one, other = Instance.from_quantities([2], [1]), Instance.from_quantities([3], [2])
    parts = [split_into_parts(one), split_into_parts(other)]
    assert [split_into_parts(one), split_into_parts(other)] == parts
    part = weakref.ref(parts[0][0])
    del one, parts
    gc.collect()
    assert part() is None


def test_the_parts_stay_out_of_a_pickle():
    instance = Instance.from_quantities([2], [1])
    split_into_parts(instance)
    assert b"Problem" not in (pickled := pickle.dumps(instance))
    assert split_into_parts(pickle.loads(pickled))[0].problem.supply.tolist() == [2]
