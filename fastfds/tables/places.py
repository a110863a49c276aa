"""A table of places: coordinates, and perhaps an id, a name and a weight."""

from typing import NamedTuple

import numpy as np

from fastfds.base import limits
from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError, quoted, warn
from fastfds.tables import titles
from fastfds.tables.amounts import warn_of_zeros, weight_column
from fastfds.tables.cells import Stored, holds_numbers, texts
from fastfds.tables.coordinates import GEOGRAPHIC, PLANAR, Axes, Coordinates, find_axes
from fastfds.tables.labels import Key, PlaceIndex, Standing
from fastfds.tables.numbers import Cells, read_numbers
from fastfds.tables.table import Choices, Roles, Table

_SUMS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")


class PlaceTable(NamedTuple):
    points: Floats
    degrees: bool
    ids: list[str] | None
    names: list[str] | None
    weights: Floats | None
    by_label: PlaceIndex
    roles: Roles

    def matched_by(self, key: Key | None) -> "PlaceTable":
        """The column that the flows' labels stand in holds the ids, unless one is titled so."""
        if key is None or key.title == self.roles.get("name") or key.standing <= Standing.NAME:
            return self
        if self.by_label.keys[0].standing <= Standing.ID and len({*(self.ids or ())}) == len(
            self.points
        ):
            return self
        return self._replace(ids=texts(key.column), roles=self.roles | {"id": key.title})


def read_places(table: Table, choices: Choices, *, weighted: bool) -> PlaceTable:
    """``weighted`` says that the demand is to come from this table."""
    limits.check_size("points", len(table), limits.POINTS)
    if not len(table):
        raise InputError(table.about_header("no places follow the header"))
    coordinates = Coordinates(table, find_axes(table, choices) or _by_position(table), choices)
    free = [at for at in range(len(table.titles)) if at not in coordinates.axes.columns]
    free = [at for at in free if at != table.geometry]
    found = {role: _label_column(table, role, free, choices) for role in ("id", "name")}
    _check_for_sums(table, found)
    others = [at for at in free if at not in found.values()]
    weight = weight_column(table, others, choices) if weighted else table.chosen("weight", choices)
    if weight is None:  # even unused, it must not pass for the ids
        free = [at for at in free if not titles.is_exactly(table.titles[at], "weight")]

    groups = coordinates.cells()
    if weighted and weight is not None:
        title = table.named([weight])
        groups.append(
            Cells(table.columns[weight], lambda row: f"{table.place(row)}, column {title}")
        )
    numbers = read_numbers(groups, table.delimiter, choices.decimal)
    weights = numbers.pop() if weighted and weight is not None else None
    points = coordinates.points(numbers)
    if weights is not None and not weights.any():
        assert weight is not None
        warn_of_zeros(table, "weights", "weight", weight, others)

    labels = {role: table.labels(at) for role, at in found.items() if at is not None}
    if found["id"] is not None and titles.plain_name(table.titles[found["id"]]) == "id":
        _check_ids(table, labels["id"])  # a zone, unlike an id, may hold several places
    axes = zip(GEOGRAPHIC if coordinates.degrees else PLANAR, coordinates.axes.columns, strict=True)
    used = found | dict(axes) | {"weight": weight if weighted else None}
    return PlaceTable(
        points,
        coordinates.degrees,
        labels.get("id"),
        labels.get("name"),
        weights,
        _index(table, [at for at in free if at != weight], found, choices),
        {role: table.title(at) for role, at in used.items() if at is not None},
    )


