import json

import pytest

import fastfds
from tests.data import INSTANCES

pytestmark = pytest.mark.filterwarnings("ignore:the places are planar")
SQUARE = [[0, 0], [2, 0], [4, 0], [4, 4], [0, 4], [0, 0]]
BOW = [[0, 0], [4, 4], [4, 0], [0, 4], [0, 0]]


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
    ("content", "inside", "outside"),
    [
        (polygon([[0, 0], [4, 0], [4, 4], [2, 1], [0, 4], [0, 0]]), [2, 1], [2, 2]),
        (polygon(SQUARE, [[1, 1], [3, 1], [1, 3], [1, 1]]), [2, 2], [1.5, 1.5]),
        ({"type": "MultiPolygon", "coordinates": [[SQUARE], [SQUARE]]}, [2, 2], [5, 5]),
        ({"type": "LineString", "coordinates": SQUARE[:4]}, [4, 2], [3, 1]),
        ({"type": "MultiPoint", "coordinates": SQUARE}, [2, 0], [1, 0]),
        # A ring that touches itself, as some GIS write a hole.
        (polygon([[0, 0], [2, 0], [1, 2], [3, 2], [2, 0], [4, 0], [4, 4], [0, 4]]), [2, 3], [2, 1]),
        ({"union": [{"sites": [[9, 9]]}, polygon(SQUARE)]}, [9, 9], [6, 6]),
    ],
)
def test_any_shape_holds_for_all_hubs(regions, content, inside, outside):
    lone = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": content}]}
    for form in (content, [content] * 2, lone)[: 2 + ("type" in content)]:
        assert [(r.contains(inside), r.contains(outside)) for r in regions(form)] == [
            (True, False)
        ] * 2


def features(*geometries):
    rows = [{"type": "Feature", "properties": {"NAME": "Bow"}, "geometry": g} for g in geometries]
    return {"type": "FeatureCollection", "features": rows}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (features(None, polygon(BOW)), r"feature 2 \('Bow'\): its edges cross at \[2, 2\]"),
        ({"type": "MultiPolygon", "coordinates": [[SQUARE], [BOW]]}, "part 1: its edges cross"),
        ([None, {"union": [None, {"polygon": [BOW]}]}], r"regions\[1\]: union\[1\]: its edges"),
        (polygon(SQUARE, [[5, 5], [6, 5], [5, 6]]), r"a hole lies outside it at \[5, 5\]"),
        (polygon(), "empty"),
        ({"polygon": SQUARE}, "one more pair of brackets"),
        ({"polygon": [[[0, 0], [1, 1], [2, 2]]]}, "no area"),
        ({"union": []}, "empty"),
        ({"sites": []}, "empty"),
        ({"type": "Topology"}, "TopoJSON"),
        (features(*[polygon(SQUARE)] * 3), "3 entries, expected 2.*MultiPolygon"),
        (features({"type": "Point", "coordinates": [1, 2]}), "--existing"),
    ],
)
def test_a_faulty_shape_is_refused_with_its_place(regions, content, cause):
    with pytest.raises(fastfds.InputError, match=cause):
        regions(content)


def test_a_hull_of_vertices_is_not_taken_in_silence(regions):
    with pytest.warns(fastfds.InputWarning, match="convex hull"):
        regions([None, {"vertices": [*SQUARE, [2, 1]]}])
