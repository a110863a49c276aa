import re

import pandas as pd
import pytest

import fastfds
from tests.tables.conftest import FLOWS, TREES, listening

BOTH = "id,name,x,y\n1,elm,0,0\n2,oak,1,2\n3,ash,10,1\n"
NUMBERS = "id,x,y\n1,0,0\n2,1,2\n3,10,1\n"
ROWS = "elm,oak,30\nelm,ash,4\noak,ash,2\nash,elm,6\n"
BODY = "elm,0,30,4\noak,0,0,2\nash,6,0,0\n"
TWICE = ",,elm,oak,ash\ntown,no,1,2,3\nelm,1,0,30,4\noak,2,0,0,2\nash,3,6,0,0\n"


@pytest.mark.parametrize(
    ("places", "flows"),
    [
        (TREES, "FromStationName,ToStationName,number_of_trips\n" + ROWS),
        (TREES, "h_geocode,w_geocode,jobs\n" + ROWS),
        (
            TREES,
            '"origin" "dest" "n"\n'
            + "".join(
                f'"{n}" {row}\n' for n, row in enumerate(ROWS.replace(",", " ").split("\n")[:4])
            ),
        ),
        (
            TREES,
            "start_time,start_station,end_time,end_station,trip_no,count\n"
            + re.sub(r"(\w+),(\w+),", r"8:00,\1,9:00,\2,77,", ROWS),
        ),
        (TREES, "Home,Work\norigin,destination,amount\n" + ROWS),
        (TREES, "Trips,by origin,by destination\nTrips in 24 hours,elm,oak,ash\n" + BODY),
        (BOTH, TWICE),
        (TREES, TWICE),
        (NUMBERS, TWICE),
        (BOTH, "no,town,1,2,3\n,,elm,oak,ash\n1,elm,0,30,4\n2,oak,0,0,2\n3,ash,6,0,0\n"),
        (TREES, ",amount,amount,amount\ndestination,elm,oak,ash\norigin,,,\n" + BODY),
        (
            TREES,
            "Sum of tons,Column Labels\nRow Labels,elm,oak,ash,(blank),Grand Total\n"
            "elm,,30,4,,34\noak,,,2,,2\nash,6,,,,6\n(blank),,,,,\n"
            "Grand Total,6,30,6,,42\n",
        ),
        (
            TREES,
            ",elm,oak,ash,Yhteensä\nelm,0,30,4,34\noak,0,0,2,2\nash,6,0,0,6\nYhteensä,6,30,6,42\n",
        ),
        (
            TREES,
            "from,Total,elm,oak,ash\nTotal,42,6,30,6\nelm,34,0,30,4\noak,2,0,0,2\nash,6,6,0,0\n",
        ),
        (TREES, "area,town,elm,oak,ash\nN,elm,0,30,4\nN,oak,0,0,2\nN Total,,0,30,6\nS,ash,6,0,0\n"),
        (TREES, '"elm" "oak" "ash"\n' + BODY.replace(",", " ")),
        (NUMBERS, '"","X1","X2","X3"\n"1",0,30,4\n"2",0,0,2\n"3",6,0,0\n'),
        (
            TREES.replace("elm", "West End").replace("oak", "Home Farm"),
            (",elm,oak,ash\n" + BODY).replace("elm", "West End").replace("oak", "Home Farm"),
        ),
    ],
)
def test_shapes_that_leave_no_doubt(read, places, flows):
    found = read(places, flows)
    assert (found.flows, found.said) == (FLOWS, "")


