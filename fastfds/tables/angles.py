"""Degrees written as text: 10.5°E, N 47° 22.5', 8°32′24″E, 47:22:30."""

import re
from collections.abc import Callable

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError, quoted
from fastfds.tables.cells import Column, is_numeral, sample

_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+\N{{MINUS SIGN}}]?){_PART}"
    rf"(?:(?: ?(?:[°º˚:d-]|deg) ?| )(?:{_PART}"
    rf"""(?:(?: ?['′’´:m-] ?| )(?:{_PART} ?(?:["″”s]|''|′′|’’)?)?)?)?)? ?([NSEWnsew]?)"""
)
_SIDES = {"lon": "EW", "lat": "NS"}


def is_angle(cell: str) -> bool:
    is_marked = not is_numeral(cell) and not re.fullmatch(r"[-\d]+", cell)  # unlike a date
    return is_marked and _ANGLE.fullmatch(" ".join(cell.split())) is not None


def holds_angles(column: Column) -> bool:
    return isinstance(column, list) and any(map(is_angle, sample(column)))


def axis_of(column: Column) -> str | None:
    """What the letters in a column say it is."""
    letters = set(re.findall("[NSEW]", "".join(filter(is_angle, sample(column)))))
    return next((axis for axis, own in _SIDES.items() if letters and letters <= set(own)), None)


def read_angles(cells: list[str], axis: str, place: Callable[[int], str]) -> Floats:
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = _degrees(" ".join(cell.split()), _SIDES[axis])
        except ValueError as why:
            what = "longitude" if axis == "lon" else "latitude"
            fault = f": {quoted(cell)} is no {what}{why}" if cell else " is empty"
            raise InputError(place(row) + fault) from None
    return values


def _degrees(text: str, sides: str) -> float:
    if not (found := _ANGLE.fullmatch(text)):
        raise ValueError("")
    before, sign, *given, after = found.groups()
    side, negative = (before + after).upper(), sign not in ("", "+")
    if side not in ("", *sides):
        raise ValueError(f"; that has {' or '.join(sides)}")
    if negative and side:
        raise ValueError("; it has both a sign and a letter")
    parts = [float(part.replace(",", ".")) for part in given if part]
    if max(parts[1:], default=0) > 60 or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError("; its minutes or seconds are out of range")
    size = sum(part / 60**at for at, part in enumerate(parts))
    return float(-size if negative or side == sides[1] else size)
