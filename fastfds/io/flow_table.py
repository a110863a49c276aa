"""A table of flows: rows of origin, destination and amount, or a matrix with or without labels."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from fastfds import limits
from fastfds.errors import InputError, located, quoted, warn
from fastfds.io.place_index import PlaceIndex
from fastfds.io.place_table import header_of
from fastfds.io.table import ROWS_ABOVE_HEADER, Cells, Table, is_numeral, read_numbers
from fastfds.model.columns import FLOW_COLUMNS, find_columns, words_of

_NOT_FLOWS = "the table holds distances, not flows; fastfds measures distances itself"


def _names_distances(title: str) -> bool:
    return any(
        re.fullmatch("dist|distances?|km|miles|length|times?|minutes", w) for w in words_of(title)
    )


def holds_flows(table: Table) -> bool:
    """Whether a sheet is more than notes."""
    numeric = [row for row in table.rows[:ROWS_ABOVE_HEADER] if any(map(is_numeral, row[1:]))]
    if _names_distances(table.sheet or ""):
        return False
    return (len(numeric) > 1 and max(map(len, numeric)) > 2) or _pairs_header(table) is not None


def parse_flow_table(table: Table, places: PlaceIndex, decimal: str | None) -> Any:
    if (header := _pairs_header(table)) is not None:
        table.check_widths(header)
        return _pairs(table, header + 1, _pair_columns(table, header), places, decimal)
    if header_of(table) is not None:
        raise InputError("it holds places, not flows")
    first = _first_row(table, places)
    if _is_bare_pairs(table, first, places):
        if first and sum(map(bool, table.rows[first - 1])) > 2:
            raise InputError(
                f"{table.place(first - 1)}: name the columns origin, destination and amount"
            )
        table.check_widths(first)
        return _pairs(table, first, (0, 1, 2), places, decimal)
    return _matrix(table, first, places, decimal)


def _pairs_header(table: Table) -> int | None:
    for index, row in enumerate(table.rows[:ROWS_ABOVE_HEADER]):
        found = find_columns(row, FLOW_COLUMNS, strict=False)
        # Places may be called D and O, too.
        letters = all(len(cell) <= 1 for cell in row[1:]) and len(row) > 3
        if "origin" in found and "destination" in found and not letters and len(row) <= 30:
            return index
    return None


def _pair_columns(table: Table, header: int) -> tuple[int, int, int]:
    titles = table.rows[header]
    with located(table.place(header)):
        found = find_columns(titles, FLOW_COLUMNS)
        others = [
            index for index, title in enumerate(titles) if title and index not in found.values()
        ]
        if "amount" not in found and len(others) != 1:
            raise InputError(f"name the column of amounts 'amount'; there are {quoted(titles)}")
        amount = found["amount"] if "amount" in found else others[0]
        if "amount" not in found and _names_distances(titles[amount]):
            raise InputError(_NOT_FLOWS)
        if "amount" not in found:
            warn(f"the column {quoted(titles[amount])} is read as the amount of flow")
    return found["origin"], found["destination"], amount


def _pairs(
    table: Table, first: int, columns: tuple[int, int, int], places: PlaceIndex, decimal: str | None
) -> Any:
    count = len(table.rows) - first
    limits.check_size("rows of flows", count, limits.SPARSE_FLOWS)
    if not count:
        raise InputError("no flows follow the header")
    origins, destinations, amounts = (table.column(column, first) for column in columns)
    ends = places.find(origins + destinations, lambda index: table.place(first + index % count))
    cells = Cells(amounts, lambda row: f"{table.place(first + row)}: the amount")
    (values,) = read_numbers([cells], table.delimiter, decimal)
    return sparse.coo_array((values, (ends[:count], ends[count:])), shape=(places.count,) * 2)


def _first_row(table: Table, places: PlaceIndex) -> int:
    """The first row below any titles."""
    for index, row in enumerate(table.rows[:ROWS_ABOVE_HEADER]):
        filled = [cell for cell in row if cell]
        below = table.rows[index + 1][0] if index + 1 < len(table.rows) else ""
        if all(map(is_numeral, filled)) or any(places.knows(cell) for cell in row[1:]):
            return index
        if len(filled) > 2 and (is_numeral(row[1]) or below in row or not row[0]):
            return index
        if len(filled) > 1 and places.knows(row[0]):
            return index
    raise InputError(
        "it holds no flows: expected a matrix, or columns named origin, destination and amount"
    )


def _is_bare_pairs(table: Table, first: int, places: PlaceIndex) -> bool:
    rows = table.rows[first:]
    if not (all(rows[0][:3]) and len(rows[0]) >= 3 and is_numeral(rows[0][2])) or any(rows[0][3:]):
        return False
    named = places.knows(rows[0][0]) and places.knows(rows[0][1])
    if len(rows) == 3 and places.count == 3 and is_numeral(rows[0][0]) and is_numeral(rows[0][1]):
        if all(places.knows(cell) for row in rows for cell in row[:2]):
            raise InputError(
                "it may be a matrix or rows of origin, destination and amount; add a header"
            )
        return False
    return named or places.count > 3


def _where_labels_are(rows: list[list[str]], width: int, places: PlaceIndex) -> tuple[bool, bool]:
    """Whether the first row holds labels, and whether the first column does."""
    (corner, *top), side, count = rows[0][:width], [row[0] for row in rows[1:]], places.count
    top_is_text, side_is_text = (any(c and not is_numeral(c) for c in own) for own in (top, side))
    is_corner = all(top) and not is_numeral(corner) and not places.knows(corner)
    # Labels that are numbers show by a row or a column too many, or by the corner between them.
    distinct = len(set(top)) == len(top) > 0 and len(set(side)) == len(side)
    numbered = (
        is_corner and distinct and (set(top) == set(side) or all(map(places.knows, top + side)))
    )
    if numbered and not (corner or top_is_text) and len(rows) == width == count:
        raise InputError(
            "its first row and column may be labels or flows; write 0 in the empty corner if they "
            "are flows, and a word if they are labels"
        )
    # A first row of all the ids in a square is a header, and so a row of flows is missing.
    all_ids = (
        width == count > 3
        and len({corner, *top}) == count
        and all(map(places.knows, [corner, *top]))
    )
    rising = all_ids and [corner, *top] == sorted([corner, *top], key=lambda id: (len(id), id))
    has_header = top_is_text or numbered or rising or len(rows) == count + 1
    return has_header, side_is_text or width > count or (has_header and is_corner)


def _matrix(table: Table, first: int, places: PlaceIndex, decimal: str | None) -> Any:
    rows, count = table.rows[first:], places.count
    if count > limits.DENSE_POINTS:
        raise InputError(
            f"a matrix for {count:,} places is past the limit of {limits.DENSE_POINTS:,}"
        )
    width = max(max(index for index, cell in enumerate(row) if cell) + 1 for row in rows)
    has_header, has_side = _where_labels_are(rows, width, places)
    body, corner = rows[has_header:], rows[0][0] * (has_header and has_side)
    if _names_distances(corner):
        raise InputError(_NOT_FLOWS)
    if words_of(corner)[:1] in (["to"], ["dest"], ["destination"]):
        raise InputError(
            f"its corner says {quoted(corner)}; a matrix needs the origins down the side"
        )
    labels = [cell for cell in rows[0][:width] if cell] if has_header else []
    if has_header and has_side and len(labels) == width:
        labels = labels[1:]
    columns = len(labels) if has_header else count
    if (
        not body
        or (not has_side and len(body) != columns)
        or (not has_header and len(body) != count)
    ):
        raise InputError(
            f"the matrix has {len(body):,} rows, expected {columns:,}: one for each place"
        )

    start, texts = first + has_header, []
    for index, row in enumerate(body, start=start):
        cells = row[has_side:]
        if any(cells[columns:]) or (len(cells) < columns and table.sheet is None):
            raise InputError(f"{table.place(index)} has {len(cells):,} flows, expected {columns:,}")
        texts += ["0" if cell in ("", "-", "\N{EN DASH}") else cell for cell in cells[:columns]] + [
            "0"
        ] * (columns - len(cells))

    def cell_place(index: int) -> str:
        return f"{table.place(start + index // columns)}: flow number {index % columns + 1}"

    def label_place(index: int) -> str:
        return table.place(first if index < len(labels) else start + index - len(labels))

    ends = np.arange(count)
    if has_header or has_side:
        ends = places.find(labels + [row[0] for row in body if has_side], label_place)
    destinations = ends[: len(labels)] if has_header else ends
    origins = ends[len(labels) :] if has_side else ends
    for own, offset in ((destinations, 0), (origins, len(labels))):
        for index in np.setdiff1d(np.arange(len(own)), np.unique(own, return_index=True)[1])[:1]:
            raise InputError(f"{label_place(offset + index)}: a place has a second row or column")
    (values,) = read_numbers([Cells(texts, cell_place)], table.delimiter, decimal)
    matrix = np.zeros((count, count))
    matrix[origins[:, None], destinations] = values.reshape(len(body), columns)
    return matrix
