"""The compiled code that a solve may call for. A loader runs some of it on a tiny problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.instance import Instance, is_joint
from bdp_opt.core.method import Method
from bdp_opt.core.parts import has_rules, split_into_parts
from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.rules import fifo
from bdp_opt.solving.methods import METHODS

if TYPE_CHECKING:
    from bdp_opt.core.joint_problem import JointProblem

Loader: TypeAlias = Callable[[], None]


@dataclass(frozen=True)
class MethodLoader:
    """For whatever the method itself needs, which may be no compiled code at all."""

    name: str
    settings: object

    def __call__(self) -> None:
        METHODS[self.name].prepare(self.settings)


def all_loaders(name: str, settings: object, instance: Instance | None) -> list[Loader]:
    method, own = METHODS[name], MethodLoader(name, settings)
    if instance is None:
        return [own]
    wanted = {
        _bounds: method.compiled and method.exact and has_rules(instance),
        _joint_annealing: method.for_planning and is_joint(instance),
        _joint_bounds: method.compiled and method.plans_jointly and is_joint(instance),
    }
    return [own, *rule_loaders(method, instance), *filter(wanted.get, wanted)]


def rule_loaders(method: Method[Any], instance: Instance) -> list[Loader]:
    """For what gives each part its first plan under a plant's rules, and breaks its ties."""
    if not has_rules(instance):
        return []
    return [_flow, _ruin_and_recreate] if method.for_planning or has_caps(instance) else [_flow]


def has_caps(instance: Instance) -> bool:
    return bool(instance.max_lots_per_order or instance.max_orders_per_lot)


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


def _tiny_joint() -> "JointProblem":
    from bdp_opt.core.joining import join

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
