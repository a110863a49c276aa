"""The `fastfds` command. Each command imports what it needs only once it runs."""

import argparse
import gc
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from fastfds import __version__
from fastfds.cli import candidates, generate, report, solve, sweep, verify
from fastfds.cli.terminal import BAD_INPUT, INTERRUPTED, note
from fastfds.errors import InputError, InputWarning

_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(
        prog="fastfds",
        description="Place hubs and facilities anywhere in the plane, with a proof of optimality.",
        epilog="Exit status: 0 solved, 1 a check failed, 2 bad input, 130 interrupted.",
        allow_abbrev=False,  # or a new flag could break a script that shortens an old one
    )
    parser.add_argument("--version", action="version", version=f"fastfds {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (solve, verify, candidates, generate, sweep, report):
        name, summary = command.__name__.rpartition(".")[2], command.SUMMARY
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    try:
        options = parser.parse_args(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            return int(options.run(options))
    except InputError as error:
        note(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        note("error: the problem does not fit in this machine's memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED


def console() -> NoReturn:
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = main()
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os._exit(_BROKEN_PIPE)
    # Neither the compiler nor HiGHS can be stopped in mid-call, and Python would wait for them.
    if any(thread.name.startswith("fastfds") for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
    gc.freeze()  # nothing is gained by searching Numba's objects for cycles on the way out
    sys.exit(status)
