"""Find the places that a file of flows names."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from fastfds.errors import InputError, quoted, warn
from fastfds.model.arrays import Ints

_UNKNOWN, _AMBIGUOUS = -1, -2


class PlaceIndex:
    def __init__(
        self, count: int, ids: Sequence[object] | None, names: Sequence[object] | None
    ) -> None:
        self.count = count
        labels = [list(map(str, own)) for own in (ids, names) if own is not None]
        self.has_labels = bool(labels)
        self._exact = [_numbered(own) for own in labels]
        self._loose = [_numbered(list(map(_loosely, own))) for own in labels]

    def knows(self, label: str) -> bool:
        return any(_loosely(label) in keys for keys in self._loose)

    def find(self, labels: Sequence[str], place: Callable[[int], str]) -> Ints:
        """By id if all labels are ids, else by name if all are names, else each by either."""
        distinct = list(dict.fromkeys(labels))
        if not self.has_labels:
            found = self._by_position(distinct)
        else:
            options = [
                [exact.get(label, loose.get(_loosely(label), _UNKNOWN)) for label in distinct]
                for exact, loose in zip(self._exact, self._loose, strict=True)
            ]
            either = [_agreed(set(own) - {_UNKNOWN}) for own in zip(*options, strict=True)]
            found = next((own for own in options if _UNKNOWN not in own), either)
        for label, number in zip(distinct, found, strict=True):
            if number < 0:
                why = "no place has" if number == _UNKNOWN else "several places have"
                raise InputError(
                    f"{place(labels.index(label))}: {why} the id or name {quoted(label)}"
                )
        return np.fromiter(
            map(dict(zip(distinct, found, strict=True)).__getitem__, labels), np.int64
        )

    def _by_position(self, labels: list[str]) -> list[int]:
        numbers = [int(label) if re.fullmatch("[0-9]{1,9}", label) else None for label in labels]
        if None in numbers or (0 in numbers) == (self.count in numbers):
            raise InputError(
                "the places have no ids or names, and the flows do not plainly count them from 0 "
                "or from 1; give the places a column named id"
            )
        warn("the places have no column named id or name, so the flows count their rows")
        shifted = [number - (0 not in numbers) for number in numbers if number is not None]
        return [number if number < self.count else _UNKNOWN for number in shifted]


def _numbered(labels: list[str]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, label in enumerate(labels):
        numbers[label] = _AMBIGUOUS if label in numbers else number
    numbers.pop("", None)
    return numbers


def _agreed(numbers: set[int]) -> int:
    return _AMBIGUOUS if len(numbers) > 1 else next(iter(numbers), _UNKNOWN)


def _loosely(label: str) -> str:
    """Without what spreadsheets and typists change: case, spacing, leading zeros, a final .0."""
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    whole = re.fullmatch(r"([0-9]+)([.,]0+)?", plain)
    return whole[1].lstrip("0") or "0" if whole else plain
