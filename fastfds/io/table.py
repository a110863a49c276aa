"""Rows of text cells, from any kind of file, and the numbers in them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fastfds.errors import InputError, quoted
from fastfds.model import checks
from fastfds.model.arrays import Floats

ROWS_ABOVE_HEADER = 50

_SPACERS = (
    "' \N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
)
# By decimal mark: digits, perhaps in groups of three, then a fraction and an exponent.
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_SPACERS}][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?<=[0-9{mark}])(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(other + _SPACERS)})
    for mark, other in (".,", ",.")
}


class Table(NamedTuple):
    rows: list[list[str]]
    """Without the blank ones, and without spaces around the cells."""
    lines: list[int]
    delimiter: str = ""
    sheet: str | None = None

    def place(self, row: int) -> str:
        line = self.lines[row]
        return f"line {line}" if self.sheet is None else f"sheet {quoted(self.sheet)}, row {line}"

    def column(self, index: int, first_row: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows[first_row:]]

    def check_widths(self, header: int) -> None:
        """A cell too many or too few would shift the others into the wrong columns."""
        if self.sheet is not None:
            return
        titles = self.rows[header]
        width = max(index for index, title in enumerate(titles) if title) + 1
        for index in range(header + 1, len(self.rows)):
            row = self.rows[index]
            if len(row) != width and (len(row) < width or any(row[width:])):
                hint = (
                    "; put quotes around cells with a comma"
                    if self.delimiter == "," and len(row) > width
                    else ""
                )
                raise InputError(
                    f"{self.place(index)} has {len(row)} cells, and the header {width}{hint}"
                )


class Cells(NamedTuple):
    """Cells that should hold numbers."""

    texts: list[str]
    place: Callable[[int], str]
    signed: bool = False
    small: bool = False  # degrees have no thousands


def is_numeral(cell: str) -> bool:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values()) and cell not in ".,"


def read_numbers(groups: Sequence[Cells], delimiter: str, decimal: str | None) -> list[Floats]:
    """The numbers of one file, which share a decimal mark."""
    mark = decimal or _decimal_mark(groups, delimiter)
    return [_converted(cells, mark) for cells in groups]


def _decimal_mark(groups: Sequence[Cells], delimiter: str) -> str:
    commas = any("," in "".join(cells.texts) for cells in groups)
    if delimiter in (",", " ", "|") and not commas:
        return "."
    doubtful = None
    for cells in groups:
        # Outside semicolons a point is doubtful only among whole amounts, as 1.200 is beside 950.
        trusted = delimiter != ";" and (
            cells.signed or all("." in t or t == "0" for t in cells.texts)
        )
        for index, text in enumerate(cells.texts):
            if "," in text or "." in text:
                text = text.replace("\N{MINUS SIGN}", "-")
                fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
                fitting = [mark for mark in fitting if mark in text or not cells.small]
                if len(fitting) == 1:
                    return fitting[0]  # a cell that disagrees will be named
                if fitting and doubtful is None and not (trusted and "." in text and not commas):
                    doubtful = cells, index
    if doubtful is None:
        return "."
    cells, index = doubtful
    # Where semicolons part the cells and each coordinate has three decimals, it is the comma.
    if delimiter == ";" and cells.signed and all("," in text for text in cells.texts):
        return ","
    text = cells.texts[index]
    raise InputError(
        f"{cells.place(index)}: {quoted(text)} may be {text.replace(',', '.')} or "
        f"{re.sub('[.,]', '', text)}; name the decimal mark: --decimal . or --decimal ,"
    )


def _converted(cells: Cells, mark: str) -> Floats:
    texts, values = cells.texts, None
    whole = "".join(texts)
    if not re.search(rf"[^-+0-9eE{mark}]", whole):
        plain = texts if mark == "." else (text.replace(",", ".") for text in texts)
        with suppress(ValueError):
            values = np.fromiter(map(float, plain), np.float64, len(texts))
    if values is None:
        values = np.array([_number(cells, index, mark) for index in range(len(texts))], np.float64)
    for index in np.flatnonzero(checks.out_of_range(values, signed=cells.signed))[:1]:
        checks.number(cells.place(index), values[index], signed=cells.signed)
    return values


def _number(cells: Cells, index: int, mark: str) -> float:
    text = cells.texts[index].replace("\N{MINUS SIGN}", "-")
    if _NUMBER[mark].fullmatch(text):
        with suppress(ValueError):
            return float(text.translate(_PLAIN[mark]))
    if not text:
        raise InputError(f"{cells.place(index)} is empty")
    hint = f" with the decimal mark {mark!r} of the other cells" if is_numeral(text) else ""
    raise InputError(f"{cells.place(index)}: {quoted(cells.texts[index])} is not a number{hint}")
