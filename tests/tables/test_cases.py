"""Inputs as people really save them. The optima were found by enumeration, without fastfds."""

import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import polars as pl
import pytest

import fastfds
from tests.tables.conftest import listening

CASES = Path(__file__).parent / "cases"
FLOWS, WEIGHTS, DEGREES, TRIPS = 553.96099, 33.91925, 1493.36488, 4221.37844
QUIET = "^$"


def with_flows(flows, places="places.csv"):
    return f"{places} --flows {flows} --alpha 0.5"


@pytest.mark.parametrize(
    ("folder", "words", "optimum", "warning"),
    [
        (
            "census-od-many-counts",
            with_flows("flows.csv"),
            FLOWS,
            "'total' is read.*'rail' and 'car'",
        ),
        ("compressed", with_flows("flows.csv.gz"), FLOWS, QUIET),
        ("compressed", "places.zip", WEIGHTS, QUIET),
        ("coordinates-in-one-column", "places.csv", WEIGHTS, QUIET),
        ("degrees-as-text", "letters.csv", DEGREES, QUIET),
        ("degrees-as-text", "minutes.csv", DEGREES, QUIET),
        ("geojson-places", "places.geojson", DEGREES, QUIET),
        ("id-under-another-title", with_flows("flows.csv", "stores.csv"), FLOWS, QUIET),
        ("id-under-another-title", with_flows("postcode-flows.csv", "postcodes.csv"), FLOWS, QUIET),
        ("idle-far-places", "places.csv", DEGREES, QUIET),
        ("matrix-two-label-rows", "book.xlsx --alpha 0.5", FLOWS, QUIET),
        ("matrix-with-totals", with_flows("flows.csv"), FLOWS, QUIET),
        ("matrix-with-totals", with_flows("remarks.csv"), FLOWS, "'Remarks'.*left out"),
        ("null-island", "places.csv", 3093.65916, "lines 7 and 8: .* 0°, 0°"),
        ("null-island", "north.csv", 7434.04638, "lines 7 and 8: .* 0°, 0°"),
        ("orlib-pmedcap", "places.txt", WEIGHTS, "capacity of 15 is ignored"),
        ("parquet-omx", "places.parquet", WEIGHTS, QUIET),
        ("r-row-names", "places.txt", WEIGHTS, QUIET),
        ("several-amount-columns", with_flows("freight.csv"), 207440.52707, "'value'.*'weight'"),
        (
            "several-amount-columns",
            with_flows("freight.csv") + " --column amount=weight",
            FLOWS,
            QUIET,
        ),
        (
            "several-amount-columns",
            with_flows("air-cargo.csv"),
            0,
            "all flows are 0.*amount=FREIGHT",
        ),
        (
            "several-amount-columns",
            with_flows("air-cargo.csv") + " --column amount=freight",
            FLOWS,
            QUIET,
        ),
        ("solomon-layout", "places.txt", WEIGHTS, QUIET),
        ("swapped-lat-lon", "places.csv", 801.22741, "all places lie south of 60° S.*swapped"),
        (
            "swapped-lat-lon",
            "places.csv --column lon=Latitude --column lat=Longitude",
            1326.22553,
            QUIET,
        ),
        ("tntp-headerless", "node.tntp", 65.76473, "read as number, x and y"),
        ("trip-list", with_flows("trips.csv"), TRIPS, "each row counts 1"),
        ("trip-list", with_flows("trips-duration.csv"), TRIPS, "each row counts 1"),
        ("trip-list", with_flows("trips-with-coordinates.csv"), TRIPS, "each row counts 1"),
        ("vrp-exact-2d", "toy.vrp", WEIGHTS, QUIET),
        ("vrp-other-demand-section", "toy.vrp", 15.28879, "PICKUP_AND_DELIVERY_SECTION.*weighs 1"),
        ("xlsx-formula-empty-string", "in.xlsx", 19.31852, QUIET),
        ("xlsx-formula-zero", "in.xlsx", 10, "formula in D5"),
        ("xlsx-formula-zero", "control.xlsx", 19.31852, QUIET),
        ("xlsx-hidden-sheet", "in.xlsx --alpha 0.5", 19.31852, "hidden sheet 'old' is left out"),
        ("xlsx-hidden-sheet", "in.xlsx --alpha 0.5 --flows-sheet old", 6535.32424, QUIET),
        ("xlsx-numeric-ids", with_flows("flows.csv", "places.xlsx"), FLOWS, QUIET),
        (
            "zone-flows-node-ids",
            with_flows("demand.csv", "node.csv"),
            FLOWS,
            "'zone_id' and 'node_id'",
        ),
        (
            "zone-flows-node-ids",
            with_flows("demand.csv", "node.csv") + " --column id=node_id",
            595.55878,
            QUIET,
        ),
    ],
)
def test_files(command, monkeypatch, folder, words, optimum, warning):
    monkeypatch.chdir(CASES / folder)
    outcome = command("solve", *words.split(), "--json")
    assert outcome.json["objective"] == pytest.approx(optimum, rel=1e-6)
    assert re.search(warning, re.sub(".*compiling kernels.*\n", "", outcome.err))


