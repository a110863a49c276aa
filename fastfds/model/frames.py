"""Data frames and series, read by their labels. Nothing here imports pandas."""

from typing import Any

import numpy as np

from fastfds.errors import InputError
from fastfds.model.columns import FLOW_COLUMNS, PLACE_COLUMNS, coordinate_roles, find_columns

Labels = tuple[str, ...]


def places_of(frame: Any, names: object, ids: object, degrees: bool) -> tuple[Any, Any, Any, bool]:
    """Points, names, ids and whether they are degrees, where the columns have the usual names."""
    titles = list(frame.columns)
    found = find_columns(titles, PLACE_COLUMNS)
    if (roles := coordinate_roles(found, degrees)) is None:
        return frame, names, ids, degrees
    labels = {role: list(frame[titles[found[role]]]) for role in ("name", "id") if role in found}
    index = list(getattr(frame, "index", ()))
    if "id" not in labels and index and all(isinstance(label, str) for label in index):
        labels["id"] = index
    return (
        frame[[titles[found[role]] for role in roles]],
        labels.get("name") if names is None else names,
        labels.get("id") if ids is None else ids,
        degrees or roles == ("lon", "lat"),
    )


def in_order_of(place: str, values: Any, points: Any, *labellings: Labels | None) -> Any:
    """A series, or a frame of flows, in the order of the points' ids, names or index."""
    if not (hasattr(values, "index") and hasattr(values, "iloc")):
        return values
    axes = [values.index, values.columns] if hasattr(values, "columns") else [values.index]
    if (
        len(axes) == 2
        and len(axes[1]) == 3
        and len(find_columns(axes[1], FLOW_COLUMNS, strict=False)) > 1
    ):
        raise InputError(f"{place} must be a matrix; pivot it, with the origins as its index")
    own = [_labels(points.index)] if hasattr(points, "iloc") else []
    named = [labels for labels in labellings if labels]
    # A default index says nothing of ids. It does follow the rows of a frame that was reordered.
    orders = [_order(_labels(axis), own if _is_default(axis) else named + own) for axis in axes]
    labelled = [not _is_default(axis) for axis in axes]
    if any(
        order is None and is_labelled for order, is_labelled in zip(orders, labelled, strict=True)
    ):
        if named:
            raise InputError(f"{place} is labelled, but not with the points' ids or names")
        if len(axes) == 2 and all(labelled):  # at least its two sides must agree
            orders = [None, _order(_labels(axes[1]), [_labels(axes[0])])]
            if orders[1] is None:
                raise InputError(f"the rows and the columns of {place} have different labels")
    elif len(axes) == 2 and labelled == [False, True] and len(axes[0]) == len(axes[1]):
        orders[0] = orders[1]  # the rows follow the columns
    whole = [
        range(len(axis)) if order is None else order
        for axis, order in zip(axes, orders, strict=True)
    ]
    return np.asarray(values)[np.ix_(*whole)]


def _labels(axis: Any) -> Labels:
    return tuple(map(str, axis))


def _is_default(axis: Any) -> bool:
    return type(axis).__name__ == "RangeIndex" and list(axis[:2]) == [0, 1][: len(axis)]


def _order(labels: Labels, wanted: list[Labels]) -> list[int] | None:
    places = {label: index for index, label in enumerate(labels)}
    fitting = (
        own for own in wanted if len(own) == len(labels) == len(places) and set(own) == set(places)
    )
    return next(([places[label] for label in own] for own in fitting), None)
