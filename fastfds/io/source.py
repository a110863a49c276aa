"""What a file says about a problem, before the options have their say."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from fastfds.model.problem import Problem

NO_COORDINATES = (
    "it holds distances or flows, and no coordinates; fastfds places hubs anywhere in the plane, "
    "so it needs x and y, or lat and lon, for each point"
)


class ReadOptions(NamedTuple):
    """What a file may leave open about itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    flows_sheet: str | None = None
    degrees: bool | None = None


class Source(NamedTuple):
    kind: type[Problem]
    arguments: dict[str, Any]
    open_questions: Mapping[str, str] = MappingProxyType({})
    """Arguments that an option must supply, each with the reason."""
