"""`fastfds candidates`"""

import sys
from argparse import ArgumentParser, Namespace

from fastfds.cli import arguments as shared

SUMMARY = "list the finite dominating set as CSV, or count it"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_problem_arguments(parser)
    shared.add_options(parser, "approximation", [shared.EPS])
    output = parser.add_argument_group("output")
    output.add_argument("--count", action="store_true", help="only count the candidates")
    output.add_argument("--json", action="store_true", help="print JSON: one line for each item")


def run(arguments: Namespace) -> int:
    import json

    from fastfds.cli.summary import aligned
    from fastfds.dominating_set import candidates, count_candidates

    problem, options = shared.read_problem(arguments), shared.chosen(arguments, [shared.EPS])
    if arguments.count:
        counts = count_candidates(problem, **options)
        total = sum(counts.values())
        rows = [(f"Case {case}", str(count)) for case, count in counts.items()]
        as_json = json.dumps({"count": total, "cases": counts}) + "\n"
        sys.stdout.write(as_json if arguments.json else aligned([*rows, ("Total", str(total))]))
        return 0

    batches = candidates(problem, **options)
    if not arguments.json:
        print(
            "case", *(f"{axis}{k}" for k in range(len(problem.regions)) for axis in "xy"), sep=","
        )
    for locations, case in batches:
        if arguments.json:
            lines = (json.dumps({"case": case, "locations": row}) for row in locations.tolist())
        else:
            flat = locations.reshape(len(locations), -1).tolist()
            lines = (",".join(map(repr, [case, *row])) for row in flat)
        sys.stdout.write("".join(line + "\n" for line in lines))
    return 0
