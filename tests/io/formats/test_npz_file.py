import json

import numpy as np
import pytest

import fastfds
from fastfds.io.formats.instance_file import instance_content
from tests.data import INSTANCES


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("*.json")), ids=lambda path: path.stem)
def test_it_holds_all_that_the_json_file_holds(path, tmp_path):
    fastfds.write(fastfds.read(path), tmp_path / "a.npz")
    assert instance_content(fastfds.read(tmp_path / "a.npz")) == instance_content(
        fastfds.read(path)
    )


def header(**content):
    return np.frombuffer(json.dumps(content).encode(), np.uint8)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"points": np.array([{}], object)}, "holds pickles"),
        ({"header": header(format="fastfds-npz/2")}, "unknown format version 'fastfds-npz/2'"),
        ({"header": None}, "no header"),
        ({"flows.col": None}, "three arrays"),
        (
            {"flows.row": np.full(3, 7), "flows.col": np.zeros(3), "flows.data": np.ones(3)},
            "0 to 3",
        ),
        ({"colours": np.zeros(1)}, "unknown array 'colours'"),
    ],
)
def test_bad_archives(changes, cause, tmp_path):
    fastfds.write(fastfds.generate("sparse", 4), tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as archive:
        arrays = dict(archive) | changes
    np.savez(tmp_path / "a.npz", **{key: v for key, v in arrays.items() if v is not None})
    with pytest.raises(fastfds.InputError, match=cause):
        fastfds.read(tmp_path / "a.npz")
