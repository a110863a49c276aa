"""What openpyxl's streaming reader leaves out: formulas, merged cells and hidden rows."""

import itertools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from fastfds.base import limits

_OF_INTEREST = re.compile(rb"<(\w+:)?(f[ >/]|mergeCell )|hidden=.(1|true)")


class Area(NamedTuple):
    """Counted from 0, with both ends."""

    top: int
    left: int
    bottom: int
    right: int

    def cells(self, height: int, width: int) -> Iterator[tuple[int, int]]:
        rows = range(self.top, min(self.bottom + 1, height))
        columns = range(self.left, min(self.right + 1, width))
        limits.check_size("cells in a sheet", len(rows) * len(columns), limits.SHEET_CELLS)
        return itertools.product(rows, columns)


class Markup(NamedTuple):
    formulas: list[tuple[Area, bool]]
    """Each with whether its stored value is a text, which may well be empty."""
    merged: list[Area]
    hidden_rows: set[int]
    may_be_stale: bool
    """The workbook asks to be computed when opened, or none of its formulas has a real value."""


def read_markup(archive: zipfile.ZipFile) -> dict[str, Markup]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    asks = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
    found, values = {}, set()
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        found[sheet.get("name", "")] = markup = Markup([], [], set(), asks)
        path = posixpath.normpath(targets[link]).lstrip("/")
        if _OF_INTEREST.search(archive.read(path)):
            values |= _scan(archive, path, markup)
    stale = asks or values - {""} == {"0"}
    return {name: markup._replace(may_be_stale=stale) for name, markup in found.items()}


def _scan(archive: zipfile.ZipFile, path: str, markup: Markup) -> set[str]:
    """Fill in the markup. Returns the stored values of the formulas."""
    values, row = set(), -1
    with archive.open(path) as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag.endswith("}mergeCell"):
                markup.merged.append(_area(element.get("ref", "")))
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            if element.get("hidden") in ("1", "true"):
                markup.hidden_rows.add(row)
            for cell in element:
                column = _area(address).left if (address := cell.get("r")) else column + 1
                if (formula := cell.find("{*}f")) is not None:
                    value = cell.findtext("{*}v")
                    spills = formula.get("t") in ("array", "dataTable") and formula.get("ref")
                    area = _area(spills) if spills else Area(row, column, row, column)
                    markup.formulas.append((area, cell.get("t") == "str" and value is not None))
                    values.add(value or "")
            element.clear()
    return values


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = (end or 1 for end in range_boundaries(reference))
    return Area(top - 1, left - 1, bottom - 1, right - 1)
