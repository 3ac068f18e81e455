import json

import numpy as np
import pytest

from matchtool import open_image
from matchtool.base.errors import MatchtoolError
from matchtool.cli.common import load_images
from matchtool.formats.networks.notes import DemChoice, Notes, notes_path, read_notes, write_notes_file
from matchtool.tasks.project.camera_checks import check_body, linked_camera
from matchtool.tasks.project.catalog import image_findings
from matchtool.tasks.project.outputs import network_images
from matchtool.views.application import settle
from matchtool.views.panels.network import map as map_panel
from tests.camera_samples import RADIUS, camera_cube, looking_at
from tests.formats.images.cameras.test_reading_cameras import isd
from tests.samples import cube, mapping, network, point, saved


def dem(path, radius=RADIUS, **values):
    degree = np.radians(radius)
    group = mapping(
        EquatorialRadius=radius, PolarRadius=radius, UpperLeftCornerY=32 * degree, PixelResolution=degree, **values
    )
    return cube(path, np.full((32, 32), radius + 500), Mapping=group)


@pytest.fixture
def scene(tmp_path):
    """A network on a cube with a camera and on one without, and an ISD for the second."""
    serial = open_image(camera_cube(tmp_path / "a.cub", looking_at(), size=16)).serial_number
    cube(tmp_path / "b.cub", np.zeros((16, 16)))
    (tmp_path / "other").mkdir()
    (tmp_path / "other/model.json").write_text(json.dumps(isd()))
    return saved(tmp_path / "a.net", point(measures=[serial, "b.cub"])), serial


def test_a_linked_camera_and_a_dem_are_used_kept_and_dropped(start, scene, tmp_path):
    path, serial = scene
    app = start(path)
    panel = app.panel("Images")
    panel.serial = "b.cub"
    panel._describe()
    for file in (path, tmp_path / "other/model.json"):
        app.answer_file_dialogs(file)
        app.press("Camera", panel)
    assert sum("cannot be linked to b.cub. No camera from a.net" in text for text in app.said) == 1
    chart = app.panel("Map").chart
    assert (set(chart.outlines.serials), len(chart.places)) == ({serial, "b.cub"}, 1)
    app.answer_file_dialogs(dem(tmp_path / "other/mars.cub", 3_396_000))
    app.press("DEM", app.panel("Ground"))
    assert app.dialog is None
    assert "of another body" in app.said[-1]
    app.answer_file_dialogs(dem(tmp_path / "other/dem.cub"))
    app.press("DEM", app.panel("Ground"))
    app.press("Use", app.dialog)

    later = start(path)
    for catalog in (later.workspace.image_set.catalog, load_images(later.network, path, [])):
        for each in (serial, "b.cub"):
            assert np.linalg.norm(catalog.ground_model(each).to_ground([(8, 8)])) == pytest.approx(RADIUS + 500)
    assert {tmp_path / "other/model.json", tmp_path / "other/dem.cub"} <= set(network_images(path, []))

    later.workspace.ground_control.drop_dem()
    later.workspace.image_set.unlink_camera("b.cub")
    later.settle()
    catalog = later.workspace.image_set.catalog
    assert (catalog.ground_model(serial).shape, catalog.ground_model("b.cub")) == ("the ellipsoid", None)
    assert (read_notes(path).cameras, read_notes(path).dem) == ({}, None)


@pytest.mark.parametrize(("name", "said"), [("gone.cub", "no such file"), ("io.cub", "this DEM is of Io")])
def test_a_noted_dem_that_cannot_serve_leaves_the_cameras_working(scene, tmp_path, name, said):
    path, serial = scene
    dem(tmp_path / "other/io.cub", 1_821_000, TargetName="Io")
    write_notes_file(notes_path(path), Notes(dem=DemChoice(str(tmp_path / "other" / name), True)), path)
    points = network(point(measures=[serial]))
    catalog = load_images(points, path, [])
    assert catalog.ground_model(serial).shape == "the ellipsoid"
    assert said in image_findings(points, catalog)


def test_an_isd_beside_an_image_is_not_overwritten(run, scene, tmp_path):
    beside = (tmp_path / "other/model.json").rename(tmp_path / "b.json")
    assert run("convert", scene[0], beside, "--to", "pvl")[0] != 0
    assert json.loads(beside.read_text()) == isd()


def test_notes_of_version_1_are_read(tmp_path):
    notes_path(tmp_path / "a.net").parent.mkdir(parents=True)
    notes_path(tmp_path / "a.net").write_text('{"version": 1, "links": {"a": "a.cub"}, "dem": null}')
    assert read_notes(tmp_path / "a.net") == Notes({"a": "a.cub"})


def test_a_dem_in_kilometres_and_another_bodys_isd_are_refused(scene, tmp_path):
    a, b = (open_image(tmp_path / name) for name in ("a.cub", "b.cub"))
    in_kilometres = cube(tmp_path / "km.cub", np.full((9, 9), 1737.9), Mapping=mapping(EquatorialRadius=RADIUS))
    with pytest.raises(MatchtoolError, match="kilometres"):
        check_body(open_image(in_kilometres), [a])
    (tmp_path / "mars.json").write_text(json.dumps(isd() | {"radii": {"semimajor": 3396, "semiminor": 3376}}))
    with pytest.raises(MatchtoolError, match="another body"):
        linked_camera(b, tmp_path / "mars.json", [a, b])


def test_linking_a_rewritten_file_again_reads_it_again(start, scene, tmp_path):
    app, file = start(scene[0]), tmp_path / "other/model.json"
    for model, kind in ((isd(), "frame"), (isd(scan=16), "line scan")):
        file.write_text(json.dumps(model))
        app.workspace.image_set.link_camera("b.cub", str(file))
        app.settle()
        assert app.workspace.image_set.catalog.image("b.cub").camera.kind.name == kind


def test_footprints_drawn_in_the_background_look_like_those_drawn_at_once(start, scene, monkeypatch):
    app = start(scene[0])
    chart = app.panel("Map").chart
    monkeypatch.setattr(map_panel, "_SIDES", {})

    def outlined():
        chart.redraw()
        chart.grab()
        settle(app.window)
        picture = chart.grab().toImage()
        spots = ((x, y) for x in range(picture.width()) for y in range(picture.height()))
        return {spot for spot in spots if picture.pixelColor(*spot) == map_panel._FOOTPRINT}

    at_once = outlined()
    monkeypatch.setattr(map_panel, "LINES_AT_ONCE", 1)
    later = outlined()
    assert chart.many_footprints.picture is not None
    assert len(at_once & later) > 0.9 * len(at_once | later) > 50
