"""Leaving a phase as LLVM code, for the kernel that calls it to optimise and build.

numba would optimise each phase and make machine code of it, and then do both again in every caller
above it. Only the kernel's copy is ever run. This relies on numba's internals, so
``CAMPUSTEST_PLAIN_NUMBA=1`` turns it off.
"""

from typing import Any

from numba.core import codegen, compiler


class _NoEngine:
    """Stands in for the execution engine, which never hears of a phase."""

    def set_env(self, *_: object) -> None:
        """Do nothing, as a phase uses no Python objects."""


class _LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A function's code, joined to that of the functions that it calls."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _NoEngine() if self._finalized else self._codegen


class PhaseCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's usual pipeline, stopping short of machine code."""

    def compile_extra(self, func: Any) -> Any:
        """Compile a function that only compiled code will call."""
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
