"""Atomic operations on an array of int64, which Numba lacks. Uncompiled, they take a lock."""

import threading
from typing import Any

from numba import types
from numba.extending import intrinsic, overload

from bdp_opt.core.problem import Ints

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
