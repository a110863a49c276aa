"""The coordinates of a TSPLIB or VRPLIB file (Reinelt 1991), and its demands if it has any."""

import math
import re
from typing import Any

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError, quoted, warn
from fastfds.io.formats.source import Source
from fastfds.model.hub_problem import HubProblem
from fastfds.tables.grid import Grid
from fastfds.tables.headers import NO_COORDINATES
from fastfds.tables.labels import PlaceIndex, check_distinct
from fastfds.tables.numbers import Cells, read_numbers

# Distances are not rounded to whole numbers, as they are for tours.
_KINDS: dict[str, dict[str, Any]] = {
    "EUC_2D": {},
    "CEIL_2D": {},
    "FLOOR_2D": {},
    "EXACT_2D": {},
    "EXPLICIT": {},
    "ATT": {"distance_scale": 1 / math.sqrt(10)},
    "MAN_2D": {"gauge": "l1"},
    "MAX_2D": {"gauge": "linf"},
    "GEO": {"degrees": True},
    "GEOM": {"degrees": True},
}
_NO_DEMAND = re.compile(
    "(DEPOT|DISPLAY_DATA|EDGE_WEIGHT|EDGE_DATA|FIXED_EDGES|TOUR|(SERVICE|RELEASE)_TIME|TIME_WINDOW"
    "|CAPACITY|VEHICLES_.*|STATIONS_COORD|GTSP_SET|SET)S?_SECTION"
)


def is_tsplib(text: str) -> bool:
    return (
        re.search(r"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:)", text[:10_000], re.M)
        is not None
    )


def stated_size(start: str) -> int:
    found = re.search(r"^[ \t]*DIMENSION[ \t]*:?[ \t]*([0-9]{1,18})", start, re.M)
    return int(found[1]) if found else 0


def parse_tsplib(text: str, *, weighted: bool) -> Source:
    fields, sections = _parts(text)
    kind = fields.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    coordinates = sections.pop("NODE_COORD_SECTION", None) or sections.get("DISPLAY_DATA_SECTION")
    if coordinates is None:
        raise InputError(NO_COORDINATES)
    if kind not in _KINDS:
        raise InputError(f"EDGE_WEIGHT_TYPE {quoted(kind)} is none of {', '.join(_KINDS)}")
    if kind == "EXPLICIT":
        warn("the file's own distances are not used; they are measured between its coordinates")
    ids, points = _numbers(coordinates, 2, signed=True)
    if fields.get("DIMENSION", str(len(ids))) != str(len(ids)):
        raise InputError(
            f"it has {len(ids):,} points, and its DIMENSION is {quoted(fields['DIMENSION'])}"
        )
    if kind == "GEO":  # degrees.minutes
        points = np.trunc(points) + (points - np.trunc(points)) * 100 / 60
    if "degrees" in _KINDS[kind]:  # latitude first
        points = points[:, ::-1]
    weights = _demands(sections, ids) if weighted else None
    return Source(HubProblem, {"points": points, "weights": weights, "ids": ids} | _KINDS[kind])


def _demands(sections: dict[str, Grid], ids: list[str]) -> Floats:
    others = [name for name in sections if not _NO_DEMAND.fullmatch(name)]
    used = next((name for name in others if re.fullmatch("DEMANDS?_SECTION", name)), None)
    if unread := [name for name in others if name != used]:
        rest = f"the weights are those of {used}" if used else "each place weighs 1"
        warn(f"{', '.join(unread)} may hold demand, and is not read: {rest}")
    if used is None:
        return np.ones(len(ids))
    owners, demands = _numbers(sections[used], 1, signed=False)
    weights = np.zeros(len(ids))
    if owners == ids:
        return demands[:, 0]
    numbers = PlaceIndex.of(len(ids), ids, None).find(owners, sections[used].place).numbers
    check_distinct(numbers, sections[used].place)
    if len(numbers) < len(ids):
        warn(f"{used} leaves out {len(ids) - len(numbers):,} of the points, which weigh 0")
    weights[numbers] = demands[:, 0]
    return weights


def _parts(text: str) -> tuple[dict[str, str], dict[str, Grid]]:
    fields, sections, grid = {}, {}, None
    for number, line in enumerate(text.split("\n"), start=1):
        key, colon, value = map(str.strip, line.partition(":"))
        if key == "EOF":
            break
        if key.upper().endswith("_SECTION"):
            if key.upper() in sections:
                raise InputError(f"line {number}: it has a second {key.upper()}")
            sections[key.upper()] = grid = Grid([], [])
        elif colon:
            fields[key] = value
        elif key not in ("", "-1") and grid is not None:  # -1 ends some sections
            grid.rows.append(key.split())
            grid.lines.append(number)
    return fields, sections


def _numbers(grid: Grid, columns: int, *, signed: bool) -> tuple[list[str], Floats]:
    for index, row in enumerate(grid.rows):
        if len(row) != 1 + columns:
            raise InputError(f"{grid.place(index)} has {len(row)} numbers, expected {1 + columns}")
    texts = [cell for row in grid.rows for cell in row[1:]]
    cells = Cells(texts, lambda at: grid.place(at // columns), signed)
    return [row[0] for row in grid.rows], read_numbers([cells], " ", None)[0].reshape(-1, columns)
