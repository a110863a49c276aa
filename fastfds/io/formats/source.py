"""What a file says about a problem, before the options have their say."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from fastfds.model.hub_problem import HubProblem
from fastfds.model.problem import Problem
from fastfds.tables.grid import Grid
from fastfds.tables.places import PlaceTable
from fastfds.tables.table import Choices


class ReadOptions(NamedTuple):
    """What a file may leave open about itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    flows_sheet: str | None = None
    degrees: bool | None = None
    columns: Mapping[str, str] | None = None

    @property
    def choices(self) -> Choices:
        return Choices(self.columns or {}, self.decimal, self.degrees)


class Source(NamedTuple):
    kind: type[Problem]
    arguments: dict[str, Any]
    open_questions: Mapping[str, str] = MappingProxyType({})
    """Arguments that an option must supply, each with the reason."""
    places: PlaceTable | None = None
    flows: Grid | None = None
    """A sheet of the same workbook."""


def source_of(places: PlaceTable, **more: Any) -> Source:
    weights = np.ones(len(places.points)) if places.weights is None else places.weights
    arguments = {"points": places.points, "degrees": places.degrees, "weights": weights}
    labels = {"ids": places.ids, "names": places.names}
    return Source(HubProblem, arguments | labels | more, places=places)
