import json

import pytest

import fastfds
from tests.data import INSTANCES

pytestmark = pytest.mark.filterwarnings("ignore:the places are planar")
SQUARE = [[0, 0], [2, 0], [4, 0], [4, 4], [0, 4], [0, 0]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


@pytest.fixture
def regions(tmp_path):
    def read(content):
        (tmp_path / "regions").write_text(json.dumps(content))
        return fastfds.read(INSTANCES / "hub_plain.json", regions=tmp_path / "regions").regions

    return read


def test_geojson(regions):
    square = fastfds.Region(SQUARE)
    with pytest.warns(fastfds.InputWarning, match="not as degrees"):
        assert regions(polygon(SQUARE[::-1])) == (square, square)
    shapes = [None, {"type": "Point", "coordinates": [1, 2, 300]}]
    free, fixed = regions(
        {
            "type": "FeatureCollection",
            "features": [{"type": "Feature", "geometry": g} for g in shapes],
        }
    )
    assert (free.is_plane, fixed.vertices.tolist()) == (True, [[1, 2]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            polygon([[0, 0], [4, 0], [4, 4], [2, 1], [0, 4], [0, 0]]),
            r"turns inwards at \[2.0, 1.0\]",
        ),
        (polygon([[0, 0], [4, 4], [4, 0], [0, 4], [0, 0]]), "edges cross"),
        (polygon(SQUARE, [[1, 1], [2, 1], [1, 2], [1, 1]]), "holes"),
        ({"type": "MultiPolygon", "coordinates": [[SQUARE], [SQUARE]]}, "2 parts"),
        ({"type": "LineString", "coordinates": SQUARE[:4]}, "bends"),
    ],
)
def test_what_is_not_convex_is_refused(regions, content, cause):
    with pytest.raises(fastfds.InputError, match=cause):
        regions(content)


def test_a_hull_of_vertices_is_not_taken_in_silence(regions):
    with pytest.warns(fastfds.InputWarning, match="convex hull"):
        regions([None, {"vertices": [*SQUARE, [2, 1]]}])
