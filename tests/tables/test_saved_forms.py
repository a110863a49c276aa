"""Each saved form of places and flows gives the clean file's problem, or says why not."""

import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

import fastfds

PLACES = "id,name,x,y\nA,Zürich,1.5,2\nB,St. Gallen,-4,0.25\nC,Chur,7,8\nD,Idle,0,0\n"
PAIRS = "origin,destination,amount\nA,B,1.5\nB,A,2\nC,C,1200\nA,B,1\n"
pytestmark = pytest.mark.filterwarnings("ignore:the matrix has no labels:fastfds.InputWarning")
POINTS = [[1.5, 2], [-4, 0.25], [7, 8], [0, 0]]
FLOWS = [[0, 2.5, 0, 0], [2, 0, 0, 0], [0, 0, 1200, 0], [0, 0, 0, 0]]


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


SAVED = {
    "clean": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": lambda text: european(text).encode(),
    "sep_line": lambda text: ("sep=;\n" + european(text)).encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank_rows": lambda text: ("\n" + text.replace("\n", "\n,,\n\n")).encode(),
    "title": lambda text: ("2024 report, all regions\n\n" + text).encode(),
    "spaces": lambda text: text.replace(",", " ,\N{NO-BREAK SPACE} ").encode(),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "trailing_comma": lambda text: text.replace("\n", ",\n").encode(),
    "thousands": lambda text: european(text).replace("1200", "1.200").encode(),
    "shouting": lambda text: re.sub("^.*", lambda m: m[0].upper(), text, count=1).encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(places=PLACES, flows=PAIRS, **options):
        for name, content in (("places", places), ("flows", flows or "")):
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return fastfds.read(
            tmp_path / "places", flows=flows and tmp_path / "flows", alpha=flows and 0.5, **options
        )

    return read


def check(problem):
    assert problem.points.tolist() == POINTS
    assert sparse.csr_array(problem.flows).toarray().tolist() == FLOWS
    assert (problem.names[0], problem.ids) == ("Zürich", ("A", "B", "C", "D"))


LABELLED = ",C,B,A\nA,0,2.5,0\nB,0,0,2\nC,1200,0,0\n"
BARE = "0,2.5,0,0\n2,0,0,0\n0,0,1200,0\n0,0,0,0\n"


@pytest.mark.parametrize("flows", [PAIRS, LABELLED, BARE], ids=["pairs", "labelled", "bare"])
@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(read, form, flows):
    check(read(SAVED[form](PLACES), SAVED[form](flows)))


def test_a_code_page_is_never_guessed_in_silence(read):
    with pytest.warns(fastfds.InputWarning, match="Windows-1252"):
        check(read(PLACES.encode("cp1252")))
    assert (
        read(PLACES.replace("Zürich", "Łódź").encode("cp1250"), encoding="cp1250").names[0]
        == "Łódź"
    )


@pytest.mark.parametrize(
    "flows",
    [
        "Trips (2024),To,From\n2.5,st. gallen,ZÜRICH\n2,Zürich,St. Gallen\n1200,Chur,Chur\n",
        PAIRS.partition("\n")[2],
        "from/to,A,B,C,D\nA,,2.5,,\nB,2,,,\nC,,,1200,\nD,,,,\n",
        "A,B,C,D\n" + BARE,
        "".join(f"{label},{row}\n" for label, row in zip("ABCD", BARE.split(), strict=True)),
        BARE.replace(",", "   "),
        json.dumps(FLOWS),
    ],
)
def test_layouts_of_flows(read, flows):
    check(read(flows=flows))


@pytest.mark.parametrize("corner", ["", "zone", "0"])
def test_labels_that_are_numbers(read, corner):
    problem = read(
        "zone,y,x\n01,0,0\n02,1,1\n3,2,2\n", f"{corner},3,1,2\n1,7,0,0\n2,0,0,0\n3,0,0,9\n"
    )
    assert problem.flows.tolist() == [[0, 0, 7], [0, 0, 0], [0, 9, 0]]


def test_weights_in_place_of_flows(read):
    assert read("Y (km),Demand,X (km)\n1,5,2\n3,6,4\n", None).weights.tolist() == [5, 6]
    with pytest.warns(fastfds.InputWarning, match="each place weighs 1; unused: .'tons'"):
        assert read("x,y,tons\n1,2,5\n", None).weights.tolist() == [1]


@pytest.mark.parametrize(
    ("places", "flows", "message"),
    [
        (PLACES, PAIRS + "\nA,Bern,1\n", "flows: line 7: no place has the id or name 'Bern'"),
        (PLACES, LABELLED.replace("\nB", "\nE"), "line 3: no place has the id or name 'E'"),
        (PLACES.replace("Idle", "Chur"), "o,d,flow\nChur,Chur,1\n", "several places have"),
        (PLACES.replace("D,", "A,"), PAIRS, "line 5: the id 'A' is on line 2 too"),
        (PLACES.replace("1.5", "1,5"), PAIRS, "line 2 has 5 cells, and the header 4"),
        (PLACES.replace("1.5", ""), PAIRS, "line 2, column 'x' is empty"),
        (PLACES.replace("1.5", "nan"), PAIRS, "line 2, column 'x': 'nan' is not a number"),
        (PLACES.replace("Chur", '"Chur'), PAIRS, "line 4: a quote opens here"),
        (PLACES.replace("name", "X"), PAIRS, "two columns are named 'x'"),
        (PLACES, PAIRS.replace("1200", "-1"), "line 4: the amount is negative"),
        (PLACES, "o;d;flow\nA;B;1.200\nB;A;3\n", "'1.200' may be 1.200 or 1200"),
        (PLACES, 'o,d,flow\nA,B,"1,200"\n', "'1,200' may be 1.200 or 1200"),
        (PLACES, "o;d;flow\nA;B;1,5\nB;A;2.5\n", "line 3: the amount: '2.5' is not a number"),
        (PLACES, BARE.replace("2,0,0,0", "2,0,0"), "line 2 has 3 flows, expected 4"),
        (PLACES, BARE[:-8], "3 rows, expected 4"),
        (PLACES, "from,to,distance\nA,B,3\n", "distances, not flows"),
        ("x,y\n0,0\n1,1\n2,2\n", "o,d,flow\n1,2,5\n", "give the places a column named id"),
        ("lat,lon\n147,8\n", "1\n", "line 2, column 'lat': 147 is no latitude"),
        (PLACES + ",Total,4.5,10.25\n", PAIRS, "line 6: 'Total' looks like a sum"),
        ("x,y,name\n0,0,äöü\n1,1,".encode() + b"\xe9", PAIRS, "line 3 is not UTF-8, as most"),
        ("id,x,y\n1,0,0\n2,1,1\n3,2,2\n", ",2,3\n2,,1\n3,1,\n", "may be labels or flows"),
        (PLACES, "p,q,tons\nA,E,3\n", "line 1: name the columns origin"),
        (PLACES, "from,to,distance_km\nA,B,3\n", "distances, not flows"),
        (PLACES, "Distance (km)" + LABELLED, "distances, not flows"),
        (PLACES, "to/from" + LABELLED, "origins down the side"),
        (PLACES, LABELLED.replace(",C,B", ",B,B"), "second row or column"),
        (PLACES, PLACES, "places, not flows"),
        (PLACES, "o\td\tflow\nA\tB\t1.200\nB\tA\t950\n", "may be 1.200 or 1200"),
        (PLACES, "o;d;flow\nA;B;1,200\nB;A;3,400\n", "may be 1.200 or 1200"),
        (
            "id,x,y\n1,0,0\n2,1,1\n3,2,2\n4,3,3\n",
            "1,2,3,4\n" + "0,1,0,1\n" * 3,
            "3 rows, expected 4",
        ),
        ("x (km),y (m)\n0,0\n", "1\n", "different units"),
        ("lat (N),lon (W)\n51,0.1\n", "1\n", "negative degrees"),
        ("lat_rad,lon_rad\n0.8,0.1\n", "1\n", "are in radians"),
        (LABELLED, PAIRS, "no coordinates"),
        (PAIRS, PAIRS, "no coordinates"),
        ("a,b\n1,2\n", PAIRS, "choose two: --column x=TITLE"),
    ],
)
def test_errors_name_the_cause_and_the_line(read, places, flows, message):
    with pytest.raises(fastfds.InputError, match=re.escape(message)):
        read(places, flows)


def test_the_decimal_option_settles_doubt(read):
    for mark, amount in ((".", 1.2), (",", 1200)):
        assert read("id;x;y\nA;0;0\n", "o;d;flow\nA;A;1.200\n", decimal=mark).flows.sum() == amount


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append([None, "A title"])
        for line in text.splitlines():
            cells = [
                float(c) if re.fullmatch(r"-?[\d.]+", c) else c or None for c in line.split(",")
            ]
            sheet.append([None, *cells])
    book.save(path)
    return path


@pytest.mark.parametrize("flows", [PAIRS, LABELLED, BARE])
def test_workbooks(tmp_path, flows):
    both = workbook(tmp_path / "both.xlsx", trips=flows, places=PLACES)
    check(fastfds.read(both, alpha=1))
    with pytest.warns(fastfds.InputWarning, match="'trips' is left out"):
        assert fastfds.read(both).flows is None
    check(fastfds.read(workbook(tmp_path / "places.xlsx", one=PLACES), flows=both, alpha=1))


def test_doubtful_workbooks(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=PLACES.replace("7", "9"), new=PLACES, trips=PAIRS)
    with pytest.raises(fastfds.InputError, match=r"several of the sheets .'old', 'new'.*--sheet"):
        fastfds.read(path, alpha=1)
    check(fastfds.read(path, alpha=1, sheet="new"))
    path = workbook(tmp_path / "a.xlsx", places=PLACES, trips=LABELLED.replace("1200", "=600*2"))
    with pytest.raises(fastfds.InputError, match=r"sheet 'trips', row 5.*formula without a stored"):
        fastfds.read(path, alpha=1)


def test_data_frames_are_read_by_their_labels():
    places = pd.DataFrame(
        {"y": [2, 0.25, 8, 0], "name": ["Zürich", "b", "c", "d"], "x": [1.5, -4, 7, 0]},
        index=list("ABCD"),
    )
    flows = pd.DataFrame(FLOWS, index=list("ABCD"), columns=list("ABCD"))
    check(fastfds.HubProblem(places, flows.loc[list("DCAB"), list("BADC")], alpha=1))
    plain = fastfds.HubProblem(
        pd.DataFrame(POINTS), weights=pd.Series([1, 2, 3, 4]), names=places["name"]
    )
    assert fastfds.evaluate(
        plain, pd.DataFrame(POINTS[:2]), pd.Series([0, 1, 0, 0])
    ) == pytest.approx(3 * np.hypot(5.5, 6) + 10)
    assert fastfds.HubProblem(
        pd.DataFrame({"lat": [47.0], "lon": [8.0]}), weights=[1]
    ).coordinates.tolist() == [[8, 47]]


def test_series_and_frames_follow_their_labels():
    places = pd.DataFrame({"name": list("ABC"), "x": [0, 1, 2], "y": 0, "demand": [5, 6, 7]})
    assert fastfds.HubProblem(
        places, weights=pd.Series({"C": 7, "A": 5, "B": 6})
    ).weights.tolist() == [5, 6, 7]
    assert fastfds.HubProblem(places[::-1], weights=places.demand).weights.tolist() == [7, 6, 5]
    flows = pd.DataFrame(np.diag([1, 2, 3]), index=[0, 1, 2], columns=[0, 1, 2])
    assert fastfds.HubProblem(places.assign(id=[2, 0, 1]), flows, alpha=1).outflow.tolist() == [
        3,
        1,
        2,
    ]
    for bad in (
        flows.set_axis(list("CBZ")),
        flows.set_axis(["origin", "destination", "amount"], axis=1),
    ):
        with pytest.raises(fastfds.InputError, match="no place has the id or name"):
            fastfds.HubProblem(places, bad, alpha=1)


@pytest.mark.parametrize(
    "header", ["stop_lat,stop_lon", "latitude_deg,longitude_deg", "POINT_Y,POINT_X"]
)
def test_coordinates_within_longer_titles(read, header):
    assert read(f"{header}\n47,8\nSource: a survey\n", None).coordinates.tolist() == [[8, 47]]


@pytest.mark.parametrize(
    ("places", "flows", "warning"),
    [
        ("x,y\n0,0\n1,1\n", "from,to,trips\n1,2,5\n", "the flows count their rows"),
        ("area,x,y\n2,0,0\n1,1,1\n", "from,to,trips\n1,2,5\n", "matched to the column 'area'"),
        (PLACES, BARE, "read in the order of the places"),
        (PLACES, "from,to,year\nA,B,2020\n", "'year' is read as the amount"),
        ("X (deg),Y (deg)\n8,47\n", None, "give --degrees"),
    ],
)
def test_guesses_are_never_silent(read, places, flows, warning):
    with pytest.warns(fastfds.InputWarning, match=warning):
        read(places, flows)
