"""`fastfds solve`"""

import time
from argparse import ArgumentParser, Namespace

from fastfds.cli import arguments as shared
from fastfds.cli.terminal import INTERRUPTED

SUMMARY = "find an optimal solution and prove it"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_problem_arguments(parser)
    shared.add_options(parser, "solver", shared.SOLVER)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the result as JSON")
    output.add_argument("--output", metavar="FILE", help="also store the result, as .json")


def run(arguments: Namespace) -> int:
    started = time.perf_counter()

    from fastfds.cli.progress import progress_display
    from fastfds.cli.summary import summary
    from fastfds.io.files import check_output
    from fastfds.io.json_text import format_json
    from fastfds.io.writing import RESULT_SUFFIXES, write
    from fastfds.solving import check_time_limit, solve

    if arguments.output is not None:
        check_output(arguments.output, RESULT_SUFFIXES)
        shared.refuse_to_overwrite_input(arguments, arguments.output)
    options = shared.chosen(arguments, shared.SOLVER)
    limit = check_time_limit(arguments.time_limit)
    problem = shared.read_problem(arguments)
    if limit is not None:  # reading counts too
        options["time_limit"] = max(limit - (time.perf_counter() - started), 0.0)
    with progress_display() as show:
        result = solve(problem, **options, progress=show)

    # Neither a closed pipe nor a full disk may lose the other copy.
    try:
        print(format_json(result.to_dict()) if arguments.json else summary(problem, result), end="")
    finally:
        if arguments.output is not None:
            write(result, arguments.output)
    return INTERRUPTED if result.status == "interrupted" else 0
