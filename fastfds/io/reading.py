"""`read` and `read_result`: recognise a file by its content, and apply the options."""

import inspect
import os
from typing import Any

from fastfds.errors import InputError, located
from fastfds.io.ap_layout import parse_ap
from fastfds.io.files import PathLike, as_path, read_bytes
from fastfds.io.instance_file import parse_instance
from fastfds.io.json_text import looks_like_json, parse_json
from fastfds.io.npz_file import is_zip, parse_npz
from fastfds.io.numbers import NumberText, starts_with_a_count
from fastfds.io.source import Source
from fastfds.io.text import decode
from fastfds.model import checks
from fastfds.model.problem import Problem
from fastfds.model.result import Result


def read(path: PathLike, **options: Any) -> Problem:
    """Read a problem from a file. Its format is recognised by its content.

    The options override the file, and None leaves it alone. They are those of the command line
    and the arguments of the problem's constructor. ``regions`` may be the path of a file.
    """
    file = as_path(path)
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(given.get("regions"), str | os.PathLike):
        given["regions"] = _read_regions(given["regions"])
    with located(str(file)):
        source = _recognise(read_bytes(file))
        checks.known_keys(options, list(inspect.signature(source.kind).parameters), "option")
        if missing := [key for key in source.open_questions if key not in given]:
            flags = ", ".join(f"--{key}" for key in missing)
            raise InputError(f"give {flags}: {source.open_questions[missing[0]]}")
        arguments = source.arguments | given
        for key, parameter in inspect.signature(source.kind).parameters.items():
            if parameter.default is parameter.empty and key not in arguments:
                raise InputError(f"the key {key!r} is missing")
        return source.kind(**arguments)


def read_result(path: PathLike) -> Result:
    """Read a result that `write` or the command stored as JSON."""
    file = as_path(path)
    with located(str(file)):
        return Result.from_dict(read_json(file))


def read_json(path: PathLike) -> Any:
    return parse_json(decode(read_bytes(as_path(path))))


def _recognise(content: bytes) -> Source:
    if is_zip(content):
        return parse_npz(content)
    text = decode(content)
    if looks_like_json(text):
        return parse_instance(parse_json(text))
    if starts_with_a_count(text):
        return parse_ap(NumberText(text))
    raise InputError("it is neither a JSON instance nor in the Australia Post layout")


def _read_regions(path: PathLike) -> Any:
    file = as_path(path)
    with located(str(file)):
        content = read_json(file)
        return checks.items("regions", content)
