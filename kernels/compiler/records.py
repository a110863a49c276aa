"""Named fields that kernels can change: NumPy records, declared as annotated classes."""

from functools import cache
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray

Records = NDArray[Any]
_Kind = TypeVar("_Kind")


@cache
def _layout(kind: type, shape: tuple[int, ...]) -> Any:
    hints = get_type_hints(kind).items()
    fields = [
        (name, hint) if hint in (float, int) else (name, float, shape) for name, hint in hints
    ]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def records(kind: type, count: int, shape: tuple[int, ...] = ()) -> Records:
    """All zero. A field that is neither a float nor an int is an array of floats of this shape."""
    return np.zeros(count, _layout(kind, shape))


def record(kind: type[_Kind], shape: tuple[int, ...] = ()) -> _Kind:
    """Kernels get it by reference."""
    return cast("_Kind", records(kind, 1, shape)[0])


def records_from(kind: type, rows: ArrayLike) -> Records:
    """From a row of numbers for each record, in the order of the fields."""
    found = records(kind, len(table := np.asarray(rows)))
    for name, column in zip(get_type_hints(kind), table.T, strict=True):
        found[name] = column
    return found
