"""Tell the formats apart by their content."""

from collections.abc import Callable, Collection
from typing import Any

from fastfds.errors import InputError, quoted, warn
from fastfds.io import tntp
from fastfds.io.ap_layout import parse_ap
from fastfds.io.delimited import parse_delimited
from fastfds.io.excel import is_workbook, parse_workbook
from fastfds.io.flow_table import holds_flows, parse_flow_table
from fastfds.io.instance_file import parse_instance
from fastfds.io.json_text import looks_like_json, parse_json
from fastfds.io.npz_file import is_zip, parse_npz
from fastfds.io.numbers import NumberText, starts_with_a_count
from fastfds.io.place_index import PlaceIndex
from fastfds.io.place_table import header_of, parse_places
from fastfds.io.point_list import is_point_list, parse_point_list
from fastfds.io.source import NO_COORDINATES, ReadOptions, Source
from fastfds.io.table import Table
from fastfds.io.text import decode
from fastfds.io.tsplib import is_tsplib, parse_tsplib


def parse_input(content: bytes, options: ReadOptions, given: Collection[str]) -> Source:
    """``given`` names the arguments that come from elsewhere."""
    has_demand = "flows" in given or "weights" in given
    if is_workbook(content):
        return _from_workbook(content, options, has_demand, "alpha" in given)
    if is_zip(content):
        return parse_npz(content)
    text = decode(content, options.encoding)
    if looks_like_json(text):
        return parse_instance(parse_json(text))
    if is_tsplib(text):
        return parse_tsplib(text)
    if tntp.is_tntp_trips(text):
        raise InputError(f"{NO_COORDINATES}; give the node file as input, and this one as --flows")
    table = tntp.node_table(text) if tntp.is_tntp_nodes(text) else None
    if table is None and starts_with_a_count(text):
        return parse_point_list(text) if is_point_list(text) else parse_ap(NumberText(text))
    return parse_places(table or parse_delimited(text), options, weighted=not has_demand)


def parse_flows(content: bytes, places: PlaceIndex, options: ReadOptions) -> Any:
    if is_workbook(content):
        sheets = parse_workbook(content, options.flows_sheet)
        table = _one_sheet(sheets, _is_flow_sheet, "flows", "--flows-sheet")
    else:
        text = decode(content, options.encoding)
        if looks_like_json(text):
            flows = parse_json(text)
            if isinstance(flows, dict) and "entries" not in flows:
                raise InputError('flows in JSON are a matrix or {"entries": …}')
            return flows
        table = tntp.trip_table(text) if tntp.is_tntp_trips(text) else parse_delimited(text)
    return parse_flow_table(table, places, options.decimal)


def _from_workbook(
    content: bytes, options: ReadOptions, has_demand: bool, has_alpha: bool
) -> Source:
    """With alpha given, flows are wanted, and another sheet may hold them."""
    sheets = parse_workbook(content, None)
    chosen = parse_workbook(content, options.sheet) if options.sheet else sheets
    table = _one_sheet(chosen, lambda sheet: header_of(sheet) is not None, "places", "--sheet")
    others = [sheet.sheet for sheet in sheets if _is_flow_sheet(sheet)]
    with_flows = not has_demand and bool(options.flows_sheet or (has_alpha and others))
    if others and not (has_demand or with_flows):
        warn(f"the sheet {quoted(others[0])} is left out; if it holds the flows, give --alpha")
    source = parse_places(table, options, weighted=not (has_demand or with_flows))
    if with_flows:
        given = source.arguments
        places = PlaceIndex(len(given["points"]), given.get("ids"), given.get("names"))
        given.update(flows=parse_flows(content, places, options), weights=None)
    return source


def _is_flow_sheet(sheet: Table) -> bool:
    return header_of(sheet) is None and holds_flows(sheet)


def _one_sheet(sheets: list[Table], fits: Callable[[Table], bool], what: str, flag: str) -> Table:
    fitting = list(filter(fits, sheets)) or [sheet for sheet in sheets if sheet.rows]
    if len(fitting) != 1:
        names = quoted([sheet.sheet for sheet in fitting or sheets])
        amount = "several" if any(map(fits, fitting)) else "none"
        raise InputError(f"{amount} of the sheets {names} seem to hold {what}; choose with {flag}")
    return fitting[0]
