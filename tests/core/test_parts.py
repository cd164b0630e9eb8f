"""From an instance to its parts, and from their plans back to picks."""

import gc
import pickle
import weakref

import pytest

from bdp_opt import Instance, Lot, Order
from bdp_opt.core.parts import split_into_parts
from bdp_opt.heuristics.rules import fifo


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


@pytest.mark.parametrize(
    ("lot", "order", "places", "units"),
    [
        ("2E+3", "1E+2", 0, [2000, 100]),
        ("2.500", "1.0", 1, [25, 10]),
        ("20.00", "10.0", 0, [20, 10]),
        ("0.75", "0.25", 2, [75, 25]),
        ("3." + "0" * 300, "1E-18", 18, [3 * 10**18, 1]),
    ],
)
def test_a_part_counts_to_the_fewest_places_however_quantities_are_written(
    lot, order, places, units
):
    (part,) = split_into_parts(Instance.from_quantities([lot], [order]))
    assert (part.places, [*part.problem.supply, *part.problem.demand]) == (places, units)


def test_locations_are_emptied_in_turn_and_may_be_finer_than_any_lot():
    shelves = [("A", "1.5"), ("empty", 0), ("B", "2.5")]
    lots = [
        Lot("SPREAD", 4, locations=shelves),
        Lot("ONE", 1, locations=[("C", 1)]),
        Lot("NONE", 1),
    ]
    (part,) = split_into_parts(Instance(lots, [Order("X", 1), Order("Y", 5)]))
    picks = [
        (p.order, p.lot, str(p.quantity), p.location) for p in part.allocations(fifo(part.problem))
    ]
    assert picks == [
        ("X", "SPREAD", "1", "A"),
        ("Y", "SPREAD", "0.5", "A"),
        ("Y", "SPREAD", "2.5", "B"),
        ("Y", "ONE", "1", "C"),
        ("Y", "NONE", "1", None),
    ]
