"""What a multifacility result offers as proof, and as explanation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastfds.base import checks, limits
from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError, quoted

RULES = ("i", "ii", "iii", "free")


class Certificate(NamedTuple):
    """The vectors of Theorem 3.5, in the order of the problem's rows."""

    demands: Floats
    """u for each demand."""
    links: Floats
    """ũ for each link."""
    regions: Floats
    """ū for each facility."""


class Derivation(NamedTuple):
    """How a facility arises under Definition 4.8, once coinciding neighbours are contracted."""

    rule: str
    """``i``: an intersection point. ``ii``: a neighbour's ray meets a construction line. ``iii``:
    rays of two neighbours meet. ``free``: nothing ties it down, so a site was picked for it."""
    level: int
    neighbours: tuple[int, ...]
    """The facilities whose rays it hangs on."""
    coincides_with: tuple[int, ...]


def certificate_from(content: Any) -> Certificate:
    fields = _fields("certificate", content, Certificate._fields)
    return Certificate(*(_vectors(f"certificate.{key}", value) for key, value in fields.items()))


def derivation_from(content: Any) -> tuple[Derivation, ...]:
    found = []
    for index, row in enumerate(checks.items("derivation", content)):
        place = f"derivation[{index}]"
        rule, level, *groups = _fields(place, row, Derivation._fields).values()
        neighbours, coinciding = (
            tuple(checks.whole(place, k, 0, limits.FACILITIES) for k in checks.items(place, group))
            for group in groups
        )
        level = checks.whole(place, level, 0, limits.FACILITIES)
        found.append(Derivation(checks.choice(place, rule, RULES), level, neighbours, coinciding))
    return tuple(found)


def _vectors(place: str, rows: Any) -> Floats:
    # A region's vector balances products of inputs, so the limit on their size does not apply.
    try:
        array = np.array(rows, np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.zeros(0)
    if array.shape[1:] == (2,) and np.isfinite(array).all():
        return array
    return checks.table(place, rows, 2, signed=True)


def _fields(place: str, content: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(content, Mapping) or not all(key in content for key in keys):
        raise InputError(f"{place} must be an object with {', '.join(keys)}, not {quoted(content)}")
    return {key: content[key] for key in keys}