@pytest.mark.parametrize(
    ("flows", "warning"),
    [
        ("from,to,flow\n" + ROWS + "Total,,42\n", "line 6: 'Total' is taken for a sum"),
        (
            "from,to,trips,tons\n" + ROWS.replace("\n", ",5\n"),
            "not 'tons'; for that give --column amount=tons",
        ),
        ("from,to,flow\nelm,Total,34\n" + ROWS, "line 2: 'Total' is taken for a sum"),
        (
            "from,to,mode,flow\nelm,oak,Total,0\n" + re.sub(r",(\d)", r",bus,\1", ROWS),
            "rows with 'Total'",
        ),
        ("from,to,passenger_number\n" + ROWS, "'passenger_number' is read as the amount"),
        ("from,to,kg/day\nelm,oak,0\n" + ROWS, "'kg/day' is read as the amount"),
        ("end_station,elm,oak,ash\n" + BODY, "if they are along the top"),
        (",Origin\n,elm,oak,ash\n" + BODY, "if they are along the top"),
        ("Distances in km\n,elm,oak,ash\n" + BODY, "is that what it holds?"),
        ("a,b,c\n" + ROWS, "'a' and 'b' are read as origin and destination"),
        ("from,to,work\n" + ROWS, "'work' is read as the amount"),
        (
            "from,to,flow,from_name,to_name\n" + ROWS.replace("\n", ",oak,oak\n"),
            "'from_name' and 'to_name' name other places",
        ),
        (",elm,oak,ash\nelm,NA,30,4\noak,NA,NA,2\nash,6,NA,NA\n", "'NA' is read as no flow"),
        (",elm,oak,ash\n" + BODY + "Total,1,2,3\n", "'Total' is left out as a sum, but is not"),
        ("ash,elm,oak\n0,6,0\n4,0,30\n2,0,0\n", "read in the order of the columns"),
    ],
)
def test_shapes_that_get_a_warning(read, flows, warning):
    found = read(TREES, flows)
    assert found.flows == FLOWS
    assert warning in found.said


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (
            ",elm,oak,ash\n" + BODY.replace("elm", "elk"),
            "line 2: no place has the id or name 'elk'",
        ),
        (",elk,oak,ash\nelm,1,30,4\noak,2,0,2\nash,3,0,0\n", "no place has the id or name 'elk'"),
        (",elm,oak,ash\nelk,1,2,3\noak,2,0,2\nash,3,2,0\n", "no place has the id or name 'elk'"),
        (",elm,oak,asp\n" + BODY, "no place has the id or name 'asp'"),
        (
            "from,to,rail,car\n" + ROWS.replace("\n", ",5\n"),
            "--column amount=rail or --column amount=car",
        ),
        ("a,b,c,d\n" + ROWS.replace("\n", ",5\n").replace("elm", "elk", 1), "line 2: no place has"),
        ("from,to,minutes\n" + ROWS, "if each row is a trip, give --column amount="),
        ("to,elm,oak,ash\n" + BODY, "--column destination=1"),
    ],
)
def test_refusals(read, flows, message):
    with pytest.raises(fastfds.InputError, match=re.escape(message)):
        read(TREES, flows)


def test_choices_settle_each_doubt(read):
    transposed = "to,elm,oak,ash\nelm,0,0,6\noak,30,0,0\nash,4,2,0\n"
    for flows, columns in (
        (transposed, {"destination": "1"}),
        ("to,elm,oak,ash\n" + BODY, {"origin": "to"}),
        ("from,to,minutes\n" + ROWS, {"amount": "minutes"}),
        (
            "b,a,c,d\n" + ROWS.replace("\n", ",5\n"),
            {"origin": "b", "destination": "a", "amount": "c"},
        ),
        (ROWS.replace("\n", ",5\n"), {"amount": "3"}),
    ):
        assert read(TREES, flows, columns=columns).flows == FLOWS
    assert read(TREES, "from,to,n\n" + ROWS, columns={"amount": ""}).problem.flows.sum() == 4


@pytest.mark.parametrize("titles", ["total_minutes,year", "fare_amount,total_amount", "tip,total"])
def test_times_and_money_are_no_amounts(read, titles):
    found = read(TREES, f"pickup,dropoff,{titles}\nelm,oak,5,6\nelm,oak,7,8\n")
    assert (found.flows[0], "each row counts 1" in found.said) == ([0, 2, 0], True)


def test_trips_without_a_header(read):
    found = read(TREES, "elm,oak\nelm,oak\nash,elm\n")
    assert (found.flows, "each row counts 1" in found.said) == (
        [[0, 2, 0], [0, 0, 0], [1, 0, 0]],
        True,
    )


def test_what_pandas_makes_of_pairs():
    places = pd.DataFrame({"id": ["elm", "oak", "ash"], "x": [0, 1, 10], "y": [0, 2, 1]})
    rows = [row.split(",") for row in ROWS.split()]
    pairs = pd.DataFrame(rows, columns=["origin", "destination", "tons"]).astype({"tons": int})
    each = pairs.loc[pairs.index.repeat(pairs.tons)]
    for flows in (
        pairs.set_index(["origin", "destination"]).tons,
        each.groupby(["origin", "destination"]).size(),
        pd.crosstab(each.origin, each.destination, margins=True),
        pairs.pivot(index="origin", columns="destination"),
        pd.crosstab(each.origin, each.destination).reset_index().iloc[:, ::-1],
        pairs.pivot(index="destination", columns="origin", values="tons"),
        pairs.astype({"origin": "category"}).set_axis(range(3), axis=1),
    ):
        assert listening(fastfds.HubProblem, places, flows, alpha=1).flows == FLOWS


def test_all_flows_0(read):
    assert "all flows are 0" in read(TREES, ",elm,oak\nelm,0,0\noak,,\n").said


def test_the_summary_says_what_was_read(read, command, tmp_path):
    read(BOTH, "From,To,Tons\n" + ROWS)
    out = command("solve", tmp_path / "places", "--flows", tmp_path / "flows", "--alpha", 1).out
    assert re.search("Places +3, planar; id 'id', name 'name', x 'x', y 'y'\n", out)
    assert re.search(
        "Flows +4 pairs, total 42; origin 'From', destination 'To', amount 'Tons', "
        "matched to the places' 'name'\n",
        out,
    )
