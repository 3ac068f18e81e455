"""The manual's examples run, its links lead somewhere, and its reference pages match the code."""

import re
import runpy
import shlex
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from matchtool.cli import demo as demo_command
from matchtool.cli import open as open_command
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from tests.samples import cube, texture

DOCS = Path(__file__).resolve().parents[1] / "docs"


def examples(page):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / f"{page}.md").read_text(), re.S)
    return [shlex.split(line) for block in blocks for line in block.replace("\\\n", "").splitlines()]


def test_the_reference_pages_are_current():
    for name, text in runpy.run_path(str(DOCS / "make_reference.py"))["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run make docs"


def test_each_column_is_explained_by_more_than_its_title():
    columns = [*POINTS.columns, *MEASURES.columns, *IMAGES.columns]
    assert [each.name for each in columns if each.help.lower() in ("", each.title.lower())] == []


def test_links_lead_to_files():
    pages = [DOCS.parent / "README.md", *DOCS.glob("*.md")]
    links = [page.parent / link for page in pages for link in re.findall(r"\]\(([\w./-]+)\)", page.read_text())]
    assert (len(links) > 20, [link for link in links if not link.exists()]) == (True, [])


@pytest.mark.parametrize("page", ["commands", "tutorial", "tuning", "adjustment", "aligning", "health", "building"])
def test_commands_run(page, run, demo, tmp_path, monkeypatch):
    for file in list(demo.network.parent.iterdir()):
        file.rename(tmp_path / file.name)
    cube(tmp_path / "frame.cub", texture())
    cube(tmp_path / "reseau.cub", texture()[40:55, 40:55])
    np.savetxt(tmp_path / "nominal.csv", [(50, 50)], delimiter=",", header="sample,line", comments="")
    opened = []
    for command in (demo_command, open_command):
        monkeypatch.setattr(command, "show_window", lambda inputs, _: opened.append(inputs.network.exists()))
    for words in examples(page):
        status, _, err = run(*("1" if before == "--seconds" else word for before, word in pairwise(words)))
        assert (words[0], status) == ("matchtool", words[1] == "diff"), (words, err)
    assert all(opened)


def test_filters_list_some_points_but_not_all(run, demo, tmp_path):
    def points(*more):
        assert run("convert", demo.network, "out.pvl", "--to", "pvl", "--images", demo.images, *more)[0] == 0
        return (tmp_path / "out.pvl").read_text().count("= ControlPoint")

    counts = [points("--where", text) for text in re.findall(r"(?m)^\| `(.*?)` \|", (DOCS / "filters.md").read_text())]
    assert min(counts) > 0
    assert sorted(counts)[-2] < points()


def test_scripts_run(demo, monkeypatch, capsys):
    monkeypatch.chdir(demo.network.parent)
    pages = (DOCS / "scripting.md").read_text() + (DOCS / "cameras.md").read_text() + (DOCS / "merging.md").read_text()
    for script in re.findall(r"```python\n(import matchtool.*?)```", pages, re.S):
        exec(script, {})
    assert "SuccessSubPixel" in capsys.readouterr().out
    assert Path("edited.pvl").exists()
