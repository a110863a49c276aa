"""A matrix among its labels, margins and remarks.

Whatever is set aside must be shown to hold no flows. A row or column with a misprinted label looks
much like a further label or a margin, and has to end in an error.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.base.errors import InputError, quoted, warn
from fastfds.tables import titles
from fastfds.tables.cells import (
    BLANK,
    MISSING,
    Column,
    Merged,
    Placeholder,
    holds_numbers,
    is_numeral,
    is_word,
    sample,
    stands_for_a_number,
    texts,
)
from fastfds.tables.labels import PlaceIndex, loosely
from fastfds.tables.numbers import Cells, is_sum, read_numbers
from fastfds.tables.table import Table

_REMARKS = {"remark", "remarks", "note", "notes", "comment", "comments"}
_NO_FLOW = BLANK | MISSING


@dataclass
class Axis:
    """The rows or the columns that hold the numbers."""

    positions: list[int]
    """In the table."""
    labellings: list[list[str]]
    """The best first; none if only position counts."""

    @property
    def labels(self) -> list[str]:
        return self.labellings[0] if self.labellings else []

    def keep(self, kept: list[int]) -> None:
        self.positions = [self.positions[at] for at in kept]
        self.labellings = [[own[at] for at in kept] for own in self.labellings]


class Matrix:
    def __init__(
        self, table: Table, places: PlaceIndex, decimal: str | None, *, square: bool = True
    ) -> None:
        """Unless ``square``, the rows are no places."""
        self.table = table = _with_labels_first(table, places)
        self._places = places
        self._tops = tops = [
            own for own in (table.titles, *table.more_titles) if any(own[table.side :])
        ]
        side, first = self._count_label_columns(), 0
        while (
            square
            and tops
            and side
            and first < len(table) - 1
            and self._is_a_label_row(first, side)
        ):
            tops.append(table.row(first))
            first += 1
        side = self._count_label_columns()
        self.corner = [title for own in tops or [table.titles] for title in own[:side] if title]

        columns = [at for at in range(side, len(table.titles)) if not self._is_a_remark(at, first)]
        self.top = self._axis(columns, [[own[at] for at in columns] for own in tops])
        rows = list(range(first, len(table)))
        self.side = self._axis(rows, [table.labels(at)[first:] for at in range(side)])
        if _only_count(self.top.labels, self.side.labels, places):
            self.top.labellings = []
        if not columns or not rows:
            raise InputError("it holds no numbers")
        sum_rows, sum_columns = self._named_sums(self.side), self._named_sums(self.top)
        values = self._read_values(decimal, sum_rows, sum_columns)
        values = self._without_margins(self.side, values, sum_rows)
        self.values = self._without_margins(self.top, values.T, sum_columns).T

    def _axis(self, positions: list[int], labellings: list[list[str]]) -> Axis:
        def merit(labels: list[str]) -> tuple[int, int, bool]:
            """Names come before numbers, which may only count the rows."""
            distinct = set(labels) - {""}
            return -sum(map(self._places.knows, distinct)), -len(distinct), holds_numbers(labels)

        return Axis(positions, sorted(labellings, key=merit) if labellings[1:] else labellings)

    def _count_label_columns(self) -> int:
        columns = range(self.table.side, len(self.table.titles) - 1)
        return next(
            (at for at in columns if not self._is_a_label_column(at)),
            max(columns.stop, columns.start),
        )

    def _is_a_label_column(self, at: int) -> bool:
        above, column = [own[at] for own in self._tops], self.table.columns[at]
        is_text = bool(sample(column)) and not holds_numbers(column)
        if any(map(self._places.knows, above)):
            return is_text and at == 0
        if is_text or not above or is_numeral(above[0]):
            return is_text
        # Numbers are labels only beside titles that plainly are no labels of their kind.
        later = [title for own in self._tops for title in own[at + 1 :] if title]
        if not (any(map(self._places.knows, later)) or all(map(is_numeral, later))):
            return False
        numbers = list(filter(stands_for_a_number, texts(column)))
        if not len(set(numbers)) == len(numbers) > 0:
            return False
        repeats_a_top = len(numbers) > 1 and set(numbers) == set(filter(is_numeral, later))
        names_places = at == 0 and all(map(self._places.knows, numbers))
        return _may_title_labels(above) or repeats_a_top or names_places

    def _is_a_label_row(self, row: int, side: int) -> bool:
        cells = self.table.row(row)
        beside, rest = cells[:side], [cell for cell in cells[side:] if cell not in _NO_FLOW]
        if any(self._places.knows(c) or titles.names_a_sum(c) or is_numeral(c) for c in beside):
            return False
        if not (numbers := list(filter(stands_for_a_number, rest))):
            return bool(rest) or _may_title_labels(beside) or len(self._tops) > 1
        labelled = (self._places.knows_most(sample(own)) for own in self.table.columns[: side + 1])
        if len(set(numbers)) < max(len(numbers), 2) or not any(labelled):
            return False
        sides = (texts(column[row + 1 :]) for column in self.table.columns[: side + 1])
        if any(set(filter(stands_for_a_number, own)) == set(numbers) for own in sides):
            return True
        counts = list(map(loosely, numbers)) == [str(at + 1) for at in range(len(numbers))]
        whole = len(numbers) >= sum(map(bool, self._tops[0][side:])) - 2
        return (
            _may_title_labels(beside)
            and whole
            and (counts or all(map(self._places.knows, numbers)))
        )

    def _is_a_remark(self, column: int, first: int) -> bool:
        above, cells = [own[column] for own in self._tops], self.table.columns[column][first:]
        if not above or any(map(self._places.knows, above)):
            return False
        filled = [cell for cell in texts(cells) if cell not in _NO_FLOW]
        if not any(above) and not filled:
            return True
        named = any(_REMARKS & set(titles.words_of(title)) for title in above)
        if not (named or (filled and all(map(is_word, filled)))):
            return False
        warn(f"the column {quoted(max(above) or column + 1)} names no place, and is left out")
        return True

    def _named_sums(self, axis: Axis) -> list[int]:
        return [
            at
            for at, labels in enumerate(zip(*axis.labellings, strict=True))
            if any(map(titles.names_a_sum, labels)) and not self._places.knows(labels[0])
        ]

    def _read_values(
        self, decimal: str | None, sum_rows: list[int], sum_columns: list[int]
    ) -> Floats:
        table, height = self.table, len(self.side.positions)
        own = [table.columns[at][-height:] for at in self.top.positions]

        def place(at: int) -> str:
            return f"{table.place(at % height - height)}: flow number {at // height + 1}"

        cells: Column
        if any(isinstance(column, list) for column in own):
            cells = list(chain.from_iterable(map(texts, own)))
            for at, cell in enumerate(() if table.delimiter else cells):
                # The formula of a sum need not have been computed.
                if isinstance(cell, Placeholder) and (
                    at % height in sum_rows or at // height in sum_columns
                ):
                    cells[at] = ""
            cells = _with_zeros(cells, place)
        else:
            cells = np.concatenate(own, dtype=np.float64)
            cells[np.isnan(cells)] = 0.0  # what a pivot leaves where no flow is
        (values,) = read_numbers([Cells(cells, place)], table.delimiter, decimal)
        return values.reshape(len(own), height).T

    def _without_margins(self, axis: Axis, values: Floats, sums: list[int]) -> Floats:
        labels, knows = axis.labels, self._places.knows
        # A sum under any other name shows by its numbers.
        if not sums and labels and not knows(labels[-1]) and self._places.knows_most(labels[:-1]):
            adds_up = values[:-1].any(axis=1).sum() > 1 and is_sum(values[-1], values[:-1])
            sums = [len(labels) - 1] * bool(adds_up)
        blank = [  # as a spreadsheet's pivot has "(blank)"
            at
            for at, label in enumerate(labels)
            if re.fullmatch(r"\(\w+\)", label) and not (values[at].any() or knows(label))
        ]
        if not sums and not blank:
            return values
        kept = sorted(set(range(len(values))) - {*sums, *blank})
        for before, at in pairwise([-1, *sums]):
            since = [own for own in kept if before < own < at]  # what a subtotal covers
            if any(is_sum(values[at], values[own]) for own in (kept, since)):
                continue
            is_plain = any(titles.is_a_sum(own[at]) for own in axis.labellings)
            if not is_plain or (self.table.is_frame and not self._places.knows_most(labels)):
                kept = sorted([*kept, at])
            elif values[at].any():
                warn(f"{quoted(labels[at])} is left out as a sum, but is not that of the others")
        if not kept:
            raise InputError("it holds only sums")
        axis.keep(kept)
        return values[kept]


def _with_labels_first(table: Table, places: PlaceIndex) -> Table:
    """In a frame, the column of origins may stand anywhere."""
    wordy = [
        at for at, own in enumerate(table.columns) if table.is_typed and not holds_numbers(own)
    ]
    naming = [
        at for at in wordy if at >= table.side and places.knows_most(sample(table.columns[at]))
    ]
    if not naming or table.more_titles or table.side:
        return table
    order = [naming[0], *(at for at in range(len(table.titles)) if at != naming[0])]
    columns = [table.columns[at] for at in order]
    return replace(table, titles=[table.titles[at] for at in order], columns=columns, side=1)


def _only_count(top: list[str], side: list[str], places: PlaceIndex) -> bool:
    """Titles such as V1, V2, V3 are made up, unless places or rows bear them too."""
    if not top or set(top) & set(side) or any(map(places.knows, top)):
        return False
    stem = top[0][:-1]
    counts = (top == [f"{stem}{start + at}" for at in range(len(top))] for start in (0, 1))
    return is_word(stem) and stem != "X" and any(counts)


def _may_title_labels(cells: list[str]) -> bool:
    roles = ("id", "name", "origin", "destination")
    return not any(cells) or any(titles.rank(c, role) is not None for c in cells for role in roles)


def _with_zeros(cells: list[str], place: Callable[[int], str]) -> list[str]:
    if _NO_FLOW.isdisjoint(cells) and Merged not in map(type, cells):
        return cells
    if missing := MISSING.intersection(cells):
        warn(f"{place(cells.index(min(missing)))}: {quoted(min(missing))} is read as no flow")
    if Merged in (kinds := list(map(type, cells))):
        warn(f"{place(kinds.index(Merged))} is a merged cell, whose number counts only once")
    return [
        "0" if kind is Merged or (kind is str and cell in _NO_FLOW) else cell
        for cell, kind in zip(cells, kinds, strict=True)
    ]
