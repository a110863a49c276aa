"""The sheets of an xlsx workbook, as tables."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from fastfds import limits
from fastfds.errors import InputError, quoted
from fastfds.extras import require
from fastfds.io.npz_file import is_zip, zip_members
from fastfds.io.table import Table

_UNCOMPUTED = "(a formula without a stored value)"


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    return is_zip(content) and "xl/workbook.xml" in zip_members(content)


def parse_workbook(content: bytes, sheet: str | None) -> list[Table]:
    openpyxl = require("openpyxl", "excel", "reading xlsx")
    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and the like
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored)
                for stored in (True, False)
            )
            names = [own.title for own in values.worksheets]
            if sheet is not None and sheet not in names:
                raise InputError(f"it has no sheet {quoted(sheet)}, only {quoted(names)}")
            return [_table(values[n], formulas[n]) for n in names if sheet in (None, n)]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its XML parser and its casts raise
        raise InputError(f"the workbook is damaged ({quoted(error)})") from None


def _table(values: Any, formulas: Any) -> Table:
    rows, lines, size = [], [], 0
    for line, cells in enumerate(_cells(values), start=1):
        size += len(cells) + 1
        limits.check_size("cells in a sheet", size, limits.SHEET_CELLS)
        rows.append([_text(cell) for cell in cells])
        lines.append(line)
    # A workbook that a program wrote may hold formulas that nothing has computed. They are not 0.
    if any("" in row for row in rows):
        for row, cells in zip(rows, _cells(formulas), strict=False):
            for index, cell in enumerate(cells[: len(row)]):
                row[index] = row[index] or _UNCOMPUTED * str(cell).startswith("=")
    kept = [index for index, row in enumerate(rows) if any(row)]
    starts = (next(at for at, cell in enumerate(rows[index]) if cell) for index in kept)
    margin = min(starts, default=0)
    return Table([rows[i][margin:] for i in kept], [lines[i] for i in kept], sheet=values.title)


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated ones may be wrong, and would cut the rows off
    yield from sheet.iter_rows(values_only=True)


def _text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, no one can take the point for a thousands mark.
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value).strip()
