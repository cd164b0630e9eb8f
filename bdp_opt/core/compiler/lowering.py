"""The translation to LLVM's language, in fewer instructions for what kernels mostly do.

Numba spells out every word of a NamedTuple, seven for each array, at each call and each use of a
field. Here a subkernel gets the tuple's address, and loads only the fields that it uses.
"""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from numba.core import cgutils, ir, lowering, types
from numba.core.types.containers import BaseNamedTuple
from numba.core.types.misc import unliteral
from numba.np.arrayobj import load_item, store_item


class Lowering(lowering.Lower):  # type: ignore[misc]
    context: Any

    def _find_singly_assigned_variable(self) -> None:
        """These stay out of memory. Numba omits the arguments, and names set at the start."""
        super()._find_singly_assigned_variable()
        counts = Counter(name for block in self.blocks.values() for name in _assigned_in(block))
        first = _assigned_in(self.blocks[self.firstblk])
        self._singly_assigned_vars.update(name for name in first if counts[name] == 1)

    def delvar(self, name: str) -> None:
        """No references are counted, so there is nothing to release."""

    def lower_normal_function(self, fndesc: Any) -> None:
        self._interface = for_subkernel(self.context) if self.flags.no_compile else self.context
        super().lower_normal_function(fndesc)

    def setup_function(self, fndesc: Any) -> None:
        usual, self.context = self.context, self._interface
        super().setup_function(fndesc)
        self.context = usual

    def extract_function_arguments(self) -> None:
        kinds = self.fndesc.argtypes
        self.fnargs = self._interface.call_conv.decode_arguments(self.builder, kinds, self.function)
        for argument, kind in zip(self.fnargs, kinds, strict=True):
            if _is_passed_by_address(kind):
                argument.address = _address_of(self.builder, argument)
        self._prologue = self.builder.block

    def lower_expr(self, result_kind: Any, expression: Any) -> Any:
        if expression.op == "getattr":
            kind, owner = self.typeof(expression.value.name), self.loadvar(expression.value.name)
            if _is_passed_by_address(kind) and hasattr(owner, "address"):
                field = kind.fields.index(expression.attr)
                # Later on, LLVM could not tell that a store to an array had left the tuple alone.
                with self.builder.goto_block(self._prologue):
                    address = cgutils.gep_inbounds(self.builder, owner.address, 0, field)
                    value = _load(self.builder, address)
                return self.context.cast(self.builder, value, kind[field], result_kind)
        return super().lower_expr(result_kind, expression)

    def lower_getitem(
        self, result_kind: Any, expression: Any, array: Any, index: Any, signature: Any
    ) -> Any:
        if not self._is_plain_item(array, index):
            return super().lower_getitem(result_kind, expression, array, index, signature)
        kind = self.typeof(array.name)
        item = load_item(self.context, self.builder, kind, self._item_address(array, index))
        return self.context.cast(self.builder, item, kind.dtype, result_kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not self._is_plain_item(array, index):
            return super().lower_setitem(array, index, value, signature)
        kind, item = self.typeof(array.name), self._cast_var(value, signature.args[2])
        item = self.context.cast(self.builder, item, signature.args[2], kind.dtype)
        return store_item(self.context, self.builder, kind, item, self._item_address(array, index))

    def _is_plain_item(self, array: Any, index: Any) -> bool:
        """Whether it is one item of a contiguous vector."""
        kind = self.typeof(array.name)
        return (
            type(kind) is types.Array
            and (kind.ndim, kind.layout) == (1, "C")
            and unliteral(self.typeof(index.name)) == types.intp
            and not self.context.enable_boundscheck
        )

    def _item_address(self, array: Any, index: Any) -> Any:
        builder, model = self.builder, self.context.data_model_manager[self.typeof(array.name)]
        vector, place = self.loadvar(array.name), self.loadvar(index.name)
        length = builder.extract_value(model.get(builder, vector, "shape"), 0)
        from_end = cgutils.is_neg_int(builder, place)
        place = builder.select(from_end, builder.add(place, length), place)
        return builder.gep(model.get(builder, vector, "data"), [place])


def for_subkernel(context: Any) -> Any:
    """A context in which functions are declared and called as subkernels are."""
    return context.subtarget(get_arg_packer=partial(_Arguments, context))


class _Arguments:
    """Stands in for Numba's `ArgPacker`: one value or one address for each argument."""

    def __init__(self, context: Any, kinds: Sequence[Any]) -> None:
        self._by_address = [_is_passed_by_address(kind) for kind in kinds]
        self.argument_types = [
            passed.as_pointer() if by_address else passed
            for passed, by_address in self._marked(list(map(context.get_value_type, kinds)))
        ]

    def as_arguments(self, builder: Any, values: Sequence[Any]) -> list[Any]:
        return [
            _address_of(builder, value) if by_address else value
            for value, by_address in self._marked(values)
        ]

    def from_arguments(self, builder: Any, values: Sequence[Any]) -> list[Any]:
        return [
            _load(builder, value) if by_address else value
            for value, by_address in self._marked(values)
        ]

    def assign_names(self, values: Sequence[Any], names: Sequence[str]) -> None:
        for value, name in zip(values, names, strict=True):
            value.name = name

    def _marked(self, values: Sequence[Any]) -> list[tuple[Any, bool]]:
        return list(zip(values, self._by_address, strict=True))


def _is_passed_by_address(kind: Any) -> bool:
    return isinstance(kind, BaseNamedTuple)


def _load(builder: Any, address: Any) -> Any:
    """A value that remembers where it lies. Nothing writes there while the function runs."""
    value = builder.load(address)
    value.address = address
    return value


def _address_of(builder: Any, value: Any) -> Any:
    return value.address if hasattr(value, "address") else cgutils.alloca_once_value(builder, value)


def _assigned_in(block: Any) -> list[str]:
    return [assignment.target.name for assignment in block.find_insts(ir.Assign)]
