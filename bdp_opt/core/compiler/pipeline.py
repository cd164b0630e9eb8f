"""The front end: the passes that a kernel needs, and subkernels that are typed only once."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any

from numba.core import compiler, typed_passes, types, typing, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.types.misc import VarArg, unliteral
from numba.extending import lower_builtin, type_callable

from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.compiler.libraries import KernelLibrary, SubkernelLibrary
from bdp_opt.core.compiler.lowering import Lowering, for_subkernel


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "bdp_opt_lowering"
    lowering_class = Lowering


# Numba's other passes serve closures, `with` blocks, whole-array expressions and the like.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    _LoweringPass,
    typed_passes.NoPythonBackend,
)


class Compiler(compiler.CompilerBase):  # type: ignore[misc]
    """The `pipeline_class` of kernels and subkernels."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = state.targetctx.typing_context = _TYPING
        library = SubkernelLibrary if state.flags.no_compile else KernelLibrary
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes = PassManager("nopython")
        for each in _PASSES:
            passes.add_pass(each, each.name())
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with collector_paused():
            return super().compile_extra(function)


@cache
def declare_subkernel(function: Callable[..., Any], *, forceinline: bool) -> None:
    """Like `register_jitable`, which compiles again for each set of options that a caller has."""

    @cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", forceinline
        contexts = cpu_target.typing_context, cpu_target.target_context
        return Compiler(*contexts, None, kinds, None, flags, {}).compile_extra(function)

    @wraps(function)
    def signature_for(*kinds: Any, **named: Any) -> Any:
        in_order = inspect.signature(function).bind(*kinds, **named).args
        return compiled(tuple(map(unliteral, in_order))).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
        callee = compiled(signature.args)
        context.add_linking_libs([callee.library])
        return for_subkernel(context).call_internal(builder, callee.fndesc, signature, arguments)

    type_callable(function)(lambda _context: signature_for)
    lower_builtin(function, VarArg(types.Any))(call)


class _Operator(types.Function):
    """Remembers its signatures. Numba would try dozens of templates again at each `a[i]`."""

    def __init__(self, templates: Any) -> None:
        super().__init__(templates)
        self._signatures: dict[tuple[Any, ...], Any] = {}

    def get_call_type(self, context: Any, kinds: Any, named: Any) -> Any:
        if (key := tuple(kinds)) not in self._signatures:
            self._signatures[key] = super().get_call_type(context, kinds, named)
        return self._signatures[key]


class _Typing(typing.Context):  # type: ignore[misc]
    """A view of Numba's own typing context, whose operators are `_Operator`s."""

    def __init__(self) -> None:
        self.__dict__ = cpu_target.typing_context.__dict__

    def resolve_value_type(self, value: object) -> Any:
        kind = super().resolve_value_type(value)
        return _operator(kind) if _is_operator(value) else kind

    def resolve_function_type(self, function: object, kinds: Any, named: Any) -> Any:
        callee = self.resolve_value_type(function) if _is_operator(function) else function
        return super().resolve_function_type(callee, kinds, named)


def _is_operator(value: object) -> bool:
    return inspect.isbuiltin(value) and value.__module__ == "_operator"


@cache
def _operator(kind: Any) -> _Operator:
    return _Operator(kind.templates)


_TYPING = _Typing()
