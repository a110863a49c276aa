"""A table of flows: rows of origin, destination and amount, or a matrix with or without labels."""

from typing import Any

import numpy as np
from scipy import sparse

from fastfds import limits
from fastfds.errors import InputError, located, quoted
from fastfds.io.place_index import PlaceIndex
from fastfds.io.table import ROWS_ABOVE_HEADER, Cells, Table, is_numeral, read_numbers
from fastfds.model.columns import FLOW_COLUMNS, find_columns, plain_name


def holds_flows(table: Table) -> bool:
    """Whether a sheet is more than notes."""
    numeric = [row for row in table.rows[:ROWS_ABOVE_HEADER] if any(map(is_numeral, row[1:]))]
    return (len(numeric) > 1 and max(map(len, numeric)) > 2) or _pairs_header(table) is not None


def parse_flow_table(table: Table, places: PlaceIndex, decimal: str | None) -> Any:
    if (header := _pairs_header(table)) is not None:
        table.check_widths(header)
        return _pairs(table, header + 1, _pair_columns(table, header), places, decimal)
    first = _first_row(table, places)
    if _is_bare_pairs(table, first, places):
        table.check_widths(first)
        return _pairs(table, first, (0, 1, 2), places, decimal)
    return _matrix(table, first, places, decimal)


def _pairs_header(table: Table) -> int | None:
    for index, row in enumerate(table.rows[:ROWS_ABOVE_HEADER]):
        found = find_columns(set(map(plain_name, row)), FLOW_COLUMNS)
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
        if plain_name(titles[amount]) in ("distance", "dist", "km", "miles", "length"):
            raise InputError(
                "the table holds distances, not flows; fastfds measures distances itself"
            )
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
    has_header = top_is_text or numbered or len(rows) == count + 1
    return has_header, side_is_text or width > count or (has_header and is_corner)


def _matrix(table: Table, first: int, places: PlaceIndex, decimal: str | None) -> Any:
    rows, count = table.rows[first:], places.count
    if count > limits.DENSE_POINTS:
        raise InputError(
            f"a matrix for {count:,} places is past the limit of {limits.DENSE_POINTS:,}"
        )
    width = max(max(index for index, cell in enumerate(row) if cell) + 1 for row in rows)
    has_header, has_side = _where_labels_are(rows, width, places)
    body = rows[has_header:]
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
        texts += [cell or "0" for cell in cells[:columns]] + ["0"] * (columns - len(cells))

    def cell_place(index: int) -> str:
        return f"{table.place(start + index // columns)}: flow number {index % columns + 1}"

    def label_place(index: int) -> str:
        return table.place(first if index < len(labels) else start + index - len(labels))

    ends = np.arange(count)
    if has_header or has_side:
        ends = places.find(labels + [row[0] for row in body if has_side], label_place)
    destinations = ends[: len(labels)] if has_header else ends
    origins = ends[len(labels) :] if has_side else ends
    (values,) = read_numbers([Cells(texts, cell_place)], table.delimiter, decimal)
    matrix = np.zeros((count, count))
    np.add.at(matrix, (origins[:, None], destinations), values.reshape(len(body), columns))
    return matrix
