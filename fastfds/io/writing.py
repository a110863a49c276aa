"""`write`: store a problem or a result."""

from fastfds.base.errors import InputError, quoted
from fastfds.io.files import PathLike, as_path, check_output, replacing
from fastfds.io.formats.instance_file import instance_content
from fastfds.io.formats.json_text import format_json
from fastfds.io.formats.npz_file import write_npz
from fastfds.io.formats.result_csv import result_csv
from fastfds.io.formats.result_geojson import result_geojson
from fastfds.model.connections import connections
from fastfds.model.problem import Problem, check_problem
from fastfds.model.result import Result

PROBLEM_SUFFIXES = (".json", ".npz")
RESULT_SUFFIXES = (".json", ".csv", ".geojson")


def write(item: Problem | Result, path: PathLike, *, problem: Problem | None = None) -> None:
    """Store a problem (.json, .npz) or a result (.json, and with its ``problem`` .csv, .geojson).

    An old file is replaced whole, or not at all.
    """
    given: object = item
    if not isinstance(given, Problem | Result):
        raise InputError(f"write takes a problem or a result, and then a path; not {quoted(item)}")
    suffix = check_output(path, RESULT_SUFFIXES if isinstance(item, Result) else PROBLEM_SUFFIXES)
    with replacing(as_path(path)) as file:
        if isinstance(item, Result):
            file.write(_result_text(item, suffix, problem).encode(errors="backslashreplace"))
        elif suffix == ".npz":
            write_npz(item, file)
        else:
            file.write(format_json(instance_content(item)).encode())


def _result_text(result: Result, suffix: str, problem: Problem | None) -> str:
    if suffix == ".json":
        return format_json(result.to_dict())
    if problem is None:
        raise InputError(f"a {suffix} file lists the points too, so give write the problem=")
    check_problem(problem)
    connections(problem, result)  # refuses the result of another problem
    return (result_csv if suffix == ".csv" else result_geojson)(problem, result)
