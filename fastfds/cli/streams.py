"""Standard output and standard error, which may be full, closed, or without a reader."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

from fastfds.base.errors import InputError, cause_of


class Stream:
    """Keeps the cause of a failed write in ``failure``, and lets the work go on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self.failure = error


class Output(Stream):
    """A failed write raises, and so does each one after it."""

    def check(self) -> None:
        """Even an empty write fails on a closed file or a full device."""
        with suppress(io.UnsupportedOperation):  # not a file
            descriptor = self.fileno()
            self._attempt(lambda: os.write(descriptor, b""))

    def _attempt(self, action: Callable[[], object]) -> None:
        super()._attempt(action)
        if isinstance(self.failure, BrokenPipeError):
            raise self.failure
        if self.failure:
            raise InputError(f"cannot write to standard output: {cause_of(self.failure)}")


def prepare_streams() -> None:
    """Fill the place of a closed stream, or the next file to be opened would take it."""
    # Read-only, so that output fails. To close standard error is to ask for silence.
    for name, access in (("stdin", os.O_RDONLY), ("stdout", os.O_RDONLY), ("stderr", os.O_WRONLY)):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, access)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, "r" if name == "stdin" else "w"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
