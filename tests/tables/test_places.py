import json
import re

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pytest
import shapely

import fastfds
from tests.tables.conftest import listening

SWISS = [[8.5, 47.25], [7.5, 46.75]]


def as_postgis_prints(x, y):
    return shapely.to_wkb(shapely.set_srid(shapely.Point(x, y), 4326), hex=True, include_srid=True)


@pytest.mark.parametrize(
    "text",
    [
        "stopLat,stopLon\n47.25,8.5\n46.75,7.5",
        "pickuplongitude,pickuplatitude\n8.5,47.25\n7.5,46.75",
        "WAREHOUSELAT,WAREHOUSELNG\n47.25,8.5\n46.75,7.5",
        "stop_long_name,stop_lat,stop_lon\na,47.25,8.5\nb,46.75,7.5",
        "Breitengrad;Längengrad\n47,25;8,5\n46,75;7,5",
        "lat,lon\nN 47° 15',E 8° 30'\n46 45 00 N,7:30:00E",
        "lat;lon\n47,25°;8,5°\n46.75;7°30′0″",
        "lat,lon\n47°15'00\"N,8°30'00\"E\n46d45mN,7d30mE",
        "lat,lon\n47-15-00.000N,008-30-00.000E\n46-45-00N,007-30-00E",
        "# columns: lat, lon\nlat,lon\n47.25,8.5\n46.75,7.5\n(2 rows affected)",
        'name,Name (local),lat,lon\na,"1 Main St\nBoston, MA",47.25,8.5\nb,c,46.75,7.5',
        "Places, 2020\nname, canton;lat;lon\nZug, ZG;47.25;8.5\nBern, BE;46.75;7.5",
        "x,y\n8.5°E,47.25°N\n7.5°E,46.75°N",
        'name,lat_lon\na,"47.25, 8.5"\nb,"(46.75, 7.5)"',
        "wkt\nSRID=4326;POINT Z (8.5 47.25 400)\nSRID=4326;Point(7.5 46.75)",
        "id,geom\n" + "\n".join(f"{x},{as_postgis_prints(x, y)}" for x, y in SWISS),
    ],
)
def test_degrees_in_any_form(read, text):
    found = read(text, weights=[1, 1])
    assert (found.places, found.said, bool(found.problem.projection)) == (SWISS, "", True)


def test_west_and_south(read):
    assert read("lat,lon\n0°30′S,0°15′W\n-1°30′,W 2.5").places == [[-0.25, -0.5], [-2.5, -1.5]]
    assert read("lat,a,lon,b\n51.5,N,0.1,W\n1,S,2,E").places == [[-0.1, 51.5], [2, -1]]


def test_the_order_of_two_numbers_in_a_cell_can_be_chosen(read):
    assert read('n,Location\na,"(47, 8)"', columns={"lat": "Location"}).places == [[8, 47]]


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_the_crs_of_an_arrow_table(encoding):
    frame = gpd.GeoDataFrame({"weight": [1, 2]}, geometry=shapely.points(SWISS), crs=4326)
    found = listening(fastfds.HubProblem, pa.table(frame.to_arrow(geometry_encoding=encoding)))
    assert (found.places, found.said, bool(found.problem.projection)) == (SWISS, "", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n47°61′N,8°E", "line 2, column 'lat': '47°61′N' is no latitude; its minutes"),
        ("lat,lon\n-47°S,8°E", "both a sign and a letter"),
        ("lat,lon\n47°N,8°E\n8°E,47°N", "line 3, column 'lon': '47°N' is no longitude"),
        ("lat,lon\n147,8", "may be swapped; if so, give --column lon=lat --column lat=lon"),
        (
            "homeLat,homeLon,workLat,workLon\n1,2,3,4",
            "--column lon=homeLon --column lat=homeLat or --column lon=workLon",
        ),
        ('name,coordinates\na,"47.2, 8.5"', "does not say in which order"),
        ("id,wkt\na,\nb,POINT (1 2)", "line 2, column 'wkt' is empty"),
        ("id,wkt\na,unknown\nb,POINT (1 2)", "line 2, column 'wkt': it is no geometry"),
        ("id,wkt\na,POINT (1 2)\nb,", "line 3, column 'wkt' is empty"),
        ("id,wkt\na,POINT (1 2)\nb,POINT (1)", "line 3, column 'wkt': it is no geometry"),
        ("5.5,2\n3,4\n8,1", "it has no header, so choose two: --column x=1 --column y=2"),
        ('id,x,y\n"a",1,5,2\n"b",2,5,3', "line 2 has 4 cells, and the header 3"),
        ("id,x,y\n1,1,5,2\n2,2,5,3\n3,4,5,3", "line 2 has 4 cells, and the header 3"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(fastfds.InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "x,y,lat,lon\n1,2,3,4",
            "not from 'lon' and 'lat'; for those give --column lon=lon --column lat=lat",
        ),
        ("lat,lon,depotLat,depotLon\n1,2,3,4", "not from 'depotLon' and 'depotLat'"),
        ("x,y,demand,Population 2020\n1,2,3,4", "--column 'weight=Population 2020'"),
        ("x,y,pop2010,pop2020\n1,2,3,4", "--column weight=pop2010 or --column weight=pop2020"),
        ("x,y,pop_density\n1,2,3", "each place weighs 1"),
        ("x,y,weight\n1,2,0", "all weights are 0"),
        ("lat,lon\n77,28\n73,19\n88,22", "lines 2, 3 and 4: all places lie north of 72° N"),
        ("lat,lon\n47,8\n46,7\n9,47\n48,9", "line 4: latitude and longitude look swapped"),
        ("x,y,pop_max,pop_min\n1,2,3,4", "--column weight=pop_max or --column weight=pop_min"),
        ("x,y,inhabitants,pop_old\n1,2,3,4", "not 'inhabitants'"),
        ("x,y,volume_m3\n0,0,5\n4,0,", "each place weighs 1"),
        ("lat,Minutes,lon,Minutes\n47,22,8,33", "'Minutes' and 'Minutes' are not read"),
        ("X_WGS84,Y_WGS84\n8.5,47", "give --degrees"),
        ("x,y,utm_zone\n1,2,32\n3,4,33", "several zones"),
        ("x,y\n530000,180000\n0,0\n531000,181000", "line 3: a place at 0, 0"),
        ("id,x,y\nTotal,3,3\na,1,2\nb,2,1", "line 2: 'Total' looks like a sum"),
        ("shape,pop_x,pop_y\nPOINT (1 2),4700,4800", "differ from the geometry"),
        ("wkt\nPOINT (8.5 47.2)", "no CRS, so it is read as planar"),
        ("lon,lat\n47°N,8°E", "'lon' holds latitudes, and is read so"),
    ],
)
def test_warnings(read, text, warning):
    assert warning in read(text).said


