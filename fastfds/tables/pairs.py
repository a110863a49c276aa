"""Flows in rows: an origin, a destination, and an amount unless each row is one trip."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fastfds import limits
from fastfds.errors import InputError, quoted, warn
from fastfds.model.arrays import Ints
from fastfds.tables import titles
from fastfds.tables.cells import holds_numbers, sample
from fastfds.tables.labels import Key, PlaceIndex
from fastfds.tables.numbers import Cells, is_sum, numbers_or_none, read_numbers
from fastfds.tables.table import Choices, Roles, Table

ENDS = ("origin", "destination")
NOT_FLOWS = "the table holds distances, not flows; fastfds measures distances itself"
MOST_COLUMNS = 200  # of rows of pairs. A wider table is a matrix


class FlowTable(NamedTuple):
    flows: Any
    key: Key | None
    """The column of the places that the labels were found in."""
    roles: Roles


def titled_ends(row: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of titles that may name the two ends of a flow, the best first."""
    # Places may be called D and O, too.
    if len(row) > MOST_COLUMNS or (len(row) > 3 and all(len(cell) <= 1 for cell in row[1:])):
        return []
    origins, destinations = (titles.candidates(row, end) for end in ENDS)
    if not (origins and destinations):
        return []
    twins = [
        (origin, destination)
        for origin in origins
        for destination in destinations
        if titles.topic(row[origin], ENDS[0]) == titles.topic(row[destination], ENDS[1])
    ]
    twins.sort(key=lambda pair: titles.rank(row[pair[0]], "id") is None)  # names have misprints
    best = origins[0], destinations[0]
    exact = all(map(titles.is_exactly, (row[at] for at in best), ENDS))
    return [pair for pair in dict.fromkeys([*[best] * exact, *twins, best]) if pair[0] != pair[1]]


def read_pairs(table: Table, places: PlaceIndex, choices: Choices) -> FlowTable:
    limits.check_size("rows of flows", len(table), limits.SPARSE_FLOWS)
    if not len(table):
        raise InputError("no flows follow the header")
    ends, rivals = _end_columns(table, places, choices)
    table = _without_a_total(table, ends, places)
    about = titles.topic(table.titles[ends[0]], ENDS[0])
    found = places.find(_labels(table, ends), lambda at: table.place(at % len(table)), about)
    for rival in rivals:
        if not places.agree(_labels(table, ends), _labels(table, rival)):
            warn(
                f"the flows are read between {table.named(ends)}, although {table.named(rival)} "
                f"name other places; for those give {_option(table, rival)}"
            )
    origins, destinations = found.numbers.reshape(2, -1)

    taken = {*ends, *(at for rival in rivals for at in rival), *range(table.side)}
    others = [at for at in range(len(table.titles)) if at not in taken]
    if "amount" in choices.columns:
        amount = table.chosen("amount", choices)
    elif (amount := _amount_column(table, others, choices)) is None:
        amount = _last_resort(table, others, origins * places.count + destinations)
    roles = dict(zip(ENDS, map(table.title, ends), strict=True))
    values = np.ones(len(table))
    if amount is not None:
        cells = Cells(table.columns[amount], lambda row: f"{table.place(row)}: the amount")
        (values,) = read_numbers([cells], table.delimiter, choices.decimal)
        roles["amount"] = table.title(amount)
        if not values.any():
            _warn_of_zeros(table, amount, others)
    flows = sparse.coo_array((values, (origins, destinations)), shape=(places.count,) * 2)
    return FlowTable(flows, found.key, roles)


def _end_columns(
    table: Table, places: PlaceIndex, choices: Choices
) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """The columns of the two ends, and other pairs that name places too."""
    pairs = titled_ends(table.titles)
    origin, destination = (table.chosen(end, choices) for end in ENDS)
    if origin is not None and destination is not None:
        return (origin, destination), []
    if origin is not None or destination is not None:
        for pair in pairs:
            if origin == pair[0] or destination == pair[1]:
                return pair, []
        other = ENDS[origin is not None]
        raise InputError(f"choose the other end too: {table.option(other, 'TITLE')}")
    if not pairs:
        return _untitled_ends(table, places), []
    fitting = [
        pair for pair in pairs if any(places.knows_most(sample(table.columns[at])) for at in pair)
    ]
    best, *rivals = fitting or pairs[:1]
    rivals = [
        pair for pair in rivals if all(places.knows_most(sample(table.columns[at])) for at in pair)
    ]
    for end, at in zip(ENDS, best, strict=True):
        table.exact(end, [at, *(o for o in titles.candidates(table.titles, end) if o != at)])
    if fitting and best != pairs[0] and titles.is_exactly(table.titles[pairs[0][0]], ENDS[0]):
        warn(
            f"{table.named(pairs[0])} name no places, so {table.named(best)} are read as origin "
            f"and destination; to confirm, give {_option(table, best)}"
        )
    return best, rivals


