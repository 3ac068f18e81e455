"""The readout, arrows, scale bar, choosers and verdict, on cubes with cameras."""

import numpy as np
import pytest

import matchtool
from matchtool.network import ground
from tests.camera_samples import RADIUS, camera_cube, looking_at
from tests.samples import cube, mapping, measure, point, saved

MIDDLE = (32.5, 32.5)


@pytest.fixture
def scene(start, tmp_path):
    """One point on a and b. c lies far off, d overlaps them, and e has no camera."""
    cameras = {
        "a": looking_at(time=1),
        "b": looking_at(time=2, turn=90, resolution=250, sun=(60, 270)),
        "c": looking_at(-40, 200, time=3),
        "d": looking_at(time=4, tilt=20),
    }
    paths = [camera_cube(tmp_path / f"{name}.cub", camera, size=64) for name, camera in cameras.items()]
    cube(tmp_path / "e.cub")
    serials = [matchtool.open_image(path).serial_number for path in paths]
    measures = [measure(serials[0], *MIDDLE), measure(serials[1], 24.0, 40.0)]
    return lambda: start(saved(tmp_path / "a.net", point(measures=measures)), point="p")


def go_to(app, latitude, longitude):
    app.trigger("go_to_ground")
    app.dialog.fields["Latitude"].setText(latitude)
    app.dialog.fields["Longitude"].setText(longitude)
    app.press("Go", app.dialog)


def test_readout_arrows_bar_and_verdict(scene):
    app = scene()
    app.window.status.read_out(app.left.ref, MIDDLE)
    app.settle()
    readout = app.window.status.readout
    assert readout.text().endswith(
        "lat 10.00000°, lon 20.00000°E, 100 m/px, emission 0.0°, incidence 30.0°, phase 30.0°, on the ellipsoid"
    )
    assert readout.fontMetrics().horizontalAdvance(readout.text()) <= readout.width()

    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.999})
    verdict = app.panel("Fit chip").verdict.text()
    assert "suns are 90° apart (incidence 30° and 60°): try the robust" in verdict
    assert "differ 2.5 times (100 m and 250 m a pixel)" in verdict

    left, right = app.left.compass, app.right.compass
    assert left.arrows()["north"] == pytest.approx((0, -1), abs=0.01)
    assert left.arrows()["sun"] == pytest.approx((1, 0), abs=0.01)
    assert right.arrows()["north"] == pytest.approx((0, -1), abs=0.01)
    assert right.arrows()["sun"] == pytest.approx((-1, 0), abs=0.01)

    app.workspace.settings["geom"] = False
    app.selection.set_turn(30, 1.7, True)
    app.right.zoom_by(3)
    app.settle()
    camera, view = app.right.image.camera, app.right
    step = view.to_screen(camera.to_image([ground.to_body_fixed(latitude, 20, RADIUS) for latitude in (10, 10.01)]))
    assert right.arrows()["north"] == pytest.approx((step[1] - step[0]) / np.linalg.norm(step[1] - step[0]), abs=0.01)
    metres, pixels = right.bar()
    ends = camera.to_ground(view.to_image([view.middle, np.add(view.middle, (pixels, 0))]))
    assert np.linalg.norm(ends[1] - ends[0]) == pytest.approx(metres, rel=0.01)

    app.trigger("compass")
    assert (right.arrows(), right.bar()) == ({}, None)


def test_going_to_a_place(scene):
    app = scene()
    go_to(app, "91", "0")
    assert "Latitude must be degrees from -90 to 90" in app.dialog.message.text()
    app.dialog.reject()
    app.keys("Ctrl+L")  # With Link on, the right view would follow the point's measure, which is out of place.
    go_to(app, "10,02 n", "339.99°W")
    for view in (app.left, app.right):
        assert ground.to_spherical(view.image.camera.to_ground([view.centre]))[0, :2] == pytest.approx((10.02, 20.01))
    go_to(app, "40S", "-160")
    assert app.on_screen[-1] == "a.cub and b.cub do not see lat -40°, lon 200°E. It is in c.cub."
    app.press("Show c.cub")
    assert app.left.image.path.name == "c.cub"
    assert app.left.centre == pytest.approx(MIDDLE)


def test_choosers_ask_the_cameras_only_when_used(scene):
    app = scene()
    chooser = app.window.pair.choosers[1]
    assert not app.workspace.sightings.found
    chooser.setFocus()
    app.settle()
    names = [chooser.itemText(row) for row in range(chooser.count())]
    assert names == ["● a.cub", "● b.cub", "○ d.cub", "c.cub", "e.cub"]


def test_a_map_has_north_and_a_bar_but_no_sun(start, tmp_path):
    app = start(cube(tmp_path / "map.cub", Mapping=mapping()))
    assert list(app.left.compass.arrows()) == ["north"]
    metres, pixels = app.left.compass.bar()
    assert metres / pixels * app.left.magnification == pytest.approx(app.left.image.projection.resolution, rel=0.01)
