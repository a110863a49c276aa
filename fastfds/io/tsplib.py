"""The coordinates of a TSPLIB file (Reinelt 1991), and its demands if it has any."""

import math
import re
from typing import Any

import numpy as np

from fastfds.errors import InputError, quoted
from fastfds.io.source import NO_COORDINATES, Source
from fastfds.io.table import Cells, Table, read_numbers
from fastfds.model.arrays import Floats
from fastfds.model.hub_problem import HubProblem

# Distances are not rounded to whole numbers, as they are for tours.
_KINDS: dict[str, dict[str, Any]] = {
    "EUC_2D": {},
    "CEIL_2D": {},
    "ATT": {"distance_scale": 1 / math.sqrt(10)},
    "MAN_2D": {"gauge": "l1"},
    "MAX_2D": {"gauge": "linf"},
    "GEO": {"degrees": True},
}


def is_tsplib(text: str) -> bool:
    return (
        re.search(r"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:)", text[:10_000], re.M)
        is not None
    )


def parse_tsplib(text: str) -> Source:
    fields, sections = _parts(text)
    kind = fields.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if "NODE_COORD_SECTION" not in sections:
        raise InputError(NO_COORDINATES)
    if kind not in _KINDS:
        raise InputError(f"EDGE_WEIGHT_TYPE {quoted(kind)} is none of {', '.join(_KINDS)}")
    ids, points = _numbers(sections["NODE_COORD_SECTION"], 2, signed=True)
    if fields.get("DIMENSION", str(len(ids))) != str(len(ids)):
        raise InputError(
            f"it has {len(ids):,} points, and its DIMENSION is {quoted(fields['DIMENSION'])}"
        )
    if kind == "GEO":  # latitude first, as degrees.minutes
        points = (np.trunc(points) + (points - np.trunc(points)) * 100 / 60)[:, ::-1]
    weights = np.ones(len(ids))
    if "DEMAND_SECTION" in sections:
        owners, demands = _numbers(sections["DEMAND_SECTION"], 1, signed=False)
        if owners != ids:
            raise InputError(
                "DEMAND_SECTION does not list the points of NODE_COORD_SECTION in order"
            )
        weights = demands[:, 0]
    return Source(HubProblem, {"points": points, "weights": weights, "ids": ids} | _KINDS[kind])


def _parts(text: str) -> tuple[dict[str, str], dict[str, Table]]:
    fields, sections, table = {}, {}, None
    for number, line in enumerate(text.split("\n"), start=1):
        key, colon, value = map(str.strip, line.partition(":"))
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            sections[key] = table = Table([], [])
        elif colon:
            fields[key] = value
        elif key and table is not None:
            table.rows.append(key.split())
            table.lines.append(number)
    return fields, sections


def _numbers(table: Table, columns: int, *, signed: bool) -> tuple[list[str], Floats]:
    for index, row in enumerate(table.rows):
        if len(row) != 1 + columns:
            raise InputError(f"{table.place(index)} has {len(row)} numbers, expected {1 + columns}")
    cells = Cells(
        [cell for row in table.rows for cell in row[1:]],
        lambda at: table.place(at // columns),
        signed,
    )
    return table.column(0, 0), read_numbers([cells], " ", None)[0].reshape(-1, columns)
