"""`fastfds sweep`"""

import sys
from argparse import ArgumentParser, Namespace

from fastfds.cli import arguments as shared
from fastfds.cli.terminal import CHECK_FAILED, note

SUMMARY = "solve every input with every combination of options; resumable"

_OPTIONS = shared.FILES + shared.PROBLEM + shared.SOLVER
_FAILURES_SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", nargs="+", help=shared.INPUT_HELP)
    parser.add_argument("--output", metavar="FILE", required=True, help="the .jsonl file to fill")
    parser.add_argument(
        "--workers", metavar="N", type=int, help="processes (default: one for each core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    parser.add_argument("--retry-failed", action="store_true", help="run recorded failures again")
    parser.add_argument(
        "--repeats",
        metavar="N",
        type=int,
        default=1,
        help="solve each run N times, and keep the fastest",
    )
    title = "options of solve, with several values each (a run has one thread by default)"
    shared.add_options(parser, title, _OPTIONS, nargs="+", action="extend")


def run(arguments: Namespace) -> int:
    from tqdm import tqdm

    from fastfds.studies.sweep import sweep

    counts: list[int] = []
    with tqdm(file=sys.stderr, disable=None, unit="run", leave=False) as bar:

        def show(done: int, total: int) -> None:
            if not counts:  # the runs found in the file took no time
                bar.total, bar.initial, bar.n, bar.last_print_n = total, done, done, done
            counts.append(done)
            bar.update(done - bar.n)

        records = sweep(
            arguments.inputs,
            arguments.output,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            retry_failed=arguments.retry_failed,
            repeats=arguments.repeats,
            progress=show,
            **shared.chosen(arguments, _OPTIONS),
        )
    failed = [record for record in records if record["error"] is not None]
    for record in failed[:_FAILURES_SHOWN]:
        note(f"failed with {record['options']}: {record['error']}")
    before, ran = counts[0], len(records) - counts[0]
    print(
        f"{len(records):,} runs: {ran:,} done now, {before:,} done before, {len(failed):,} failed"
    )
    return CHECK_FAILED if failed else 0
