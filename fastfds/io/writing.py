"""`write`: store a problem or a result."""

from fastfds.errors import InputError, quoted
from fastfds.io.files import PathLike, as_path, check_output, replacing
from fastfds.io.instance_file import instance_content
from fastfds.io.json_text import format_json
from fastfds.io.npz_file import write_npz
from fastfds.model.problem import Problem
from fastfds.model.result import Result

PROBLEM_SUFFIXES = (".json", ".npz")
RESULT_SUFFIXES = (".json",)


def write(item: Problem | Result, path: PathLike) -> None:
    """Store a problem or a result, in the format that the name's suffix asks for.

    An old file is replaced whole, or not at all.
    """
    given: object = item
    if not isinstance(given, Problem | Result):
        raise InputError(f"write takes a problem or a result, and then a path; not {quoted(item)}")
    suffix = check_output(path, RESULT_SUFFIXES if isinstance(item, Result) else PROBLEM_SUFFIXES)
    with replacing(as_path(path)) as file:
        if isinstance(item, Result):
            file.write(format_json(item.to_dict()).encode())
        elif suffix == ".npz":
            write_npz(item, file)
        else:
            file.write(format_json(instance_content(item)).encode())
