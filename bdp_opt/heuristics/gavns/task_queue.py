"""How threads share out a generation's tasks, without going back to Python in between.

Tasks are numbered through the whole run. A thread claims the next one that is open, and whichever
finishes a generation's last task opens the next generation. No thread waits for a particular
other, and no task depends on who does it, so the plan does not depend on the number of threads.
"""

import threading
from typing import Any, TypeAlias

from numba import types
from numba.extending import intrinsic, overload

from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import subkernel
from bdp_opt.heuristics.encoding.flow import padded_zeros

TaskQueue: TypeAlias = Ints

# Counters. `HALTED` is read all the time, so it keeps clear of the others' cache line.
OPENED, CLAIMED, FINISHED, EVALUATIONS, HALTED = 0, 1, 2, 3, 24

SPIN_LIMIT = 300_000  # looks at the queue, about 0.2 ms, before a thread gives up its core


def new_queue() -> TaskQueue:
    return padded_zeros(HALTED + 1)


@subkernel
def claim(queue: TaskQueue) -> int:
    """The number of a task that is now this thread's, or -1 if none opened in time."""
    for _ in range(SPIN_LIMIT):
        if is_halted(queue):
            break
        task = read(queue, CLAIMED)
        if task < read(queue, OPENED) and replace(queue, CLAIMED, task, task + 1):
            return task
    return -1


@subkernel
def finish(queue: TaskQueue, evaluations: int) -> int:
    """Report a task done, and return how many are."""
    add(queue, EVALUATIONS, evaluations)
    return add(queue, FINISHED, 1) + 1


@subkernel
def open_tasks(queue: TaskQueue, count: int) -> None:
    add(queue, OPENED, count)


def halt(queue: TaskQueue) -> None:
    queue[HALTED] = 1


@subkernel
def is_halted(queue: TaskQueue) -> bool:
    return read(queue, HALTED) != 0


# Atomic operations on an array of int64, which Numba lacks. Uncompiled, they take a lock.

_LOCK = threading.Lock()


def read(words: Ints, index: int) -> int:
    """A word, after which all that its last writer had written is visible."""
    return int(words[index])


def add(words: Ints, index: int, amount: int) -> int:
    """Add to a word, and return what it was."""
    with _LOCK:
        words[index] += amount
        return int(words[index]) - amount


def replace(words: Ints, index: int, old: int, new: int) -> bool:
    """Set a word to `new` if it is `old`, and return whether it was."""
    with _LOCK:
        found = bool(words[index] == old)
        if found:
            words[index] = new
        return found


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def _load(_typing: Any, words: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", 8)

    return types.int64(words, types.intp), generate


@intrinsic
def _fetch_and_add(_typing: Any, words: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.atomic_rmw("add", address, arguments[2], "acq_rel")

    return types.int64(words, types.intp, types.int64), generate


@intrinsic
def _compare_and_swap(_typing: Any, words: Any, index: Any, old: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        outcome = builder.cmpxchg(address, arguments[2], arguments[3], "acq_rel", "acquire")
        return builder.extract_value(outcome, 1)

    return types.boolean(words, types.intp, types.int64, types.int64), generate


overload(read)(lambda words, index: lambda words, index: _load(words, index))
overload(add)(
    lambda words, index, amount: lambda words, index, amount: _fetch_and_add(words, index, amount)
)
overload(replace)(
    lambda words, index, old, new: (
        lambda words, index, old, new: _compare_and_swap(words, index, old, new)
    )
)
