"""Tell the formats apart by their content."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from fastfds.base import limits
from fastfds.base.errors import InputError, quoted, warn
from fastfds.io.files import InMemory, PathLike
from fastfds.io.formats import tntp, tsplib
from fastfds.io.formats.ap_layout import parse_ap
from fastfds.io.formats.delimited import parse_delimited
from fastfds.io.formats.excel import Sheet, parse_workbook
from fastfds.io.formats.geojson_places import is_geojson, parse_geojson
from fastfds.io.formats.instance_file import parse_instance
from fastfds.io.formats.json_text import looks_like_json, parse_json
from fastfds.io.formats.npz_file import parse_npz
from fastfds.io.formats.numbers import NumberText, stated_count
from fastfds.io.formats.parquet import is_parquet, parse_parquet
from fastfds.io.formats.point_list import is_point_list, parse_point_list
from fastfds.io.formats.routing_layouts import routing_grid
from fastfds.io.formats.source import ReadOptions, Source, source_of
from fastfds.io.formats.text import decode, decode_start
from fastfds.io.unpacking import INSTANCE, WORKBOOK, RowLimit, content_of
from fastfds.tables.flows import likeness_to_flows
from fastfds.tables.grid import Grid
from fastfds.tables.headers import NO_COORDINATES, holds_places, likeness_to_places, table_of_places
from fastfds.tables.places import read_places
from fastfds.tables.table import Table

_File = PathLike | InMemory


def parse_input(file: _File, options: ReadOptions, given: Collection[str]) -> Source:
    """``given`` names the arguments that come from elsewhere."""
    weighted = "flows" not in given and "weights" not in given
    limit = RowLimit("points", limits.POINTS, _has_a_place_a_line)
    content = content_of(file, limit, options.sheet, "--sheet")
    if content.member == WORKBOOK:
        return _from_workbook(parse_workbook(content.data), options, weighted, "alpha" in given)
    if options.sheet and not content.was_picked:
        warn("--sheet has no effect: the input is no workbook")
    if content.member == INSTANCE:
        return parse_npz(content.data)
    if is_parquet(content.data):
        return _from_table(parse_parquet(content.data, limit), options, weighted)
    return _from_text(decode(content.data, options.encoding), options, weighted)


def _from_text(text: str, options: ReadOptions, weighted: bool) -> Source:
    if looks_like_json(text):
        content = parse_json(text)
        if is_geojson(content):
            return _from_table(parse_geojson(content), options, weighted)
        return parse_instance(content)
    if tsplib.is_tsplib(text):
        return tsplib.parse_tsplib(text, weighted=weighted)
    if tntp.is_tntp_trips(text):
        raise InputError(f"{NO_COORDINATES}; give the node file as input, and this one as --flows")
    if tntp.is_tntp_nodes(text):
        return _from_table(tntp.node_grid(text), options, weighted)
    if routing := routing_grid(text):
        return _from_table(routing[0], options, weighted, **routing[1])
    if stated_count(text) is not None:
        return parse_point_list(text) if is_point_list(text) else parse_ap(NumberText(text))
    return _from_table(parse_delimited(text), options, weighted)


def _from_table(table: Grid | Table, options: ReadOptions, weighted: bool, **more: Any) -> Source:
    choices = options.choices
    return source_of(
        read_places(table_of_places(table, choices), choices, weighted=weighted), **more
    )


def _has_a_place_a_line(start: bytes) -> bool:
    """A file that states its size is refused by that."""
    text = decode_start(start)
    stated = tsplib.stated_size(text) if tsplib.is_tsplib(text) else stated_count(text)
    limits.check_size("points", int(stated or 0), limits.POINTS)
    return not stated and _is_a_text_table(start)


def _is_a_text_table(start: bytes) -> bool:
    return not start.startswith(b"PAR1") and not re.match(
        r"\s*[{\[]\s*[\"{\[]", decode_start(start)
    )


def parse_flows(file: _File, options: ReadOptions) -> Any:
    """A grid, a table, or flows as an instance file has them."""
    limit = RowLimit("rows of flows", limits.SPARSE_FLOWS, _is_a_text_table)
    content = content_of(file, limit, options.flows_sheet, "--flows-sheet")
    if content.member == WORKBOOK:
        return _flow_sheet(parse_workbook(content.data), options)
    if options.flows_sheet and not content.was_picked:
        warn("--flows-sheet has no effect: the flows are in no workbook")
    if content.member == INSTANCE:
        raise InputError("it holds a whole instance; give it as the input")
    if is_parquet(content.data):
        return parse_parquet(content.data, limit)
    text = decode(content.data, options.encoding)
    if not looks_like_json(text):
        return tntp.trip_grid(text) if tntp.is_tntp_trips(text) else parse_delimited(text)
    flows = parse_json(text)
    if isinstance(flows, dict) and "entries" not in flows:
        raise InputError('flows in JSON are a matrix or {"entries": …}')
    return flows


def _from_workbook(
    sheets: list[Sheet], options: ReadOptions, weighted: bool, has_alpha: bool
) -> Source:
    """With alpha given, flows are wanted, and another sheet may hold them."""
    fits = partial(likeness_to_places, choices=options.choices)
    places = _one_sheet(sheets, options.sheet, fits, "places", "--sheet")
    others = [
        own
        for own in sheets
        if own.grid is not places and _as_flows(own.grid, options) > (not has_alpha)
    ]
    shown = [sheet for sheet in others if not sheet.is_hidden]
    with_flows = weighted and bool(options.flows_sheet or (has_alpha and shown))
    if weighted and not with_flows and shown:
        warn(f"the sheet {quoted(shown[0].name)} is left out; if it holds the flows, give --alpha")
    elif weighted and not with_flows and others and has_alpha:
        _warn_of_hidden(others[0], "flows", "--flows-sheet")
    source = _from_table(places, options, weighted and not with_flows)
    return source._replace(flows=_flow_sheet(sheets, options)) if with_flows else source


def _flow_sheet(sheets: list[Sheet], options: ReadOptions) -> Grid:
    fits = partial(_as_flows, options=options)
    return _one_sheet(sheets, options.flows_sheet, fits, "flows", "--flows-sheet")


def _as_flows(grid: Grid, options: ReadOptions) -> int:
    return 0 if holds_places(grid, options.choices) else likeness_to_flows(grid)


def _one_sheet(
    sheets: list[Sheet], name: str | None, fits: Callable[[Grid], int], what: str, flag: str
) -> Grid:
    if name:
        if not (found := [sheet for sheet in sheets if sheet.name == name]):
            names = quoted([sheet.name for sheet in sheets])
            raise InputError(f"it has no sheet {quoted(name)}, only {names}")
        return found[0].used()
    best = max([1, *(fits(sheet.grid) for sheet in sheets)])
    fitting = [sheet for sheet in sheets if fits(sheet.grid) == best]
    choice = fitting or [sheet for sheet in sheets if sheet.grid.rows]
    found = [sheet for sheet in choice if not sheet.is_hidden] or choice
    if len(found) != 1:
        names = quoted([sheet.name for sheet in found or sheets])
        amount = "several" if fitting else "none"
        raise InputError(f"{amount} of the sheets {names} seem to hold {what}; choose with {flag}")
    if found[0].is_hidden:
        warn(f"the {what} are read from the hidden sheet {quoted(found[0].name)}")
    for sheet in fitting:
        if sheet is not found[0]:
            _warn_of_hidden(sheet, what, flag)
    return found[0].used()


def _warn_of_hidden(sheet: Sheet, what: str, flag: str) -> None:
    name = quoted(sheet.name)
    warn(f"the hidden sheet {name} is left out; if it holds the {what}, give {flag} {name}")
