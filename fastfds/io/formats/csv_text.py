"""CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_as_text(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()


def _as_text(label: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    risky = label[:1].isspace() or label.startswith(tuple("=+-@＝＋－＠"))
    # One that expects semicolons starts a new cell after each, whatever the quotes.
    guarded = re.sub(r"(?<=[;\t\r\n])(?=[ \"]{0,40}[=+\-@])", "'", label)
    return "'" + guarded if risky else guarded
