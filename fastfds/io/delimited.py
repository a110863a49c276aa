"""CSV and its kin: cells parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from fastfds.errors import InputError
from fastfds.io.table import Table

# Of two that fit, the earlier counts: commas and spaces also stand inside cells.
_DELIMITERS = "\t;|, "
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**20


def parse_delimited(text: str) -> Table:
    if declared := re.match(r'"?sep=([^\n"])"?[^\w\n]*\n', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])
    rows, lines = [], []
    for line, row in _rows(text, delimiter):
        rows.append(row)
        lines.append(line)
    while len(rows) > 2 and not any(rows[-1][1:]) and re.match(r"#|[^\W\d]+: ", rows[-1][0]):
        del rows[-1], lines[-1]  # a footer, as "Source: …"
    if rows and rows[0][0] == "#" and delimiter == " ":  # NumPy's header
        del rows[0][0]
    if not rows:
        raise InputError("the file is empty")
    return Table(rows, lines, delimiter)


def _rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    source = map(str.strip, io.StringIO(text)) if delimiter == " " else io.StringIO(text)
    # Not strict in csv's sense, which refuses a space after a closing quote.
    reader, line = csv.reader(source, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            if strict and reader.line_num > line + 8:
                raise InputError(f"line {line}: a quote opens here and does not close")
            if (
                strict
                and reader.line_num > line
                and any(c.count(delimiter) and "\n" in c for c in row)
            ):
                raise InputError(f"line {line}: a quote opens here and takes in the next line")
            if any(cells := [cell.strip() for cell in row]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {line}: {error}") from None


def _delimiter(sample: str) -> str:
    """The first that parts most rows, into the same number of cells."""
    shares = {}
    for delimiter in _DELIMITERS:
        rows = zip(range(_SAMPLE_ROWS), _rows(sample, delimiter, strict=False), strict=False)
        widths = Counter(len(cells) for _, (_, cells) in rows)
        usual = max((count for width, count in widths.items() if width > 1), default=0)
        shares[delimiter] = usual / max(widths.total(), 1)
        if shares[delimiter] >= 0.5 and usual > 1:
            return delimiter
    return max(",;\t| ", key=lambda delimiter: shares[delimiter] * (0.1 if delimiter == " " else 1))
