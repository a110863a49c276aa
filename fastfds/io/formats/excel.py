"""The sheets of an xlsx workbook, as grids."""

import io
import warnings
import zipfile
from typing import Any, NamedTuple

from fastfds.base import limits
from fastfds.base.errors import InputError, quoted, warn
from fastfds.base.extras import require
from fastfds.io.formats.sheet_markup import Markup, read_markup
from fastfds.tables.cells import Merged, Placeholder, cell_of
from fastfds.tables.grid import Grid, filled_width
from fastfds.tables.table import listed

_NO_VALUE = "(a formula without a stored value, in {})"


class Sheet(NamedTuple):
    grid: Grid
    is_hidden: bool
    doubts: list[str]

    @property
    def name(self) -> str:
        return self.grid.sheet or ""

    def used(self) -> Grid:
        for doubt in self.doubts:
            warn(f"sheet {quoted(self.name)}: {doubt}")
        return self.grid


def parse_workbook(content: bytes) -> list[Sheet]:
    openpyxl = require("openpyxl", "excel", "reading xlsx")
    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and the like
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                markups = read_markup(archive)
            return [_sheet(own, markups[own.title]) for own in book.worksheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its XML parser and its casts raise
        raise InputError(f"the workbook is damaged ({quoted(error)})") from None


def _sheet(sheet: Any, markup: Markup) -> Sheet:
    sheet.reset_dimensions()  # the stated ones may be wrong, and would cut the rows off
    rows, size = [], 0
    for values in sheet.iter_rows(values_only=True):
        size += len(values) + 1
        limits.check_size("cells in a sheet", size, limits.SHEET_CELLS)
        rows.append(list(map(cell_of, values)))
    _mark_formulas(rows, markup)
    _mark_merged_cells(rows, markup)
    kept = [at for at, row in enumerate(rows) if any(map(_is_its_own, row))]
    doubts = []
    if filler := _filled_down(rows, kept):
        kept = kept[: -len(filler)]
        if any(any(rows[at]) for at in filler):
            doubts.append(f"the rows from {filler[0] + 1} on hold only formulas, and are left out")
    if hidden := [str(at + 1) for at in kept if at in markup.hidden_rows]:
        doubts.append(f"hidden rows are read like the others: {listed(hidden)}")
    starts = (next(at for at, cell in enumerate(rows[own]) if _is_its_own(cell)) for own in kept)
    margin = min(starts, default=0)
    grid = Grid([rows[at][margin:] for at in kept], [at + 1 for at in kept], sheet=sheet.title)
    return Sheet(grid.without_footer(), sheet.sheet_state != "visible", doubts)


def _is_its_own(cell: str) -> bool:
    return isinstance(cell, Placeholder) or (bool(cell) and not isinstance(cell, Merged))


def _mark_formulas(rows: list[list[str]], markup: Markup) -> None:
    """A program that writes a formula stores no value for it, or 0, or an empty text."""
    from openpyxl.utils import get_column_letter

    width = max(map(len, rows), default=0)
    for area, gives_text in markup.formulas:
        # The cells that an array formula spills into need not be in the file at all.
        for row, column in area.cells(len(rows), width):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            address, cell = f"{get_column_letter(column + 1)}{row + 1}", rows[row][column]
            if not cell and not gives_text:
                cell = _NO_VALUE.format(address)
            elif cell not in ("", "0") or not markup.may_be_stale:
                continue
            rows[row][column] = marked = Placeholder(cell)
            marked.address = address


def _mark_merged_cells(rows: list[list[str]], markup: Markup) -> None:
    width = max(map(filled_width, rows), default=0)
    for area in markup.merged:
        for row, column in area.cells(len(rows), width):
            rows[row] += [""] * (column + 1 - len(rows[row]))
            if (row, column) != (area.top, area.left) and rows[area.top][area.left]:
                rows[row][column] = Merged(rows[area.top][column] * (column == area.left))


def _filled_down(rows: list[list[str]], kept: list[int]) -> list[int]:
    """The last rows, if they only go on with some of the formulas of the data above."""

    def size(row: int) -> int:
        return sum(map(_is_its_own, rows[row]))

    end = len(kept)
    while end and all(isinstance(cell, Placeholder) or not cell for cell in rows[kept[end - 1]]):
        end -= 1
    return kept[end:] if end and all(size(at) < size(kept[end - 1]) for at in kept[end:]) else []
