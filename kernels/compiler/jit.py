"""The decorators that compile every kernel, and the types they share."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .caching import keep_on_disk
from .linking import link_into_kernels

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]  # unsigned, so that Numba emits no test for negative indices
Flags = NDArray[np.uint8]
unsigned: Any = np.uint64  # likewise, for one index

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Kernels allocate nothing. Without the runtime a call counts no references to its arrays.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
# Enough to vectorise sums. Never the no-NaN or no-inf flags: under them a NaN prunes every box.
_REORDER = {"reassoc", "contract", "nsz"}


@cache
def cache_directory() -> str | None:
    """A writable folder named after all kernel sources, or None.

    A kernel holds the code of steps from other files, so an edit to any of them makes it stale.
    """
    package = Path(__file__).parent.parent
    sources = b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))
    name = f"fastfds-{hashlib.sha256(sources).hexdigest()[:16]}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in (numba.config.CACHE_DIR, Path(user_cache, "fastfds"), package / "__pycache__"):
        if not root or str(root).startswith("~"):
            continue
        try:
            Path(root, name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=Path(root, name)).close()
        except OSError:
            continue
        return str(Path(root, name))
    return None


def _with_a_roomy_stack(function: Callable[[Any], Any], argument: Any) -> Any:
    """CPython maps or unmaps 16 KiB each time its frames cross such a line, as Numba's keep doing.

    A huge frame gets a chunk of twice its size, whose other half then holds all frames above it.
    """
    return function(argument)


_with_a_roomy_stack.__code__ = _with_a_roomy_stack.__code__.replace(co_stacksize=2**16)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    compiled = numba.njit(fastmath=False, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        compiled.compile = partial(_with_a_roomy_stack, compiled.compile)
    if directory := cache_directory():
        keep_on_disk(compiled, function, directory)
    return cast("_Function", compiled)


def listen_to_compiler(on_start: Callable[[Any], None], on_end: Callable[[Any], None]) -> None:
    """Numba calls both under its compiler lock, nested where one function needs another."""
    event, methods = numba.core.event, {"on_start": on_start, "on_end": on_end}
    event.register("numba:compile", type("Listener", (event.Listener,), methods)())


def step(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled."""
    link_into_kernels(function, set())
    return function


def vector_step(function: _Function) -> _Function:
    """A `step` whose sums may be reordered, so that its loops vectorise."""
    link_into_kernels(function, _REORDER)
    return function


def fused_step(function: _Function) -> _Function:
    """A `step` that may fuse a product and a sum, and keeps the order of its operations."""
    link_into_kernels(function, {"contract"})
    return function


def view_step(function: _Function) -> _Function:
    """A `step` that returns a slice of an argument, which Numba allows only with its runtime.

    No references are counted even so: the arrays of a kernel have no counter.
    """
    link_into_kernels(function, set(), runtime=True)
    return function


@step
def copy_values(source: Floats, target: Floats) -> None:
    """Assigning a slice would allocate."""
    for index in range(len(target)):
        target[index] = source[index]
