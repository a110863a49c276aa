"""Hand a result to all its destinations, so that no failed write loses it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from fastfds.base.errors import InputError, cause_of
from fastfds.io.files import rescue


class Destination(NamedTuple):
    write: Callable[[], object]
    takes_all: bool = False  # as JSON does, and no table or plot


def deliver(destinations: Sequence[Destination], as_json: Callable[[], str] | None = None) -> None:
    """Try every destination. Then raise one error for all that failed.

    ``as_json`` gives the result, if it is one that would take long to find again.
    """
    causes, closed_pipe, is_safe = [], None, False
    for destination in destinations:
        try:
            destination.write()
            is_safe |= destination.takes_all
        except BrokenPipeError as error:  # the reader has seen enough
            closed_pipe = error
        except (InputError, OSError, MemoryError) as error:
            causes.append(cause_of(error))
    if causes and as_json and not is_safe:
        if path := rescue(as_json().encode(), ".json"):
            causes.append(f"the result is in {path}")
        else:
            with suppress(InputError, OSError):
                print(as_json(), end="", flush=True)
                causes.append("the result is on standard output")
    if causes:
        raise InputError("; ".join(causes))
    if closed_pipe:
        raise closed_pipe
