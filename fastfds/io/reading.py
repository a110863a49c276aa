"""`read` and `read_result`: recognise a file by its content, and apply the options."""

import inspect
import os
from typing import Any, NamedTuple

from fastfds.base import checks
from fastfds.base.errors import InputError, located, quoted, warn
from fastfds.io.files import InMemory, PathLike, as_path
from fastfds.io.formats.json_text import parse_json
from fastfds.io.formats.source import ReadOptions, Source
from fastfds.io.formats.text import decode
from fastfds.io.recognising import parse_flows, parse_input
from fastfds.io.siting_files import read_siting_files
from fastfds.io.unpacking import content_of
from fastfds.model.hub_problem import HubProblem
from fastfds.model.places import parse_places
from fastfds.model.problem import Problem
from fastfds.model.result import Result
from fastfds.tables.arguments import flows_from, is_table, values_from
from fastfds.tables.flows import read_flows
from fastfds.tables.grid import Grid
from fastfds.tables.pairs import FlowTable
from fastfds.tables.places import PlaceTable
from fastfds.tables.table import Choices, Roles, Table, parse_columns, warn_of_idle_choices

_HUB_OPTIONS = ("flows", "hubs", "alpha", "collection", "distribution", "existing")
_FILE = (str, os.PathLike, InMemory)


class Reading(NamedTuple):
    """A problem, and which columns of its tables took which role."""

    problem: Problem
    places: Roles
    flows: Roles


def read(path: PathLike | InMemory, **options: Any) -> Problem:
    """Read a problem from a file. Its format is recognised by its content.

    The options override the file, and None leaves it alone. They are those of the command line
    and the arguments of the problem's constructor. ``flows``, ``regions``, ``forbidden``, ``sites``
    and ``existing`` may be paths.
    """
    return read_with_roles(path, **options).problem


def read_with_roles(path: PathLike | InMemory, **options: Any) -> Reading:
    file = path if isinstance(path, InMemory) else as_path(path)
    given = {key: value for key, value in options.items() if value is not None}
    reading = _read_options(given)
    with located(str(file)):
        source = parse_input(file, reading, given)
        arguments = _overridden(source, given)
    places, flows = source.places, FlowTable(None, None, {})
    # A path in a file is text like any other. Only the caller's paths are opened.
    demand = given.get("flows", source.flows)
    if isinstance(demand, (*_FILE, Grid)) or is_table(demand):
        with located(str(file)):
            places = _places_of(source, arguments, given)
        with located(str(demand if isinstance(demand, _FILE) else file)):
            flows = _read_flows(demand, places, reading)
        places = places.matched_by(flows.key)
        arguments |= {"flows": flows.flows, "ids": places.ids, "weights": given.get("weights")}
    elif source.kind is HubProblem and is_table(given.get("weights")):
        with located(str(file)):
            index = _places_of(source, arguments, given).by_label
            arguments["weights"] = values_from("weights", given["weights"], index)
    arguments |= read_siting_files(given, reading, arguments.get("degrees") is True)
    with located(str(file)):
        problem = source.kind(**arguments)
    matched = {"labels": flows.key.title} if flows.key else {}
    found = Reading(problem, places.roles if places else {}, flows.roles | matched)
    warn_of_idle_choices(reading.choices, found.places | found.flows)
    return found


def _overridden(source: Source, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of the problem's constructor."""
    parameters = inspect.signature(source.kind).parameters
    if source.kind is not HubProblem and (foreign := set(given) & set(_HUB_OPTIONS)):
        raise InputError(f"it is a multifacility problem, which has no {min(foreign)}")
    checks.known_keys(given, [*parameters, *ReadOptions._fields], "option")
    if missing := [key for key in source.open_questions if key not in given]:
        flags = ", ".join(f"--{key}" for key in missing)
        raise InputError(f"give {flags}: {source.open_questions[missing[0]]}")
    has_demand = "flows" in given or "weights" in given or source.flows is not None
    replaced = ("flows", "weights") if has_demand else ()
    arguments = {key: value for key, value in source.arguments.items() if key not in replaced}
    arguments = {key: value for key, value in (arguments | given).items() if key in parameters}
    if given.get("at_nodes") is True and "sites" not in given:
        arguments.pop("sites", None)
    elif "sites" in given and "at_nodes" not in given:
        arguments.pop("at_nodes", None)
    if "alpha" in given and not has_demand and arguments.get("flows") is None:
        warn("alpha has no effect without flows; is --flows missing?")
    if "points" not in arguments:
        raise InputError("the key 'points' is missing")
    arguments.pop("columns", None)
    return arguments


def _places_of(source: Source, arguments: dict[str, Any], given: dict[str, Any]) -> PlaceTable:
    if source.places and not {"points", "ids", "names"} & set(given):
        return source.places
    labels = arguments.get("names"), arguments.get("ids")
    return parse_places(arguments["points"], *labels, None, Choices({}), weighted=False)


def _read_flows(demand: Any, places: PlaceTable, options: ReadOptions) -> FlowTable:
    content = parse_flows(demand, options) if isinstance(demand, _FILE) else demand
    if isinstance(content, Grid | Table):
        return read_flows(content, places.by_label, options.choices)
    return flows_from(content, places.by_label, options.choices)


def read_result(path: PathLike) -> Result:
    """Read a result that `write` or the command stored as JSON."""
    file = as_path(path)
    with located(str(file)):
        return Result.from_dict(read_json(file))


def read_json(path: PathLike | InMemory) -> Any:
    return parse_json(decode(content_of(path).data))


def _read_options(given: dict[str, Any]) -> ReadOptions:
    options = ReadOptions(*map(given.get, ReadOptions._fields))
    for name in ("encoding", "sheet", "flows_sheet"):
        if not isinstance(given.get(name, ""), str) or "\0" in given.get(name, ""):
            raise InputError(f"{name} must be text, not {quoted(given[name])}")
    checks.choice("decimal", options.decimal or ".", (".", ","))
    return options._replace(columns=parse_columns(options.columns))