def test_chosen_columns(read, command, tmp_path):
    text = "Report\nKunde;Rechts;Hoch;Menge;weight\na;1;2;3;9\nb;4;5;6;9\n"
    found = read(text, columns={"x": "rechts", "y": "Hoch", "weight": 4, "name": "Kunde"})
    assert (found.places, found.said, found.problem.names) == ([[1, 2], [4, 5]], "", ("a", "b"))
    assert found.problem.weights.tolist() == [3, 6]
    words = "solve", tmp_path / "places", "--column", "x=Rechts", "--column", "y=Hoch"
    out = command(*words, "--column", "weight=").out
    assert re.search(r"Places +2, planar; x 'Rechts', y 'Hoch'\nWeights +total 2\n", out)
    assert "names none of the columns 'Kunde'," in command(*words, "--column", "id=Nr").err
    assert "did you mean 'weight'" in command(*words, "--column", "wieght=Menge").err
    assert "takes ROLE=TITLE" in command(*words, "--column", "Menge").err
    assert "'Menge' is not used" in command(*words, "--column", "amount=Menge").err


def test_messages_on_frames_show_the_keyword():
    frame = pd.DataFrame({"x": [1], "y": [2], "pop_2010": [3], "pop_2020": [4]})
    with pytest.raises(fastfds.InputError, match=re.escape("columns={'weight': 'pop_2010'}")):
        fastfds.HubProblem(frame)
    assert "read by position" in listening(fastfds.HubProblem, frame.iloc[:, 2:], weights=[1]).said


def features(*shapes, **more):
    rows = [
        {
            "type": "Feature",
            "id": n,
            "properties": None,
            "geometry": shape and shape.__geo_interface__,
        }
        for n, shape in enumerate(shapes)
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows} | more)


def test_an_area_stands_for_a_point_inside_it(read):
    ring = shapely.box(6, 46, 9, 49).difference(shapely.box(7, 47, 8, 48))
    frame = gpd.GeoDataFrame(geometry=[shapely.Point(5, 45), ring], crs=4326)
    for found in (
        read(features(*frame.geometry)),
        read(frame.to_wkt().to_csv(), degrees=True),
        listening(fastfds.HubProblem, frame, weights=[1, 1]),
    ):
        assert found.places[0] == [5, 45]
        assert ring.contains(shapely.Point(found.places[1]))
        assert "an area or a line stands for a point inside it" in found.said
    with pytest.raises(fastfds.InputError, match="feature 2, column 'geometry' is empty"):
        read(features(shapely.Point(5, 45), None))


def test_coordinate_systems(read):
    frame = gpd.GeoDataFrame({"weight": [1, 2]}, geometry=shapely.points(SWISS), crs=4326)
    metres = frame.to_crs(32632)
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    for found in (
        listening(fastfds.HubProblem, metres),
        read(features(*metres.geometry, crs=named)),
    ):
        assert (found.problem.projection, found.said) == (None, "")
        assert found.places == metres.get_coordinates().to_numpy().tolist()
    for given, options in ((metres, {"degrees": True}), (frame.to_crs(4807), {})):
        found = listening(fastfds.HubProblem, given, **options)
        assert found.problem.coordinates.ravel() == pytest.approx([*SWISS[0], *SWISS[1]], abs=1e-5)
    assert "stretches distances" in listening(fastfds.HubProblem, frame.to_crs(3857)).said
    assert "read as planar" in read(features(*metres.geometry)).said
    found = listening(fastfds.HubProblem, frame.assign(x=metres.geometry.x, y=metres.geometry.y))
    assert found.problem.projection is None
    assert "differ from the geometry in EPSG:4326" in found.said
