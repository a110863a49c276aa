"""Which column of a table holds the demand: the amount of a flow, or the weight of a place."""

import numpy as np

from fastfds.base.arrays import Ints
from fastfds.base.errors import InputError, quoted, warn
from fastfds.tables import titles
from fastfds.tables.cells import holds_numbers, sample
from fastfds.tables.numbers import is_sum, numbers_or_none
from fastfds.tables.table import Choices, Table

NOT_FLOWS = "the table holds distances, not flows; fastfds measures distances itself"


def amount_column(table: Table, others: list[int], pairs: Ints, choices: Choices) -> int | None:
    """None if each row counts 1. ``pairs`` has a number for the two ends of each row."""
    if "amount" in choices.columns:
        return table.chosen("amount", choices)
    numeric, named = _numeric(table, others), _named(table, "amount", others)
    if (amount := table.exact("amount", named)) is not None:
        rivals = numeric if "%" in table.titles[amount] else named
        _warn_of_rivals(table, "amount", amount, rivals)
        return amount
    if any(titles.names_money(table.titles[at]) for at in numeric):
        named = [at for at in named if not titles.names_any_sum(table.titles[at])]
        numeric = [at for at in numeric if not titles.names_any_sum(table.titles[at])]
    possible = [at for at in numeric if at in named or not titles.names_no_amount(table.titles[at])]
    untitled = [at for at in others if at and not table.titles[at]]
    found = named or possible or [at for at in untitled if holds_numbers(table.columns[at])]
    if not found:
        return _last_resort(table, others, pairs)
    amount = found[0] if len(found) == 1 else _the_sum(table, possible or found, choices)
    count_rows = f"count the rows with {table.option('amount', '')}"
    if amount is None:
        raise InputError(
            table.about_header(
                f"the amount may be {table.named(possible or found)}; choose with "
                f"{table.options('amount', found)}, or {count_rows}"
            )
        )
    if not _warn_of_rivals(table, "amount", amount, possible) and amount not in named + untitled:
        warn(f"the column {table.named([amount])} is read as the amount of flow; else {count_rows}")
    return amount


def weight_column(table: Table, free: list[int], choices: Choices) -> int | None:
    if "weight" in choices.columns:
        return table.chosen("weight", choices)
    numeric, named = _numeric(table, free), _named(table, "weight", free)
    if (weight := table.exact("weight", named)) is not None:
        _warn_of_rivals(table, "weight", weight, numeric if "%" in table.titles[weight] else named)
        return weight
    # A word within a longer title is a guess, and must not lead to an error of its own.
    if len(named) == 1:
        values = numbers_or_none(table.columns[named[0]], table.delimiter, choices.decimal)
        if values is not None and values.min() >= 0:
            rivals = [at for at in numeric if not titles.names_no_amount(table.titles[at])]
            _warn_of_rivals(table, "weight", named[0], rivals)
            return named[0]
    if table.is_frame and named:
        options = table.options("weight", named)
        raise InputError(f"the weights may be {table.named(named)}; choose with {options}")
    in_use = [at for at in free if at and any(table.titles) and sample(table.columns[at])]
    unused = [at for at in free if table.titles[at] or at in in_use]
    if unused and not table.is_frame:
        warn(
            "no flows, and no column that is plainly the weight: each place weighs 1; unused: "
            + quoted(list(map(table.title, named or unused)))
            + f"; choose with {table.options('weight', named or numeric)}" * bool(numeric)
        )
    return None


def warn_of_zeros(table: Table, what: str, role: str, column: int, others: list[int]) -> None:
    read = {at: numbers_or_none(table.columns[at], table.delimiter, None) for at in others}
    filled = [at for at, own in read.items() if own is not None and own.any()]
    warn(
        f"all {what} are 0 in the column {table.named([column])}, so every site is optimal"
        + f"; for {table.named(filled)} give {table.options(role, filled)}" * bool(filled)
    )


def _numeric(table: Table, columns: list[int]) -> list[int]:
    return [
        at
        for at in columns
        if table.titles[at]
        and holds_numbers(table.columns[at])
        and getattr(table.columns[at], "dtype", None) != np.bool_
    ]


def _named(table: Table, role: str, columns: list[int]) -> list[int]:
    numeric = _numeric(table, columns)
    return [
        at
        for at in titles.candidates(table.titles, role)
        if at in numeric or (at in columns and titles.is_exactly(table.titles[at], role))
    ]


def _warn_of_rivals(table: Table, role: str, column: int, rivals: list[int]) -> bool:
    if rivals := [at for at in rivals if at != column]:
        warn(
            f"the column {table.named([column])} is read as the {role}, and not "
            f"{table.named(rivals)}; for that give {table.options(role, rivals)}"
        )
    return bool(rivals)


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
    numeric, others = _numeric(table, others), [at for at in others if table.titles[at]]
    if numeric and len(np.unique(pairs)) == len(pairs):
        count_rows = f"if each row is a trip, give {table.option('amount', '')}"
        ways = [at for at in numeric if titles.names_a_way(table.titles[at])]
        if ways and len(numeric) == len(others):
            raise InputError(
                table.about_header(
                    f"{NOT_FLOWS}; {count_rows}, and if {table.named(ways[:1])} is an amount, "
                    + table.options("amount", ways[:1])
                )
            )
        if len(others) == 1 and not titles.is_serial(table.titles[others[0]]):
            warn(f"the column {table.named(others)} is read as the amount of flow; {count_rows}")
            return others[0]
    unused = f"; for {table.named(numeric)} give {table.options('amount', numeric)}"
    warn("no column holds an amount, so each row counts 1" + unused * bool(numeric))
    return None
