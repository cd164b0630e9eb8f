"""The back end: link a kernel with all that it calls, and then optimise it once."""

from typing import Any

from llvmlite import binding as llvm
from numba.core import config
from numba.core.codegen import JITCodeLibrary

_WRAPPER = "_ZN7cpython"  # how Numba's name starts for the function that unpacks Python's arguments


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def add_linking_library(self, library: Any) -> None:
        """List each once, and after its callers, since the linker drops what is not yet called."""
        added = [library]
        if isinstance(library, SubkernelLibrary):
            added += library._linking_libraries
        self._linking_libraries = [old for old in self._linking_libraries if old not in added]
        self._linking_libraries += added

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout


class SubkernelLibrary(_Library):
    """One function, which is neither linked nor optimised until a kernel calls it."""

    def finalize(self) -> None:
        self._finalized = True


class KernelLibrary(_Library):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPER):  # It is long, and has no loop worth optimising.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"  # so that LLVM knows every call to it
        options = llvm.create_pipeline_tuning_options(speed_level=int(config.OPT))
        options.loop_vectorization = bool(config.LOOP_VECTORIZE)
        options.slp_vectorization = bool(config.SLP_VECTORIZE)
        # Unrolling is slow, and it leaves the vectoriser nothing of a loop with a fixed count.
        options.loop_unrolling = False
        passes = llvm.create_pass_builder(self.codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)
