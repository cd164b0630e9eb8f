"""The compiled code that an instance's rules call for, whatever the method's own may be."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.instance import Instance, horizon_of
from bdp_opt.core.joining import is_joint, join
from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.method import Method
from bdp_opt.core.parts import has_rules, split_into_parts
from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.rules import fifo


def kernels_for(instance: Instance, method: Method[Any]) -> tuple[Callable[[], None], ...]:
    """Each function loads some of them, by running them on a tiny problem."""
    start, end = horizon_of(instance)
    may_waste = any(lot.expiry and start <= lot.expiry.toordinal() <= end for lot in instance.lots)
    is_ruled = has_rules(instance)
    is_capped = bool(instance.max_lots_per_order or instance.max_orders_per_lot)
    wanted = {
        _flow: is_ruled,
        _ruin_and_recreate: is_capped or (method.for_planning and (is_ruled or may_waste)),
        _bounds: is_ruled and method.compiled and method.exact,
        _joint_annealing: method.for_planning and is_joint(instance),
        _joint_bounds: method.compiled and method.plans_jointly and is_joint(instance),
    }
    return tuple(load for load, is_wanted in wanted.items() if is_wanted)


def _tiny() -> Problem:
    plain = Problem.from_quantities([4, 4], [3, 5])
    return replace(plain, rules=plain.explicit_rules)


def _flow() -> None:
    from bdp_opt.core.flow import Flow

    problem, orders = _tiny(), np.arange(2)
    flow = Flow(problem, fifo(problem))
    flow.release(orders)
    flow.augment(orders)
    counting_bound(problem)


def _ruin_and_recreate() -> None:
    from bdp_opt.heuristics.lns.annealing import RuinAndRecreate

    plain = Problem.from_quantities([4, 4], [3, 5])
    RuinAndRecreate(plain, 0).start_from(fifo(plain)).advance(1, 0.0, 0)


def _bounds() -> None:
    from bdp_opt.models.partition.method import steps

    problem = _tiny()
    search = Search(bound=3, pairs_in=problem.pairs_in)  # It is over once groups are packed.
    run_steps(steps(problem, search), search)


def _tiny_joint() -> JointProblem:
    instance = replace(Instance.from_quantities([4, 4], [3, 5]), objective="exposure")
    return join(instance, split_into_parts(instance)).joint


def _joint_annealing() -> None:
    from bdp_opt.heuristics.joint.annealing import Annealer

    joint = _tiny_joint()
    run = Annealer(joint, fifo(joint.pieces[0].problem), 0)
    run.adopt(run)


def _joint_bounds() -> None:
    from bdp_opt.models.lagrangian.classes import classes_of
    from bdp_opt.models.lagrangian.relaxation import Relaxation

    for each in classes_of(_tiny_joint()):
        Relaxation(each, top=3, cells=8).evaluate()