def _by_position(table: Table) -> Axes:
    columns = range(table.side, len(table.titles))
    untitled, first = not any(table.titles[table.side :]), texts(table.columns[0])
    if len(columns) == 2 and table.is_frame:
        if not untitled:
            warn(
                f"the columns {table.named(columns)} are read by position, as x or longitude and "
                "then y or latitude; to confirm, give "
                + table.option("x", table.title(columns[0]), "y", table.title(columns[1]))
            )
        return Axes(PLANAR, *columns)
    if untitled and not table.is_frame and len(columns) == 3 and _counts_up(first):
        warn(
            "it has no header, so its columns are read as number, x and y; else give them as "
            + table.option("x", "1", "y", "2", "weight", "3")
        )
        return Axes(PLANAR, 1, 2)
    known = "it has no header" if untitled else f"its columns are {table.named(columns)}"
    raise InputError(
        f"no columns are named x and y, or lat and lon; {known}, so choose two: "
        + table.option("x", "1" if untitled else "TITLE", "y", "2" if untitled else "TITLE")
    )


def _counts_up(cells: list[str]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 18 for cell in cells):
        return False
    numbers = np.array(list(map(int, cells)))
    return bool((np.diff(numbers) > 0).all() and (np.diff(numbers) == 1).mean() > 0.5)


def _label_column(table: Table, role: str, free: list[int], choices: Choices) -> int | None:
    if role in choices.columns:
        return table.chosen(role, choices)
    found = [at for at in titles.candidates(table.titles, role) if at in free]
    if (exact := table.exact(role, [at for at in found if at >= table.side])) is not None:
        return exact
    if role == "id" and 0 in free and _has_text_as_row_names(table):
        return 0
    if (exact := table.exact(role, found)) is not None:
        return exact
    if role == "name":
        return next((at for at in found if not holds_numbers(table.columns[at])), None)
    if 0 in free and not table.is_typed and (table.side or not any(table.titles)):
        found.append(0)
    return next((at for at in found if len(set(texts(table.columns[at]))) == len(table)), None)


def _has_text_as_row_names(table: Table) -> bool:
    """In a frame "101" is text. In a file it may only count the rows."""
    if table.side != 1 or not isinstance(column := table.columns[0], list):
        return False
    return Stored not in map(type, column) if table.is_typed else not holds_numbers(column)


def _check_for_sums(table: Table, found: dict[str, int | None]) -> None:
    for row in (-1, 0):
        cells = table.row(row)
        for role, column in (("id", 0), *found.items()):
            if column is not None and titles.plain_name(cells[column]) in _SUMS:
                sure = row and (column == 0 or titles.is_exactly(table.titles[column], role))
                (table.object_to if sure else warn)(
                    f"{table.place(row)}: {quoted(cells[column])} looks like a sum, not a place; "
                    "remove the row"
                )
                return


def _check_ids(table: Table, ids: list[str]) -> None:
    seen: dict[str, int] = {}
    for row, label in enumerate(ids):
        if label and seen.setdefault(label, row) != row:
            table.object_to(
                f"{table.place(row)}: the id {quoted(label)} is on {table.place(seen[label])} too"
            )
            return


def _index(
    table: Table, free: list[int], found: dict[str, int | None], choices: Choices
) -> PlaceIndex:
    def standing(column: int) -> Standing:
        title = table.titles[column]
        if column == found["id"] and "id" in choices.columns:
            return Standing.CHOSEN
        if (
            not title
            and holds_numbers(table.columns[column])
            and not (column == 0 and _has_text_as_row_names(table))
        ):
            return Standing.UNTITLED
        if column == found["id"] and (titles.is_exactly(title, "id") or column < table.side):
            return Standing.ID
        if column == found["name"] and (
            titles.is_exactly(title, "name") or "name" in choices.columns
        ):
            return Standing.NAME
        likely = titles.is_serial(title) or titles.rank(title, "name") is not None
        return Standing.LIKELY if likely or titles.is_exactly(title, "id") else Standing.OTHER

    rows = None
    if table.has_index:
        rows = Key(table.titles[0] if table.side == 1 else "", table.row_labels(), Standing.OTHER)
    if table.is_typed:  # an unnamed index of numbers is what filtering and sorting leave behind
        free = [at for at in free if at >= table.side or table.titles[at] or at == found["id"]]
    if choices.columns.get("id"):
        free = [at for at in found.values() if at is not None]
    keys = [Key(table.title(at), table.columns[at], standing(at)) for at in free]
    return PlaceIndex(len(table), keys, table, rows)
