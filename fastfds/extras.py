"""Import an optional dependency, or say how to get it."""

from importlib import import_module
from types import ModuleType

from fastfds.errors import InputError
from fastfds.importing import import_lock


class MissingExtra(InputError, ImportError):
    pass


def require(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        with import_lock:
            return import_module(module)
    except ImportError:
        raise MissingExtra(
            f'{purpose} needs {module}; in your clone of fastfds, run: pip install ".[{extra}]"'
        ) from None
