"""Array types, and the immutability that problems and results promise."""

from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


class Immutable:
    """Refuses assignment, and keeps its arrays read-only through a pickle too."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def _set(self, **fields: object) -> None:
        for value in fields.values():
            lock_arrays(value)
        self.__dict__.update(fields)


def lock_arrays(value: object) -> None:
    """Make an array, or those in named tuples or a compressed sparse matrix, read-only."""
    if isinstance(value, np.ndarray):
        read_only(value)
    elif isinstance(value, tuple) and (
        hasattr(value, "_fields") or hasattr(next(iter(value), 0), "_fields")
    ):
        for field in value:
            lock_arrays(field)
    elif hasattr(value, "indptr"):
        for part in ("data", "indices", "indptr"):
            read_only(getattr(value, part))


class FrozenDict(dict[_Key, _Value]):
    """A dict that cannot change. Unlike a mapping proxy, it goes through pickle and json."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping cannot be changed")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)
