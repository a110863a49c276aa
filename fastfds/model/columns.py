"""The usual names of the columns in tables of places and of flows."""

import re
from collections.abc import Iterable

from fastfds.errors import InputError, quoted


def _with_endings(stems: str) -> str:
    endings = ("", "id", "name", "zone", "code", "node", "city", "taz")
    return " ".join(stem + ending for stem in stems.split() for ending in endings)


# Where a table has several names of one role, the earlier one counts.
PLACE_COLUMNS = {
    "id": "id nodeid zoneid placeid locationid code node zone taz geoid no nr number",
    "name": "name label place city town location site",
    "x": "x xcoord xcoordinate coordx easting east",
    "y": "y ycoord ycoordinate coordy northing north",
    "lon": "lon longitude lng long intptlong",
    "lat": "lat latitude intptlat",
    "weight": "weight weights demand w volume population pop",
}
FLOW_COLUMNS = {
    "origin": _with_endings("origin orig from source") + " src o",
    "destination": _with_endings("destination dest to target") + " dst d",
    "amount": "amount flow flows count volume trips passengers demand quantity value weight",
}


def plain_name(title: object) -> str:
    """Without case, spaces, signs, or a unit in brackets."""
    return re.sub(r"\([^()]*\)|\[[^][]*\]|[\W_]", "", str(title)[:200].casefold())


def words_of(title: object) -> list[str]:
    return re.findall(r"[^\W_]+|°", str(title)[:200].casefold())


def find_columns(
    titles: Iterable[object], roles: dict[str, str], *, strict: bool = True
) -> dict[str, int]:
    """Unless ``strict``, a name that stands twice is no error."""
    titles = list(titles)
    names, found = list(map(plain_name, titles)), {}
    for role, aliases in roles.items():
        for alias in [alias for alias in aliases.split() if alias in names][:1]:
            if strict and names.count(alias) > 1:
                raise InputError(f"two columns are named {quoted(alias)}; rename one")
            found[role] = names.index(alias)
    # Failing that, the only titles with such a word in them, as stop_lat or POINT_X.
    for pair in (("lon", "lat"), ("x", "y")) if "x" in roles else ():
        if coordinate_roles(found, None) is None:
            first, second = (
                [
                    at
                    for at, title in enumerate(titles)
                    if set(words_of(title)) & set(roles[role].split()[:4])
                ]
                for role in pair
            )
            if len(first) == len(second) == 1 and first != second:
                found.update(zip(pair, first + second, strict=True))
    return found


def coordinate_roles(found: dict[str, int], degrees: bool | None) -> tuple[str, str] | None:
    """Which columns hold the coordinates. With both pairs, x and y do unless ``degrees``."""
    pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if all(role in found for role in pair)]
    return pairs[-1 if degrees else 0] if pairs else None
