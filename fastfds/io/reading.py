"""`read` and `read_result`: recognise a file by its content, and apply the options."""

import inspect
import os
from pathlib import Path
from typing import Any

from fastfds import limits
from fastfds.errors import InputError, located, quoted, warn
from fastfds.io.files import InMemory, PathLike, as_path, content_of
from fastfds.io.json_text import parse_json
from fastfds.io.place_index import PlaceIndex
from fastfds.io.recognising import parse_flows, parse_input
from fastfds.io.region_file import parse_region_file
from fastfds.io.source import ReadOptions
from fastfds.io.text import decode
from fastfds.model import checks
from fastfds.model.hub_problem import HubProblem
from fastfds.model.places import parse_labels, parse_points
from fastfds.model.problem import Problem
from fastfds.model.result import Result

_HUB_OPTIONS = ("flows", "hubs", "alpha", "collection", "distribution")


def read(path: PathLike | InMemory, **options: Any) -> Problem:
    """Read a problem from a file. Its format is recognised by its content.

    The options override the file, and None leaves it alone. They are those of the command line
    and the arguments of the problem's constructor. ``flows`` and ``regions`` may be paths.
    """
    file = path if isinstance(path, InMemory) else as_path(path)
    given = {key: value for key, value in options.items() if value is not None}
    reading = _read_options(given)
    with located(str(file)):
        has_demand = "flows" in given or "weights" in given
        source = parse_input(content_of(file), reading, given)
        parameters = inspect.signature(source.kind).parameters
        if source.kind is not HubProblem and (foreign := set(given) & set(_HUB_OPTIONS)):
            raise InputError(f"it is a multifacility problem, which has no {min(foreign)}")
        checks.known_keys(given, [*parameters, *ReadOptions._fields], "option")
        if missing := [key for key in source.open_questions if key not in given]:
            flags = ", ".join(f"--{key}" for key in missing)
            raise InputError(f"give {flags}: {source.open_questions[missing[0]]}")
        replaced = ("flows", "weights") if has_demand else ()
        arguments = {key: value for key, value in source.arguments.items() if key not in replaced}
        arguments = {key: value for key, value in (arguments | given).items() if key in parameters}
        if "alpha" in given and not has_demand and arguments.get("flows") is None:
            warn("alpha has no effect without flows; is --flows missing?")
        if "points" not in arguments:
            raise InputError("the key 'points' is missing")
    # A path in a file is text like any other. Only the caller's paths are opened.
    if isinstance(given.get("flows"), str | os.PathLike | InMemory):
        arguments["flows"] = _read_flows(given["flows"], file, arguments, reading)
    if isinstance(given.get("regions"), str | os.PathLike | InMemory):
        with located(str(given["regions"])):
            count = checks.whole(
                "hubs", arguments.get("hubs", arguments.get("facilities", 2)), 1, limits.FACILITIES
            )
            degrees = arguments.get("degrees") is True
            arguments["regions"] = parse_region_file(read_json(given["regions"]), count, degrees)
    with located(str(file)):
        return source.kind(**arguments)


def read_result(path: PathLike) -> Result:
    """Read a result that `write` or the command stored as JSON."""
    file = as_path(path)
    with located(str(file)):
        return Result.from_dict(read_json(file))


def read_json(path: PathLike | InMemory) -> Any:
    return parse_json(decode(content_of(path)))


def _read_options(given: dict[str, Any]) -> ReadOptions:
    options = ReadOptions(*map(given.get, ReadOptions._fields))
    for name in ("encoding", "sheet", "flows_sheet"):
        if not isinstance(given.get(name, ""), str) or "\0" in given.get(name, ""):
            raise InputError(f"{name} must be text, not {quoted(given[name])}")
    checks.choice("decimal", options.decimal or ".", (".", ","))
    return options


def _read_flows(
    path: PathLike, owner: Path | InMemory, arguments: dict[str, Any], options: ReadOptions
) -> Any:
    with located(str(owner)):
        count = len(parse_points(arguments["points"]))
        labels = [parse_labels(key, arguments.get(key), count) for key in ("ids", "names")]
    with located(str(path)):
        return parse_flows(content_of(path), PlaceIndex(count, *labels), options)