def test_omx_is_refused_by_name(command, monkeypatch):
    monkeypatch.chdir(CASES / "parquet-omx")
    status, _, error = command("solve", *with_flows("flows.omx", "clean.csv").split())
    assert status == 2
    assert re.search("OMX or other HDF5.*save the matrix as CSV", error)


def table(path):
    return pd.read_csv(CASES / path)


def check(optimum, warning, kind, *arguments, **options):
    problem, said = listening(kind, *arguments, **options)
    assert fastfds.solve(problem).objective == pytest.approx(optimum, rel=1e-6)
    assert re.search(warning, said)


def test_titles_of_a_frame_in_camel_case():
    stops = table("frame-latlon-by-position/stops.csv")
    points = stops[["stopLat", "stopLon"]]
    check(DEGREES, QUIET, fastfds.HubProblem, points, weights=stops["demand"], degrees=True)


def test_a_frames_own_column_is_not_matched_to_its_ids():
    places = table("frame-own-column-permuted/places.csv").sort_values("demand")
    check(WEIGHTS, QUIET, fastfds.HubProblem, places, weights=places["demand"])


def test_the_labels_of_a_pivot_find_their_column():
    stations, flows = (
        table(f"frame-pivot-unmatched-labels/{n}.csv") for n in ("stations", "flows")
    )
    pivot = flows.pivot_table(index="origin", columns="destination", values="amount", fill_value=0)
    check(FLOWS, QUIET, fastfds.HubProblem, stations, pivot, alpha=0.5)


def test_the_crs_of_a_geodataframe():
    given = table("geodataframe-degrees/clean.csv")
    points = gpd.points_from_xy(given.lon, given.lat)
    frame = gpd.GeoDataFrame(given[["id", "demand"]], geometry=points, crs=4326)
    for places in (frame, frame.geometry, frame.assign(x=points.x, y=points.y)):
        check(DEGREES, QUIET, fastfds.HubProblem, places, weights=frame["demand"])


def test_the_weights_of_facilities_go_by_their_labels():
    places, demands = (table(f"multifacility-frame-order/{n}.csv") for n in ("places", "demands"))
    weights = demands.pivot_table(index="facility", columns="place", values="amount", fill_value=0)
    check(58.60734, QUIET, fastfds.MultifacilityProblem, places, weights, [[0, 1], [0, 0]])


def test_a_polars_matrix_with_titles_alone():
    places, flows = (pl.read_csv(CASES / f"polars-matrix/{n}.csv") for n in ("places", "flows"))
    pivot = flows.pivot(on="destination", index="origin", values="amount").fill_null(0)
    check(FLOWS, "rows have no labels", fastfds.HubProblem, places, pivot.drop("origin"), alpha=0.5)
    check(FLOWS, QUIET, fastfds.HubProblem, places, pivot, alpha=0.5)
