import pytest

from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.solving import scheduler
from bdp_opt.solving.scheduler import Job, Scheduler


def jobs(count):
    return [Job(Problem.from_quantities([9], [1] * (n + 1)), Search(bound=1)) for n in range(count)]


def test_time_that_a_part_does_not_use_goes_to_those_with_a_gap(monkeypatch):
    clock, turns = [0.0], []
    monkeypatch.setattr(scheduler.time, "perf_counter", lambda: clock[0])

    def work(problem, search):
        turns.append((problem.order_count, search.seconds_left))
        if problem.order_count == 1:
            clock[0] = search.deadline
        else:
            search.offer(Plan.from_rows([(0, 0, 1)]))

    Scheduler(threads=1).run(jobs(3), work, deadline=12)
    assert turns == [(1, 4), (2, 4), (3, 8), (1, 8)]


def test_with_no_time_left_only_the_parts_without_a_plan_get_a_turn():
    some, turns = jobs(3), []
    some[1].search.offer(Plan.from_rows([(0, 0, 1), (0, 1, 1)]))
    Scheduler(threads=1).run(some, lambda problem, _: turns.append(problem.order_count), deadline=0)
    assert turns == [1, 3]


def test_the_first_parts_to_begin_leave_time_for_the_rest(monkeypatch):
    monkeypatch.setattr(scheduler.time, "perf_counter", lambda: 0.0)
    deadlines = []
    Scheduler(threads=2).begin(jobs(3), lambda _, search: deadlines.append(search.deadline), 12)
    assert deadlines == pytest.approx([7, 9, 12])


def test_an_error_in_a_method_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Scheduler(threads=2).run(jobs(3), lambda *_: 1 / 0, deadline=0)
