"""The usual names of the columns in tables of places and of flows."""

import re
from collections.abc import Iterable

from fastfds.errors import InputError, quoted

# Where a table has several names of one role, the earlier one counts.
PLACE_COLUMNS = {
    "id": "id code node nodeid zone zoneid placeid locationid no nr number",
    "name": "name label place city town location site",
    "x": "x xcoord xcoordinate coordx easting east",
    "y": "y ycoord ycoordinate coordy northing north",
    "lon": "lon longitude lng long",
    "lat": "lat latitude",
    "weight": "weight weights demand w volume population pop",
}
FLOW_COLUMNS = {
    "origin": "origin originid originname orig from fromid source sourceid src o",
    "destination": "destination destinationid destinationname dest destid to toid target dst d",
    "amount": "amount flow flows count volume trips demand quantity value weight",
}


def plain_name(title: object) -> str:
    """Without case, spaces, signs, or a unit in brackets."""
    return re.sub(r"\([^()]*\)|\[[^][]*\]|[\W_]", "", str(title)[:200].casefold())


def find_columns(titles: Iterable[object], roles: dict[str, str]) -> dict[str, int]:
    names, found = list(map(plain_name, titles)), {}
    for role, aliases in roles.items():
        for alias in [alias for alias in aliases.split() if alias in names][:1]:
            if names.count(alias) > 1:
                raise InputError(f"two columns are named {quoted(alias)}")
            found[role] = names.index(alias)
    return found


def coordinate_roles(found: dict[str, int], degrees: bool | None) -> tuple[str, str] | None:
    """Which columns hold the coordinates. With both pairs, x and y do unless ``degrees``."""
    pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if all(role in found for role in pair)]
    return pairs[-1 if degrees else 0] if pairs else None
