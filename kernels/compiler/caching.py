"""Keep compiled kernels on disk. No state of the disk ends a solve.

Numba's own cache raises on a damaged file or a full disk, runs whatever machine code it finds, and
takes its folder from a global setting that threads would race to change. Like `linking`, this
module needs Numba's internals.
"""

import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def keep_on_disk(dispatcher: Any, function: Callable[..., Any], directory: str) -> None:
    dispatcher._cache = _KernelFiles(f"{function.__module__}.{function.__name__}", Path(directory))


class _KernelFiles(caching.NullCache):
    """One file for each signature: a checksum, then the kernel. There is no index to go stale."""

    def __init__(self, name: str, directory: Path) -> None:
        self._name, self._directory = name, directory

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None makes Numba compile the kernel and save it, which mends the file."""
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, code):
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        path, code = self._path(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        part = path.with_suffix(f".{secrets.token_hex(8)}.part")
        with suppress(OSError):
            try:
                self._directory.mkdir(parents=True, exist_ok=True)
                part.write_bytes(_checksum(path, code) + code)
                part.replace(path)
            finally:
                part.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = str((signature, codegen.magic_tuple(), numba.__version__, sys.version))
        return self._directory / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"


def _checksum(path: Path, code: bytes) -> bytes:
    """With the name, so that another kernel's file does not pass."""
    return hashlib.sha256(path.name.encode() + code).digest()
