"""One random problem, shuffled, relabelled and written in many forms, reads back the same."""

import csv
import gzip
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import fastfds
from tests.tables.conftest import listening

LABELS = {
    "words": lambda n: [
        "Zürich",
        "St. Gallen",
        "a, b",
        "O'Hare",
        "West End",
        "NA x",
        "Home",
        "Z9",
        "1st",
    ][n],
    "from_0": lambda n: n,
    "from_1": lambda n: n + 1,
    "postcodes": lambda n: f"0{1067 + 13 * n}",
    "fractions": lambda n: 1 + (n + 1) / 16,
}
ID_TITLES = ["id", "store_id", "Station", "zoneNo", "plz"]
AXES = [
    ("lon", "lat"),
    ("stopLon", "stopLat"),
    ("LONGITUDE (°)", "LATITUDE (°)"),
    ("gpslng", "gpslat"),
]
ENDS = [
    ("origin", "destination"),
    ("from_station_id", "to_station_id"),
    ("StartZone", "EndZone"),
    ("area1", "area2"),
]


def pick(random, options):
    return options[random.integers(len(options))]


def draw(random):
    """Places, and their flows as a matrix."""
    count = random.integers(4, 10)
    labels = list(map(pick(random, list(LABELS.values())), random.permutation(count).tolist()))
    points = random.integers([5_0000, 45_0000], [9_0000, 49_0000], (count, 2)) / 1e4
    flows = random.integers(11, 19, (count, count)) * (random.random((count, count)) < 0.4)
    flows[[0, 1, 2], [1, 2, 0]] = 12
    return labels, points, flows


def places_frame(random, labels, points):
    lon, lat = pick(random, AXES)
    columns = {pick(random, ID_TITLES): labels, lon: points[:, 0], lat: points[:, 1]}
    columns |= {"opened": 1990, "remark": "a; b"}
    frame = pd.DataFrame(columns).sample(frac=1, random_state=random)
    return frame[list(random.permutation(frame.columns))], next(iter(columns)), lon, lat


def pairs_frame(random, labels, flows):
    origin, destination = pick(random, ENDS)
    rows = [(labels[m], labels[n], flows[m, n]) for m, n in zip(*np.nonzero(flows), strict=True)]
    frame = pd.DataFrame(
        rows, columns=[origin, destination, pick(random, ["amount", "numTrips", "n"])]
    )
    return frame.sample(frac=1, random_state=random).reset_index(drop=True)


def pivot(pairs, **options):
    origin, destination, amount = pairs.columns
    return pairs.pivot_table(
        index=origin, columns=destination, values=amount, aggfunc="sum", **options
    )


def trips(pairs):
    each = pairs.loc[pairs.index.repeat(pairs.iloc[:, 2])].iloc[:, :2].reset_index(drop=True)
    return each.assign(duration=60 + each.index, trip_id=1000 + each.index)


def split(pairs):
    return pairs.iloc[:, :2].assign(rail=pairs.iloc[:, 2] - 10, total=pairs.iloc[:, 2], car=10)


SHAPES = {
    "pairs": lambda pairs, random: pairs,
    "extra_columns": lambda pairs, random: pairs.assign(year=2024, mode="rail", distance_km=77.5),
    "trips": lambda pairs, random: trips(pairs),
    "several_counts": lambda pairs, random: split(pairs),
    "pivot": lambda pairs, random: pivot(pairs).sample(frac=1, random_state=random),
    "margins": lambda pairs, random: pivot(pairs, margins=True, fill_value=0),
    "shuffled_columns": lambda pairs, random: pivot(pairs).sample(
        frac=1, axis=1, random_state=random
    ),
}


def flat(frame):
    """With any index as a column, and text for titles."""
    frame = frame.reset_index() if frame.index.name else frame.reset_index(drop=True)
    mixed = [title for title in frame if frame[title].dtype == object]
    return frame.astype(dict.fromkeys(mixed, str)).rename(columns=str)


