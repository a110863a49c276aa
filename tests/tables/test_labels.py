import re

import numpy as np
import pandas as pd
import pytest

import fastfds
from tests.tables.conftest import FLOWS, POINTS, TREES, listening

PAIRS = "origin,destination,amount\n{0},{1},30\n{0},{2},4\n{1},{2},2\n{2},{0},6\n"


def places(title, labels):
    return f"{title},x,y\n" + "".join(
        f"{n},{x},{y}\n" for n, (x, y) in zip(labels, POINTS, strict=True)
    )


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (["7", "8", "10"], ["7.0", "08", "1e+01"]),
        (["1.10", "-2", "0.5"], ["1.1", "-2.0", "0.50"]),
        (["01", "1", "001"], ["01", "1", "001"]),
        (["Zürich", "a  b", "NA"], ["ZU\u0308RICH", "A B", "NA"]),
    ],
)
@pytest.mark.parametrize("title", ["id", "store_id", "depot"])
def test_a_label_is_the_same_in_any_spelling(read, title, own, theirs):
    found = read(places(title, own), PAIRS.format(*theirs))
    assert (found.flows, found.said, list(found.problem.ids)) == (FLOWS, "", own)


def test_single_precision_labels():
    frame = pd.DataFrame({"id": np.float32([1.1, 2.2, 3.3]), "x": [0, 1, 10], "y": [0, 2, 1]})
    weights = pd.Series({"3.3": 3, "1.1": 1, "2.2": 2})
    assert fastfds.HubProblem(frame, weights=weights).weights.tolist() == [1, 2, 3]


def test_columns_that_fit_and_disagree(read):
    both = "a,b,x,y\n5,6,0,0\n6,7,1,2\n7,5,10,1\n"
    with pytest.raises(fastfds.InputError, match=r"'a' and 'b'.*--column id=a or --column id=b"):
        read(both, PAIRS.format(5, 6, 7))
    found = read(both, PAIRS.format(6, 7, 5), columns={"id": "b"})
    assert (found.flows, found.said) == (FLOWS, "")
    found = read(both.replace("a,b", "id,b"), PAIRS.format(5, 6, 7))
    assert found.flows == FLOWS
    assert "'id' and 'b', which disagree; using 'id'" in found.said


def test_a_misprint_does_not_hand_the_labels_to_another_column_in_silence(read):
    assert (
        "'rank' and 'id'"
        in read("id,rank,x,y\n5,6,0,0\n6,7,1,2\n9,5,10,1\n", PAIRS.format(5, 6, 7)).said
    )


@pytest.mark.parametrize(("title", "labels"), [("station", "abz"), ("store_id", [1, 2, 9])])
def test_labels_on_both_sides_never_fall_back_on_position(read, title, labels):
    theirs = "abc" if title == "station" else [1, 2, 3]
    with pytest.raises(fastfds.InputError, match=f"no place has .* in the column '{title}'"):
        read(places(title, labels), PAIRS.format(*theirs))
    frame = pd.DataFrame({title: list(labels), "x": [0, 1, 10], "y": [0, 2, 1]})
    with pytest.raises(fastfds.InputError, match="no place has"):
        fastfds.HubProblem(frame, pd.DataFrame(FLOWS, list(theirs), list(theirs)), alpha=1)


def test_labels_on_one_side_leave_position_with_a_warning(read):
    labelled = pd.DataFrame(FLOWS, list("cab"), list("cab"))
    frame = pd.DataFrame({"id": list("abc"), "x": [0, 1, 10], "y": [0, 2, 1]})
    for found in (
        read("x,y\n0,0\n1,2\n10,1\n", labelled[list("abc")].to_csv()),
        read(TREES, labelled.to_csv(header=False, index=False)),
        listening(fastfds.HubProblem, POINTS, labelled[list("abc")], alpha=1),
        listening(fastfds.HubProblem, frame, pd.DataFrame(FLOWS), alpha=1),
    ):
        assert found.flows == FLOWS
        assert "position counts" in found.said or "order of the places" in found.said
    found = listening(fastfds.HubProblem, POINTS, weights=pd.Series([1, 2, 3], [2, 0, 1]))
    assert (found.problem.weights.tolist(), "position counts" in found.said) == ([1, 2, 3], True)


FRAME = pd.DataFrame({"id": [2, 0, 1], "x": [0, 1, 10], "y": [0, 2, 1], "tons": [9, 5, 7]})


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.sort_values("tons"),
        FRAME[FRAME.tons > 5],
        FRAME.set_index("id"),
        FRAME.assign(area="N").set_index(["area", "id"]),
        pd.concat([FRAME[:2], FRAME[2:].reset_index(drop=True)]),
    ],
)
def test_a_frames_own_columns_stay_with_their_rows(frame):
    for weights in (frame.tons, frame[["tons"]]):
        assert fastfds.HubProblem(frame, weights=weights).weights.tolist() == frame.tons.tolist()
    derived = listening(fastfds.HubProblem, frame, weights=(frame.tons + 0).rename(None))
    assert derived.problem.weights.tolist() == frame.tons.tolist()
    assert fastfds.HubProblem(frame, columns={"weight": "tons"}).weights.tolist() == list(
        frame.tons
    )


