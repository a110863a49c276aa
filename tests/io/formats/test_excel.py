import re

import openpyxl
import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

import fastfds
from tests.tables.conftest import FLOWS, POINTS, listening

PLACES = [["id", "x", "y", "weight"], ["elm", 0, 0, 1], ["oak", 1, 2, 2], ["ash", 10, 1, 3]]
MATRIX = [
    [None, "elm", "oak", "ash"],
    *([name, *row] for name, row in zip(("elm", "oak", "ash"), FLOWS, strict=True)),
]


@pytest.fixture
def read(tmp_path):
    def read(change, flows=None, places=PLACES, **options):
        book = openpyxl.Workbook()
        for sheet, rows in ((book.active, places), (book.create_sheet("trips"), flows or [])):
            for row in rows:
                sheet.append(row)
        change(*book)
        book.save(tmp_path / "book.xlsx")
        return listening(fastfds.read, tmp_path / "book.xlsx", alpha=flows and 1, **options)

    return read


@pytest.mark.parametrize(
    "formula", ["=1+1", ArrayFormula("C2:C3", "={30;0}"), ArrayFormula("C2:D2", "={30,4}")]
)
def test_a_formula_without_a_value_is_no_zero(read, formula):
    def change(_, trips):
        trips["C2"], trips["C3"], trips["D2"] = formula, None, None

    with pytest.raises(fastfds.InputError, match="formula without a stored value, in C2"):
        read(change, MATRIX)


def test_formulas_that_do_not_matter(read):
    def change(places, trips):
        places["F1"], places["F2"] = "check", "=B2*2"
        trips.append(["Total", "=SUM(B2:B4)", "=SUM(C2:C4)", "=SUM(D2:D4)"])

    found = read(change, MATRIX)
    assert (found.flows, found.said) == (FLOWS, "")
    found = read(lambda places, _: places.append([None, None, None, '=IF(A5="","",1)']))
    assert (found.places, "rows from 5 on hold only formulas" in found.said) == (POINTS, True)


@pytest.mark.parametrize("kind", ["plain", "array", "dynamic"])
@pytest.mark.parametrize(("value", "warning"), [(0, "formula in D3 holds 0"), (2, "^$")])
def test_placeholders(tmp_path, kind, value, warning):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(PLACES):
            sheet.write_row(at, 0, row)
        write = {"plain": sheet.write_formula, "array": sheet.write_array_formula}
        cell = "D3" if kind == "plain" else "D3:D3"
        write.get(kind, sheet.write_dynamic_array_formula)(cell, "=1+1", None, value)
    found = listening(fastfds.read, tmp_path / "book.xlsx")
    assert found.problem.weights.tolist() == [1, value, 3]
    assert re.search(warning, found.said)


def test_merged_labels_hold_for_their_rows(read):
    pairs = [
        ["from", "to", "tons"],
        ["elm", "oak", 30],
        [None, "ash", 4],
        ["oak", "ash", 2],
        ["ash", "elm", 6],
    ]
    tall = [["id", "Position", None, "weight"], [None, "x", "y"], *PLACES[1:]]

    def change(places, trips):
        for area in ("A1:A2", "B1:C1", "D1:D2"):
            places.merge_cells(area)
        trips.merge_cells("A2:A3")

    found = read(change, pairs, tall)
    assert (found.flows, found.places, found.said) == (FLOWS, POINTS, "")


def test_a_merged_amount_is_never_counted_twice(read):
    with pytest.raises(fastfds.InputError, match="row 3, column 'weight' is merged"):
        read(lambda places, _: places.merge_cells("D2:D3"))
    found = read(lambda _, trips: trips.merge_cells("C2:C3"), MATRIX)
    assert (found.flows, "merged cell" in found.said) == (FLOWS, True)


def test_hidden_sheets_and_rows(read):
    def hide(places, trips):
        trips.sheet_state = "hidden"
        places.row_dimensions[3].hidden = True

    found = read(hide, [PLACES[0], ["old", 5, 5, 5]], weights=[1, 1, 1])
    assert found.places == POINTS
    assert "hidden sheet 'trips' is left out; if it holds the places, give --sheet" in found.said
    assert "hidden rows are read like the others: 3" in found.said


def test_numbers_beside_numbers_as_text(read):
    found = read(lambda *_: None, places=[PLACES[0], [1.5, 1.125, "2,5", 1], [12, 3, 4, 2]])
    assert (found.places, found.problem.ids) == ([[1.125, 2.5], [3, 4]], ("1.5", "12"))
