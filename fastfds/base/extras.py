"""Import an optional dependency, or say how to get it."""

from types import ModuleType

from fastfds.base.errors import InputError
from fastfds.base.importing import imported


class MissingExtra(InputError, ImportError):
    pass


def require(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return imported(module)
    except ImportError:
        raise MissingExtra(
            f'{purpose} needs {module}; in your clone of fastfds, run: pip install ".[{extra}]"'
        ) from None