def test_series_by_id_and_by_index():
    shuffled = FRAME.sort_values("tons")
    for weights in (
        FRAME.groupby("id").tons.sum(),
        FRAME[["id", "tons"]],
        FRAME[["tons", "id"]],
        FRAME.tons[::-1],
    ):
        assert fastfds.HubProblem(shuffled, weights=weights).weights.tolist() == [5, 7, 9]
    found = listening(fastfds.HubProblem, shuffled, weights=pd.Series({2: 9, 1: 7, 0: 5}))
    assert "both the column 'id' and the index" in found.said
    found = listening(fastfds.HubProblem, FRAME, weights=pd.Series({2: 9, 1: 7}))
    assert (found.problem.weights.tolist(), "leave out 1" in found.said) == ([9, 0, 7], True)
    names = pd.Series(list("abc"))[::-1]
    assert fastfds.HubProblem(shuffled, weights=[1] * 3, names=names).names == ("b", "c", "a")


def test_evaluate_goes_by_labels_too():
    problem = fastfds.HubProblem(POINTS, weights=[1, 1, 1], ids=list("abc"))
    sites = pd.DataFrame({"y": [0, 1], "x": [0, 10]})
    assert fastfds.evaluate(problem, sites, pd.Series({"c": 1, "a": 0, "b": 0})) == pytest.approx(
        5**0.5
    )


def test_links_and_demands_of_facilities():
    frame = FRAME.assign(id=list("abc"))
    weights = pd.DataFrame({"c": [1, 0], "a": [0, 2]}, ["f", "g"])
    links = pd.DataFrame({"g": [0, 3], "f": [0, 0]}, ["g", "f"])
    rows = pd.DataFrame({"place": ["c", "a"], "weight": [1, 2], "facility": [0, 1]})
    for problem in (
        fastfds.MultifacilityProblem(frame, weights, links),
        fastfds.MultifacilityProblem(frame, facilities=2, demands=rows, links=[(0, 1, 3)]),
    ):
        assert np.array(problem.demands[:3]).T.tolist() == [[0, 2, 1], [1, 0, 2]]
        assert np.array(problem.links[:3]).T.tolist() == [[0, 1, 3]]


def test_a_series_goes_with_a_file_of_places(read):
    labelled = pd.DataFrame(FLOWS, list("pqr"), list("pqr")).iloc[::-1]
    found = read(places("depot", "pqr"), weights=labelled.sum(axis=1))
    assert found.problem.weights.tolist() == [34, 2, 6]


def test_what_0_1_0_read_by_position_still_reads_so():
    def matrix(problem):
        return np.array(problem.demands[:3]).T.tolist()

    for titles in (["facility", "demand_point", "amount"], list("jkw")):
        rows = pd.DataFrame([[0, 1, 2]], columns=titles)
        assert matrix(fastfds.MultifacilityProblem(POINTS, facilities=1, demands=rows)) == [
            [0, 1, 2]
        ]
    for weights in (
        pd.DataFrame([[1, 2, 3]], ["Total depot"], ["w1", "w2", "w3"]),
        pd.DataFrame([[1, 2, 3]], ["Site"]),
    ):
        found = listening(fastfds.MultifacilityProblem, FRAME, weights).problem
        assert matrix(found) == [[0, 0, 1], [0, 1, 2], [0, 2, 3]]
    for labels in (["Site", "B", "C"], ["West End", "Home Farm", "Total Depot"], list("hwc")):
        flows = pd.DataFrame(FLOWS, labels, labels)
        assert listening(fastfds.HubProblem, POINTS, flows, alpha=1).flows == FLOWS
    frame = FRAME.drop(columns="id").assign(zip_code=[7, 8, 9]).set_axis(["01", "02", "03"])
    assert fastfds.HubProblem(frame, weights=frame.tons).ids == ("01", "02", "03")
    frame = FRAME.assign(hub=[0, 0, 1]).set_axis([5, 7, 9])
    problem = fastfds.HubProblem(frame, weights=[1, 1, 1])
    assert fastfds.evaluate(problem, [[0, 0], [10, 1]], frame.hub) == pytest.approx(5**0.5)


@pytest.mark.parametrize(
    ("places", "flows"),
    [
        ("x,y\n0,0\n1,2\n10,1", ",1,2,3\n1,,30,4\n2,,,2\n3,6,,"),
        ("x,y,house_no\n0,0,2\n1,2,17\n10,1,40", PAIRS.format(1, 2, 3)),
        ("x,y,floors,docks\n0,0,2,3\n1,2,3,1\n10,1,1,2", PAIRS.format(1, 2, 3)),
    ],
)
def test_flows_may_still_count_the_rows(read, places, flows):
    found = read(places, flows)
    assert (found.flows, bool(re.search("count the(ir)? rows", found.said))) == (FLOWS, True)
