import json
import re

import pytest

import fastfds
from tests.data import INSTANCES, known_optima

PLAIN = INSTANCES / "hub_plain.json"


@pytest.mark.parametrize(("path", "optimum"), known_optima(""))
def test_a_written_problem_is_the_same_problem(path, optimum, tmp_path):
    fastfds.write(fastfds.read(path), tmp_path / "once.json")
    again = fastfds.read(tmp_path / "once.json")
    fastfds.write(again, tmp_path / "twice.json")
    assert (tmp_path / "twice.json").read_text() == (tmp_path / "once.json").read_text()
    assert fastfds.solve(again).objective == pytest.approx(optimum, rel=1e-9)


def test_a_written_result_is_the_same_result(tmp_path):
    result = fastfds.solve(fastfds.read(PLAIN, gauge="euclidean"))
    fastfds.write(result, tmp_path / "result.json")
    assert fastfds.read_result(tmp_path / "result.json").to_dict() == result.to_dict()


def test_options_override_the_file(tmp_path):
    (tmp_path / "regions.json").write_text('[null, {"vertices": [[1, 2]]}]')
    problem = fastfds.read(PLAIN, alpha=0.125, gauge=None, regions=tmp_path / "regions.json")
    assert (problem.alpha, problem.gauge) == (0.125, fastfds.read(PLAIN).gauge)
    assert problem.regions[1].vertices.tolist() == [[1, 2]]
    with pytest.raises(fastfds.InputError, match="unknown option 'alfa'; did you mean 'alpha'"):
        fastfds.read(PLAIN, alfa=1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(encoding, tmp_path):
    content = {"format": "fastfds/1", "problem": "hub", "points": [[0, 0]], "weights": [1]}
    text = json.dumps(content | {"names": ["Zürich"]}, ensure_ascii=False, indent=1)
    (tmp_path / "saved").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert fastfds.read(tmp_path / "saved").names == ("Zürich",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fastfds/1", "fastfds/9", "unknown format version 'fastfds/9'"),
        ("fastfds/1", "fastfds-result/1", "holds a result"),
        ('"format"', '"form"', 'with "format": "fastfds/1"'),
        ('"alpha"', '"alpah"', "unknown key 'alpah'; did you mean 'alpha'"),
        ('"alpha"', '"alpha": 1, "alpha"', "'alpha' stands twice"),
        ('"points"', '"names"', "'points' is missing"),
        ('"hub"', '"spoke"', "problem must be one of"),
        ('"alpha"', "alpha", "invalid JSON"),
        pytest.param('"alpha"', '"hubs": ' + "[" * 10**5, "nested too deeply", id="deep"),
    ],
)
def test_bad_files(old, new, message, tmp_path):
    (tmp_path / "bad.json").write_text(PLAIN.read_text().replace(old, new))
    with pytest.raises(fastfds.InputError, match=f"bad.json: .*{re.escape(message)}"):
        fastfds.read(tmp_path / "bad.json")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "old.json").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(fastfds.InputError, match="No space left"):
        fastfds.write(fastfds.read(PLAIN), tmp_path / "old.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
