"""Links made by hand are the user's own state, whatever becomes of the images."""

import pytest

from matchtool.tasks.project.opening import Inputs
from tests.samples import cube, measure, point, saved

SERIAL = "Clementine1/UVVIS/1"


@pytest.fixture
def app(start, tmp_path):
    return start(saved(tmp_path / "a.net", point(measures=[measure(SERIAL)])))


def test_links_are_whole_while_loading_and_open_although_the_list_is_gone(app, tmp_path):
    image_set, links = app.workspace.image_set, {SERIAL: str(cube(tmp_path / "a.cub"))}
    image_set.start_over([str(tmp_path / "gone.lis")], links=links)
    assert image_set.links == links
    app.settle()
    assert image_set.links == links
    assert app.left.image.path.name == "a.cub"
    assert "gone.lis" in app.said[-1]


def test_saving_without_the_list_keeps_the_links(app, start, tmp_path):
    app.workspace.image_set.link(SERIAL, str(cube(tmp_path / "a.cub")))
    app.settle()
    app.workspace.opener.open(Inputs(tmp_path / "a.net", [str(tmp_path / "gone.lis")]))
    app.settle()
    app.keys("Ctrl+S")
    assert start(tmp_path / "a.net").left.image.path.name == "a.cub"


def test_requests_made_without_waiting_all_count(app, tmp_path):
    image_set, heard = app.workspace.image_set, []
    first, second, third = (str(cube(tmp_path / name)) for name in ("a.cub", "b.cub", "c.cub"))
    image_set.links_changed.connect(lambda: heard.append(dict(image_set.links)))
    image_set.start_over([first], links={})
    image_set.add([second])
    image_set.add_links({SERIAL: third})
    image_set.link("other", first)
    image_set.unlink("other")
    app.settle()
    assert heard == [{SERIAL: third}, {SERIAL: third, "other": first}, {SERIAL: third}]
    assert image_set.sources == [first, second]
    assert [entry.name for entry in image_set.catalog.entries.values()] == [third, first, second]


def test_a_file_that_is_no_image_is_not_linked(app, tmp_path):
    app.workspace.image_set.link(SERIAL, str(tmp_path / "a.net"))
    app.settle()
    assert app.workspace.image_set.links == {}
    assert "cannot be read" in app.said[-1]
