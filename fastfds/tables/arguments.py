"""Data frames and series as the arguments of a problem. Any other value passes through."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastfds.errors import InputError, located, quoted, warn
from fastfds.tables import titles
from fastfds.tables.cells import cell_of, holds_numbers, texts
from fastfds.tables.coordinates import titled_axes
from fastfds.tables.flows import read_flows
from fastfds.tables.frames import is_frame, is_series, table_of
from fastfds.tables.labels import PlaceIndex, check_distinct
from fastfds.tables.matrix import Matrix
from fastfds.tables.numbers import Cells, read_numbers
from fastfds.tables.pairs import FlowTable
from fastfds.tables.places import PlaceTable, read_places
from fastfds.tables.series import default_order, find_along, order_of_series
from fastfds.tables.table import Choices, Table


def is_table(value: object) -> bool:
    return is_frame(value) or is_series(value)


def places_from(name: str, points: Any, choices: Choices, *, weighted: bool) -> PlaceTable | None:
    shapes = isinstance(points, list | tuple | np.ndarray) and np.ndim(points[:1]) == 1
    if shapes and len(points) and hasattr(points[0], "wkb"):
        column = [cell_of(getattr(shape, "wkb", None)) for shape in points]
        table = Table([""], [column], range(len(column)), "row", geometry=0, is_frame=True)
    elif is_frame(points) or (
        is_series(points) and not isinstance(next(iter(points), ()), Sequence | np.ndarray)
    ):
        table = table_of(points)
    else:
        return None
    with located(name):
        return read_places(table, choices, weighted=weighted)


def locations_from(locations: Any, degrees: bool) -> Any:
    """Sites keep their order, so only their columns need a look."""
    if not is_frame(locations):
        return locations
    table = table_of(locations)
    if table.geometry is None and not titled_axes(table.titles):
        return locations
    found = places_from("locations", locations, Choices({}, degrees=degrees), weighted=False)
    assert found is not None
    return found.points


def flows_from(flows: Any, places: PlaceIndex, choices: Choices) -> FlowTable:
    if not is_table(flows):
        return FlowTable(flows, None, {})
    with located("flows"):
        return read_flows(table_of(flows), places, choices)


def values_from(name: str, values: Any, places: PlaceIndex, *, complete: bool = False) -> Any:
    """A number for each place. Unless ``complete``, a place that is left out gets 0."""
    if not is_table(values):
        return values
    table = table_of(values)
    with located(name):
        if len(table.columns) - table.side == 2:  # a column of labels, and one of values
            table = replace(table, titles=table.titles[-2:], columns=table.columns[-2:], side=1)
        if len(table.columns) - table.side != 1 or table.side > 1:
            raise InputError("expected one column of labels and one of numbers")
        order = order_of_series(table, places)
        (numbers,) = read_numbers([Cells(table.columns[-1], table.place)], "", None)
        if lacking := places.count - len(order):
            if complete:
                raise InputError(f"it leaves out {lacking:,} of the places")
            warn(f"the {name} leave out {lacking:,} of the places, which get 0")
    whole = np.zeros(places.count)
    whole[order] = numbers
    return whole


def labels_from(labels: Any, places: PlaceIndex) -> Any:
    """Names or ids. A named series follows the index of the places' frame, as a column does."""
    if not is_series(labels):
        return labels
    table = table_of(labels)
    cells = texts(table.columns[-1])
    if not places.rows or len(cells) != places.count or not (table.side or table.titles[-1]):
        return cells
    order = places.rows.numbers(texts(table.columns[0])) if table.side else default_order(places)
    if order is None or not np.array_equal(np.sort(order), np.arange(places.count)):
        return cells
    return [cells[at] for at in np.argsort(order)]


def facility_matrices(weights: Any, links: Any, places: PlaceIndex) -> tuple[Any, Any]:
    """A row of weights for each facility, and their links, which go by those rows' labels."""
    facilities: list[str] = []
    if is_frame(weights):
        with located("weights"):
            matrix = Matrix(table_of(weights), places, None)
            facilities, weights = matrix.side.labels, _with_columns_in_order(matrix, places)
    if is_frame(links):
        count = np.shape(weights)[0] if np.ndim(weights) else getattr(weights, "shape", [0])[0]
        with located("links"):
            index = PlaceIndex.of(count, facilities, None)
            links = read_flows(table_of(links), index, Choices({})).flows
    return weights, links


def _with_columns_in_order(matrix: Matrix, places: PlaceIndex) -> Any:
    labels, values = matrix.top.labels, matrix.values
    if not labels:
        if places.has_labels:
            warn(
                "the columns of the weights have no labels, so they follow the order of the places"
            )
        return values

    def place(at: int) -> str:
        return f"column {matrix.top.positions[at] + 1}"

    numbers = find_along(places, labels, labels, matrix.table, place).numbers
    check_distinct(numbers, place)
    whole = np.zeros((len(values), places.count))
    whole[:, numbers] = values
    return whole


def demands_from(demands: Any, places: PlaceIndex) -> Any:
    """Rows of a facility's number, a place, and a weight."""
    if not is_frame(demands):
        return demands
    table = table_of(demands)
    columns = list(range(table.side, len(table.columns)))
    if len(columns) != 3:
        return demands
    facility, weight = (
        next(
            (at for role in roles for at in titles.candidates(table.titles, role) if at in columns),
            usual,
        )
        for roles, usual in ((["facility"], columns[0]), (["weight", "amount"], columns[2]))
    )
    if facility == weight:
        facility, weight = columns[0], columns[2]
    (point,) = set(columns) - {facility, weight}
    with located("demands"):
        labels = table.labels(point)
        if holds_numbers(table.columns[point]):
            (numbers,) = read_numbers([Cells(table.columns[point], table.place)], "", None)
            if any((own != numbers).any() for own in places.lookup(labels)[:1]):
                warn(
                    f"the column {quoted(table.title(point))} of the demands is read as positions "
                    "from 0, although it fits the places' labels too"
                )
        else:
            numbers = places.find(labels, table.place).numbers.astype(np.float64)
        others = read_numbers(
            [Cells(table.columns[at], table.place) for at in (facility, weight)], "", None
        )
    return np.column_stack([others[0], numbers, others[1]])
