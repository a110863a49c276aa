"""The docs' commands run, their links lead somewhere, and they name all that is public."""

import re
import shlex
import shutil

import matplotlib
import pytest

import fastfds
from tests.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    for line in "".join(blocks(page, "sh")).splitlines():
        if found := re.search(r"(?:^|/)fastfds (.*)", line):
            outcome = command(*shlex.split(found[1]))
            assert outcome.status == 0, outcome.err
    for code in blocks(page, "python"):
        exec(code, {})
    for instance in blocks(page, "json"):
        (tmp_path / "shown.json").write_text(instance)
        assert fastfds.solve(fastfds.read(tmp_path / "shown.json")).status == "optimal"
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for module in (fastfds, fastfds.paper):
        for name in module.__all__:
            assert getattr(module, name)
            assert re.search(rf"[`.]{name}\b", page), name
