"""The one error that bad input raises, and the one warning."""

import reprlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class InputError(ValueError):
    """The input is invalid or past a limit. The message names the cause and the place."""


class InputWarning(UserWarning):
    """The input was read, but a look at it may be due."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place`` in front of any `InputError` raised inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """Show a user's value on one short line."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 60
    return " ".join(shortener.repr(value).splitlines())


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot move the cursor or start a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def cause_of(error: BaseException) -> str:
    """Why something failed, without Python's error numbers."""
    if isinstance(error, MemoryError):
        return "the problem does not fit in this machine's memory"
    return getattr(error, "strerror", None) or str(error)


def is_refused_thread(error: BaseException) -> bool:
    """The one refusal of the system that Python raises as a mere RuntimeError."""
    return isinstance(error, RuntimeError) and "can't start new thread" in str(error)


def warn(message: str) -> None:
    """For input that was understood, but perhaps not as it was meant."""
    if (collected := _collected.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Unlike `warnings.catch_warnings`, this leaves other threads alone."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
