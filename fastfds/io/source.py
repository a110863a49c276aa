"""What a file says about a problem, before the options have their say."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from fastfds.model.problem import Problem


class Source(NamedTuple):
    kind: type[Problem]
    arguments: dict[str, Any]
    open_questions: Mapping[str, str] = MappingProxyType({})
    """Arguments that an option must supply, each with the reason."""
