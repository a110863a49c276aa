"""The cells of a table: text, unless a whole column came as numbers."""

import re
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = "list[str] | NDArray[Any]"

_SPACERS = (
    "' \N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
)
# By decimal mark: digits, perhaps in groups of three, then a fraction and an exponent.
NUMERAL = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_SPACERS}][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?<=[0-9{mark}])(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
TO_PYTHON = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(other + _SPACERS)})
    for mark, other in (".,", ",.")
}
MISSING = frozenset({"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>"})
BLANK = frozenset({"", "-", "\N{EN DASH}"})
_SAMPLE = 100


class Stored(str):
    """A number that came as a number, so that its decimal mark is in no doubt."""


class Merged(str):
    """A cell that a merged range covers. Below the range's first cell it repeats that one."""


class Placeholder(str):
    """What stands in for the value of a formula that may never have been computed."""

    address: str


def cell_of(value: object) -> str:
    """Any value of a sheet or a frame. 7, 7.0 and "7" give the same text."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, int | np.integer):
        return Stored(value)
    if isinstance(value, float | np.floating | Decimal):
        return "" if value != value else Stored(str(value).removesuffix(".0"))
    if isinstance(value, bytes):
        return value.hex()  # as databases print a geometry
    return "" if value is None else str(value).strip()


def texts(column: Column) -> list[str]:
    if isinstance(column, list):
        return column
    # Python's floats would spell out the error of a number in single precision.
    values = column if column.dtype.kind == "f" and column.itemsize < 8 else column.tolist()
    return list(map(cell_of, values))


def sample(column: Column) -> list[str]:
    """Some filled cells, from all over the column."""
    step = max(len(column) // _SAMPLE, 1)
    return [cell for cell in texts(column[::step]) if cell not in BLANK and cell not in MISSING]


def is_numeral(cell: str) -> bool:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return any(pattern.fullmatch(cell) for pattern in NUMERAL.values()) and cell not in ".,"


def stands_for_a_number(cell: str) -> bool:
    return isinstance(cell, Placeholder) or is_numeral(cell)


def is_word(cell: str) -> bool:
    return not (cell in BLANK or cell in MISSING or stands_for_a_number(cell))


def holds_numbers(column: Column) -> bool:
    """Most of its filled cells do. A typing error must not make a column one of text."""
    if not isinstance(column, list):
        return True
    cells = sample(column)
    return 2 * sum(map(stands_for_a_number, cells)) >= max(len(cells), 1)
