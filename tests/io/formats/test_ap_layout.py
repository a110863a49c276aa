import re

import pytest

import fastfds

BODY = "3\n0 0\n4 0\n0 -3\n1 2 3\n4 5 6\n7 8 9\n"
TRAILER = "2\n3.0\n0.75\n2.0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "ap").write_bytes(text.encode())
        return fastfds.read(tmp_path / "ap", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        BODY + TRAILER,
        "\r\n" + (BODY + TRAILER).replace(" ", "\t").replace("\n", " \r\n\r\n") + "\x1a",
        (BODY + TRAILER).replace("\n", " "),
        BODY.replace("1 2 3\n4 5 6\n7 8 9", "1 2\n3 4\n5 6\n7 8\n9") + TRAILER,
        BODY + TRAILER + "100\n" * 6,
    ],
)
def test_layouts(read, text):
    problem = read(text)
    assert problem.points.tolist() == [[0, 0], [4, 0], [0, -3]]
    assert problem.flows.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    assert (problem.hubs, problem.collection, problem.alpha, problem.distribution) == (
        2,
        3,
        0.75,
        2,
    )


@pytest.mark.parametrize("trailer", ["", "2\n0\n0\n0\n"])
def test_missing_factors_are_asked_for(read, trailer):
    with pytest.raises(fastfds.InputError, match="give --collection, --distribution: it"):
        read(BODY + trailer, alpha=0.5)
    assert read(BODY + trailer, alpha=0.5, collection=1, distribution=4).distribution == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 5 6", "4 5", "line 6 has 2 numbers, expected 3"),
        ("4 0\n", "4 0 1\n", "line 3 has 3 numbers, expected 2"),
        ("4 5 6", "4 -5 6", "line 6: a flow is negative"),
        ("4 5 6", "4 nan 6", "line 6: a flow is NaN"),
        ("4 5 6", "4 5,5 6", "line 6: '5,5' is not a number"),
        ("4 5 6", "4 5_5 6", "line 6: '5_5' is not a number"),
        ("7 8 9\n" + TRAILER, "", "ends after 6 flows"),
        ("2.0\n", "", "3 numbers follow the flows"),
        ("3\n0 0", "99999999\n0 0", "from 1 to 10,000"),
    ],
)
def test_bad_files(read, old, new, message):
    with pytest.raises(fastfds.InputError, match=re.escape(message)):
        read((BODY + TRAILER).replace(old, new))
