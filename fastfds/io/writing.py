"""`write`: store a problem or a result."""

from fastfds.errors import InputError, quoted
from fastfds.io.files import PathLike, as_path, check_writable, replacing
from fastfds.io.instance_file import instance_content
from fastfds.io.json_text import format_json
from fastfds.model.problem import Problem
from fastfds.model.result import Result


def write(item: Problem | Result, path: PathLike) -> None:
    """Store a problem or a result as JSON. An old file is replaced whole, or not at all."""
    given: object = item
    if not isinstance(given, Problem | Result):
        raise InputError(f"write takes a problem or a result, and then a path; not {quoted(item)}")
    check_result_path(path)
    content = given.to_dict() if isinstance(given, Result) else instance_content(given)
    with replacing(as_path(path)) as file:
        file.write(format_json(content).encode())


def check_result_path(path: PathLike) -> None:
    file = as_path(path)
    if file.suffix.lower() != ".json":
        raise InputError(f"cannot write {file}: its name must end in .json")
    check_writable(file)
