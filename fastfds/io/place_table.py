"""A table of places: coordinates, and perhaps an id, a name and a weight."""

from typing import Any

import numpy as np

from fastfds import limits
from fastfds.errors import InputError, located, quoted, warn
from fastfds.io.source import NO_COORDINATES, ReadOptions, Source
from fastfds.io.table import ROWS_ABOVE_HEADER, Cells, Table, is_numeral, read_numbers
from fastfds.model.columns import (
    FLOW_COLUMNS,
    PLACE_COLUMNS,
    coordinate_roles,
    find_columns,
    plain_name,
    words_of,
)
from fastfds.model.hub_problem import HubProblem

_UNITS = {"m", "km", "ft", "mi", "miles"}
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")


def header_of(table: Table) -> int | None:
    for index, row in enumerate(table.rows[:ROWS_ABOVE_HEADER]):
        if coordinate_roles(find_columns(row, PLACE_COLUMNS, strict=False), None):
            return index
    return None


def parse_places(table: Table, options: ReadOptions, *, weighted: bool) -> Source:
    if (header := header_of(table)) is None:
        raise InputError(_why_no_places(table))
    titles, first = table.rows[header], header + 1
    with located(table.place(header)):
        found = find_columns(titles, PLACE_COLUMNS)
    roles = coordinate_roles(found, options.degrees)
    assert roles is not None
    degrees = bool(options.degrees) or roles == ("lon", "lat")
    if not degrees and "lat" in found and "lon" in found:
        warn(
            "the table has x and y as well as latitude and longitude; using x and y (see --degrees)"
        )
    limits.check_size("points", len(table.rows) - first, limits.POINTS)
    if len(table.rows) == first:
        raise InputError(f"{table.place(header)}: no places follow the header")
    table.check_widths(header)
    _check_hints(table, header, [titles[found[role]] for role in roles], degrees)
    last = [table.column(at, -1)[0] for at in (0, found.get("id", 0), found.get("name", 0))]
    if total := next((cell for cell in last if plain_name(cell) in _TOTALS), None):
        raise InputError(
            f"{table.place(-1)}: {quoted(total)} looks like a sum, not a place; remove the row"
        )

    def cells(role: str, **kind: bool) -> Cells:
        title = quoted(titles[found[role]])
        texts = table.column(found[role], first)
        return Cells(texts, lambda row: f"{table.place(first + row)}, column {title}", **kind)

    groups = [cells(role, signed=True, small=degrees) for role in roles]
    groups += [cells("weight")] if weighted and "weight" in found else []
    x, y, *weights = read_numbers(groups, table.delimiter, options.decimal)
    for group, values, what, most in zip(
        groups, (x, y), ("longitude", "latitude"), (360, 90), strict=False
    ):
        for row in np.flatnonzero(degrees & (np.abs(values) > most))[:1]:
            raise InputError(f"{group.place(row)}: {values[row]:g} is no {what}")

    arguments: dict[str, Any] = {"points": np.column_stack([x, y]), "degrees": degrees}
    for role in ("id", "name"):
        if role in found:
            arguments[f"{role}s"] = table.column(found[role], first)
    if "id" in found and plain_name(titles[found["id"]]) == "id":  # a zone may hold several places
        _check_ids(arguments["ids"], table, first)
    unused = [title for index, title in enumerate(titles) if title and index not in found.values()]
    unused += ["one without a title"] * any(any(row[len(titles) :]) for row in table.rows[first:])
    if weighted and not weights and unused:
        warn(f"no flows, and no column named weight: each place weighs 1; unused: {quoted(unused)}")
    return Source(HubProblem, arguments | {"weights": weights[0] if weights else np.ones(len(x))})


def _check_hints(table: Table, header: int, titles: list[str], degrees: bool) -> None:
    """Refuse a header that says the numbers are not what they would be read as."""
    units = [set(words_of(title)) & _UNITS for title in titles]
    if all(units) and units[0] != units[1]:
        raise InputError(f"{table.place(header)}: {quoted(titles)} have different units")
    words = {word for title in titles for word in words_of(title)}
    if not degrees and words & {"deg", "degrees", "°", "lon", "longitude", "lat", "latitude"}:
        warn(f"the columns {quoted(titles)} are read as planar; for degrees, give --degrees")
    sides = {"ns", "ew", "hemisphere"} & set(map(plain_name, table.rows[header]))
    if degrees and (sides or words & {"w", "west", "s", "south"}):
        raise InputError(f"{table.place(header)}: write west and south as negative degrees")


def _check_ids(ids: list[str], table: Table, first: int) -> None:
    seen: dict[str, int] = {}
    for row, label in enumerate(ids, start=first):
        if label and seen.setdefault(label, row) != row:
            raise InputError(
                f"{table.place(row)}: the id {quoted(label)} is on {table.place(seen[label])} too"
            )


def _why_no_places(table: Table) -> str:
    rows = table.rows[:ROWS_ABOVE_HEADER]
    pairs = any(
        {"origin", "destination"} <= set(find_columns(r, FLOW_COLUMNS, strict=False)) for r in rows
    )
    numbers = sum(map(is_numeral, table.rows[-1])) if rows else 0
    if pairs or (numbers > 2 and 0 <= len(table.rows) - numbers <= 1):
        return NO_COORDINATES
    return (
        "no known format: no row names the columns x and y, or lat and lon, and it is no JSON "
        f"instance, TSPLIB, TNTP or Australia Post file; it starts {quoted(rows[:1])}"
    )
