"""Compile a step as part of the kernels that call it, and never on its own.

Numba optimises every function together with all that it calls, and makes machine code of that.
So a function six calls deep is compiled seven times. Here a step stays intermediate code until a
kernel links it, which halves the time to compile. This needs Numba's internals, which is
the reason for the upper limit on its version.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler, cpu, registry
from numba.core.codegen import JITCodeLibrary
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _IntermediateCode(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The kernel's own optimisation covers this code."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def link_into_kernels(
    function: Callable[..., Any], fastmath: set[str], *, runtime: bool = False
) -> None:
    @cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.fastmath = (
            runtime,
            "numpy",
            cpu.FastMathOptions(fastmath),
        )
        typing, target = registry.cpu_target.typing_context, registry.cpu_target.target_context
        library = _IntermediateCode(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return compiled(tuple(map(types.unliteral, arguments))).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        step = compiled(tuple(signature.args))
        context.add_linking_libs([step.library])
        return context.call_internal(builder, step.fndesc, signature, arguments)