def _untitled_ends(table: Table, places: PlaceIndex) -> tuple[int, int]:
    if not any(table.titles) and len(table.titles) <= 3:
        return 0, 1
    found = [at for at, own in enumerate(table.columns) if places.knows_most(sample(own))]
    # Small counts pass for ids that are numbers, so only the first columns are trusted then.
    found = [at for at in found if table.titles[at] or not any(table.titles)]
    if len(found) < 2 or (len(found) > 2 and found[1] != found[0] + 1):
        raise InputError(
            table.about_header(
                "name the columns origin, destination and amount, or choose them as in "
                + _option(table, (0, 1))
            )
        )
    warn(
        f"the columns {table.named(found[:2])} are read as origin and destination; to confirm, "
        f"give {_option(table, (found[0], found[1]))}"
    )
    return found[0], found[1]


def _option(table: Table, ends: tuple[int, int]) -> str:
    return table.option(ENDS[0], table.title(ends[0]), ENDS[1], table.title(ends[1]))


def _without_a_total(table: Table, ends: tuple[int, int], places: PlaceIndex) -> Table:
    last = [table.row(-1)[at] for at in ends]
    is_sum_row = any(last) and all(not cell or titles.names_a_sum(cell) for cell in last)
    if len(table) == 1 or not is_sum_row or any(map(places.knows, last)):
        return table
    warn(f"{table.place(-1)}: {quoted(max(last))} is taken for a sum, and left out")
    return replace(table, columns=[own[:-1] for own in table.columns], lines=table.lines[:-1])


def _labels(table: Table, ends: tuple[int, int]) -> list[str]:
    return table.labels(ends[0]) + table.labels(ends[1])


def _amount_column(table: Table, others: list[int], choices: Choices) -> int | None:
    numeric = [at for at in others if holds_numbers(table.columns[at])]
    named = [at for at in titles.candidates(table.titles, "amount") if at in others]
    amount = table.exact("amount", named)
    named = [at for at in named if at in numeric or at == amount]
    open_to_doubt = [
        at for at in numeric if at in named or not titles.names_no_amount(table.titles[at])
    ]
    if amount is not None:
        rivals = named[1:]
    else:
        found = named or open_to_doubt or [at for at in numeric if not table.titles[at] and at]
        if not found:
            return None
        amount = found[0] if len(found) == 1 else _the_sum(table, open_to_doubt or found, choices)
        if amount is None:
            raise InputError(
                table.about_header(
                    f"the amount may be {table.named(found)}; choose with "
                    f"{table.options('amount', found)}, or count the rows with "
                    + table.option("amount", "")
                )
            )
        rivals = [at for at in open_to_doubt if at != amount]
    doubt = f"the column {table.named([amount])} is read as the amount of flow"
    if rivals:
        warn(
            f"{doubt}, and not {table.named(rivals)}; for that give "
            + table.options("amount", rivals)
        )
    elif table.titles[amount] and amount not in named:
        warn(f"{doubt}; to count the rows instead, give {table.option('amount', '')}")
    return amount


def _the_sum(table: Table, columns: list[int], choices: Choices) -> int | None:
    """Of several counts, the one that the others add up to."""
    read = [numbers_or_none(table.columns[at], table.delimiter, choices.decimal) for at in columns]
    if len(columns) < 3 or any(own is None for own in read):
        return None
    counts = np.array(read)
    largest = int(counts.sum(axis=1).argmax())
    return columns[largest] if is_sum(counts[largest], np.delete(counts, largest, 0)) else None


def _last_resort(table: Table, others: list[int], pairs: Ints) -> int | None:
    """No title sounds like an amount. Trips repeat their pairs, and tables of flows do not."""
    others = [at for at in others if table.titles[at]]
    numeric = [at for at in others if holds_numbers(table.columns[at])]
    if numeric and len(np.unique(pairs)) == len(pairs):
        count_rows = f"if each row is a trip, give {table.option('amount', '')}"
        if all(titles.names_a_way(table.titles[at]) for at in others):
            raise InputError(
                table.about_header(
                    f"{NOT_FLOWS}; {count_rows}, and if {table.named(numeric[:1])} is an amount, "
                    + table.options("amount", numeric[:1])
                )
            )
        if len(others) == 1 and not titles.is_serial(table.titles[others[0]]):
            warn(f"the column {table.named(others)} is read as the amount of flow; {count_rows}")
            return others[0]
    unused = f"; for {table.named(numeric)} give {table.options('amount', numeric)}"
    warn("no column holds an amount, so each row counts 1" + unused * bool(numeric))
    return None


def _warn_of_zeros(table: Table, amount: int, others: list[int]) -> None:
    read = {at: numbers_or_none(table.columns[at], table.delimiter, None) for at in others}
    filled = [at for at, own in read.items() if own is not None and own.any()]
    warn(
        f"all flows are 0 in the column {table.named([amount])}, so every site is optimal"
        + f"; for {table.named(filled)} give {table.options('amount', filled)}" * bool(filled)
    )