def to_zip(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/table.csv", flat(frame).to_csv(index=False))
        archive.writestr("__MACOSX/data/._table.csv", "junk")


def as_r_writes(frame, path):
    frame = flat(frame)
    frame.index = [str(row + 1) for row in frame.index]
    frame.to_csv(path, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC)


def to_excel(frame, path):
    with path.open("wb") as file:
        frame.to_excel(
            file, index=bool(frame.index.name), startrow=2, startcol=1, engine="xlsxwriter"
        )


FILES = {
    "csv": lambda frame, path: flat(frame).to_csv(path, index=False),
    "european": lambda frame, path: flat(frame).to_csv(path, index=False, sep=";", decimal=","),
    "utf-16": lambda frame, path: flat(frame).to_csv(
        path, index=False, sep="\t", encoding="utf-16"
    ),
    "gzip": lambda frame, path: path.write_bytes(
        gzip.compress(flat(frame).to_csv(index=False).encode())
    ),
    "zip": to_zip,
    "xlsx": to_excel,
    "parquet": lambda frame, path: flat(frame).to_parquet(path),
}
FRAMES = {
    "pandas": lambda frame: frame,
    "flat": flat,
    "nullable": lambda frame: frame.convert_dtypes(),
    "polars": lambda frame: pl.from_pandas(flat(frame)),
    "arrow": lambda frame: pa.Table.from_pandas(flat(frame)),
}


def as_shapes(frame, lon, lat):
    points = gpd.points_from_xy(frame[lon], frame[lat])
    return gpd.GeoDataFrame(frame.drop(columns=[lon, lat]), geometry=points, crs=4326)


def as_minutes(frame, lon, lat):
    def text(side):
        return lambda value: f"{int(value)}° {value % 1 * 60:.4f}' {side}"

    return frame.assign(**{lon: frame[lon].map(text("E")), lat: frame[lat].map(text("N"))})


def as_wkt(frame, lon, lat):
    shapes = as_shapes(frame, lon, lat).to_wkt()
    return shapes.assign(geometry="SRID=4326;" + shapes.geometry)


PLACE_FILES = {
    **{
        name: lambda f, lon, lat, path, write=write: write(f, path) for name, write in FILES.items()
    },
    "r": lambda f, lon, lat, path: as_r_writes(f, path),
    "geojson": lambda f, lon, lat, path: path.write_text(
        as_shapes(f, lon, lat).to_json(drop_id=True)
    ),
    "geoparquet": lambda f, lon, lat, path: as_shapes(f, lon, lat).to_parquet(path),
    "wkt": lambda f, lon, lat, path: as_wkt(f, lon, lat).to_csv(path, index=False),
    "minutes": lambda f, lon, lat, path: as_minutes(f, lon, lat).to_csv(path, index=False),
}


def check_same(read, points, flows):
    problem = read.problem
    away = np.abs(points[:, None] - problem.coordinates).max(axis=2)
    order = away.argmin(axis=1)
    assert away.min(axis=1).max() < 1e-6
    assert sorted(order) == list(range(len(problem.points)))
    assert problem.projection
    assert (
        sparse.csr_array(problem.flows).toarray()[np.ix_(order, order)].tolist() == flows.tolist()
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(24))
def test_files(tmp_path, seed, shape):
    random = np.random.default_rng([seed, list(SHAPES).index(shape)])
    labels, points, flows = draw(random)
    places, _, lon, lat = places_frame(random, labels, points)
    form = list(PLACE_FILES)[seed % len(PLACE_FILES)]
    PLACE_FILES[form](places, lon, lat, tmp_path / "places")
    FILES[pick(random, list(FILES))](
        SHAPES[shape](pairs_frame(random, labels, flows), random), tmp_path / "flows"
    )
    read = listening(fastfds.read, tmp_path / "places", flows=tmp_path / "flows", alpha=1)
    check_same(read, points, flows)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(24))
def test_frames(seed, shape):
    random = np.random.default_rng([seed, list(SHAPES).index(shape), 1])
    labels, points, flows = draw(random)
    places, title, lon, lat = places_frame(random, labels, points)
    forms = [*FRAMES.values(), lambda f: f.set_index(title), lambda f: as_shapes(f, lon, lat)]
    given = pick(random, list(FRAMES.values()))(
        SHAPES[shape](pairs_frame(random, labels, flows), random)
    )
    read = listening(fastfds.HubProblem, forms[seed % len(forms)](places), given, alpha=1)
    check_same(read, points, flows)


@pytest.mark.parametrize("seed", range(24))
def test_weights_as_a_column_and_as_a_series(seed):
    random = np.random.default_rng(seed)
    labels, points, flows = draw(random)
    places, title, *_ = places_frame(random, labels, points)
    weights = 20 + flows.sum(axis=1)
    places["Demand 2024"] = weights[places.index]
    by_label = pd.Series(weights, index=pd.Index(labels, name=title)).sort_index()
    for given in (None, places["Demand 2024"], places["Demand 2024"].sort_values(), by_label):
        problem = listening(fastfds.HubProblem, places, weights=given).problem
        assert problem.weights.tolist() == places["Demand 2024"].tolist()
