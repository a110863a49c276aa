"""`fastfds report`"""

from argparse import ArgumentParser, Namespace

from fastfds.base.errors import InputError
from fastfds.base.options import FILE_OPTIONS
from fastfds.cli.arguments import refuse_to_overwrite
from fastfds.cli.terminal import printable

SUMMARY = "show the results file of a sweep as a table, CSV and plots"

_DIGITS = {"objective": 10, "lower_bound": 10, "gap": 2, "seconds": 3}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("results", metavar="FILE", help="a .jsonl file from fastfds sweep")
    parser.add_argument("--csv", metavar="FILE", help="store the table")
    parser.add_argument("--plot", metavar="FILE", help="draw the runs: .png, .svg or .pdf")


def run(arguments: Namespace) -> int:
    from fastfds.cli.delivery import Destination, deliver
    from fastfds.cli.summary import aligned
    from fastfds.io.files import as_path, check_output, replacing
    from fastfds.io.formats.csv_text import csv_text
    from fastfds.plots import solution as plots
    from fastfds.studies.journal import read_sweep
    from fastfds.studies.report import report_figure, rows_of

    for path, suffixes in ((arguments.csv, (".csv",)), (arguments.plot, plots.SUFFIXES)):
        if path is not None:
            check_output(path, suffixes)
    records = read_sweep(arguments.results)
    if arguments.csv is not None:
        named = ((r["input"], *map(r["options"].get, FILE_OPTIONS)) for r in records)
        refuse_to_overwrite(arguments.csv, {str(name) for names in named for name in names if name})
    if not (rows := rows_of(records)):
        raise InputError(f"{arguments.results} holds no runs")
    shown = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    table = aligned([shown, *([_cell(key, row[key]) for key in shown] for row in rows)])

    def store() -> None:
        with replacing(as_path(arguments.csv)) as file:
            text = csv_text([list(rows[0]), *(row.values() for row in rows)])
            file.write(text.encode(errors="backslashreplace"))

    writes = [lambda: print(table, end="", flush=True)]
    if arguments.csv is not None:
        writes.append(store)
    if arguments.plot is not None:
        writes.append(lambda: plots.save_figure(report_figure(rows), arguments.plot))
    deliver([Destination(write) for write in writes])
    return 0


def _cell(key: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.{_DIGITS.get(key, 6)}g}"
    return "" if value is None else printable(str(value))
