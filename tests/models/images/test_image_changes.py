"""When an image's file is rewritten or relinked, all that the window found from it follows."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from matchtool.formats.images import gdal_image
from matchtool.geometry.locator import Locator
from matchtool.geometry.prediction_error import prediction_errors
from matchtool.models.images import image_watch, rendering
from matchtool.tasks.building import predicting
from tests.formats.images.test_image_changes import raster
from tests.samples import clementine, cube, measure, point, saved, shifted, texture

SERIAL = "Clementine1/UVVIS/2"
NEVER = 10**9


def right_image(folder, pixels, name="b.cub"):
    return cube(folder / name, pixels, Instrument=clementine(2))


@pytest.fixture
def network_path(tmp_path, monkeypatch):
    """Two images with one point between them, and a third image that is not on screen."""
    monkeypatch.setattr(image_watch, "CHECK_MILLISECONDS", NEVER)
    cube(tmp_path / "a.cub", texture(200))
    right_image(tmp_path, shifted(texture(200), 3, -2))
    cube(tmp_path / "c.cub")
    points = point(measures=[measure("a.cub", 80.0, 80.0), measure(SERIAL, 80.0, 80.0)]), point("q", ["c.cub"])
    return saved(tmp_path / "a.net", *points)


@pytest.fixture
def app(start, network_path):
    return start(network_path)


def come_back(app, wait=True):
    QApplication.instance().applicationStateChanged.emit(Qt.ApplicationState.ApplicationActive)
    if wait:
        app.settle()


def tick(app):
    app.workspace.image_set._watch._timer.timeout.emit()
    app.settle()


def offset(app):
    return app.workspace.analysis.locator.alignment("a.cub", SERIAL)[:, 2]


def test_pixels_preview_alignment_and_contact_sheet_follow_by_themselves(
    start, network_path, tmp_path, monkeypatch, qtbot
):
    monkeypatch.setattr(image_watch, "CHECK_MILLISECONDS", 200)
    app = start(network_path)
    sheet = app.panel("Contact sheet")
    assert offset(app) == pytest.approx((3, -2), abs=0.3)
    right_image(tmp_path, 1000 + texture(200))
    qtbot.waitUntil(lambda: "Changed on disk, and read again: b.cub." in app.said, timeout=60_000)
    app.settle()
    assert app.right.latest.values.min() > 1000
    assert app.workspace.preview.shown.result.position == pytest.approx((80, 80), abs=0.1)
    assert offset(app) == pytest.approx((0, 0), abs=0.3)
    assert next(each for each in sheet.thumbnails if each.serial == SERIAL).correlation > 0.99


def test_images_out_of_sight_are_checked_when_the_user_comes_back(app, tmp_path):
    image_set, checks = app.workspace.image_set, []
    image_set.checking_files.connect(lambda: checks.append(True))
    app.panel("Measures").table.column_choice.set_shown("special", True)
    app.settle()
    cube(tmp_path / "c.cub", np.full((50, 60), np.nan))
    tick(app)
    assert image_set.catalog.facts["c.cub"].samples == 32
    come_back(app)
    assert image_set.catalog.facts["c.cub"].samples == 60
    assert app.workspace.analysis.context.derived.special.values[app.network.rows_on("c.cub")].all()
    assert len(checks) == 2


def test_a_read_that_meets_a_change_has_the_image_read_again(app, tmp_path):
    cube(tmp_path / "c.cub", np.full((50, 60), 7.0))
    app.go_to("q")
    assert (app.left.image.samples, app.left.message) == (60, "")
    assert (app.left.latest.values == 7).all()


def test_a_late_failure_of_the_old_image_is_not_shown_over_the_new(app, tmp_path, monkeypatch, qtbot):
    render, started, go_on = rendering._render, threading.Event(), threading.Event()

    def wait_then_render(request, coarse_allowed):
        if request.image is old:
            started.set()
            go_on.wait(60)
            old.check_unchanged()
        return render(request, coarse_allowed)

    app.go_to("q")
    old = app.left.image
    monkeypatch.setattr(rendering, "_render", wait_then_render)
    app.left.zoom_by(2)
    qtbot.waitUntil(started.is_set, timeout=60_000)
    cube(tmp_path / "c.cub", texture(60))
    come_back(app, wait=False)
    qtbot.waitUntil(lambda: app.left.image.samples == 60, timeout=60_000)
    go_on.set()
    app.settle()
    assert app.left.message == ""


def test_an_image_caught_half_written_comes_back(app, tmp_path):
    (tmp_path / "b.cub").write_bytes(b"\1")
    tick(app)
    assert app.right.image is None
    said = len(app.said)
    tick(app)
    assert len(app.said) == said
    right_image(tmp_path, texture(100))
    tick(app)
    assert app.right.image.samples == 100


def test_a_new_serial_number_is_followed(app, tmp_path):
    cube(tmp_path / "b.cub", Instrument=clementine(3))
    tick(app)
    assert app.right.message == f"No image has the serial number {SERIAL}."


def test_a_linked_image_is_followed_and_its_old_dataset_is_closed(app, tmp_path):
    app.workspace.image_set.link(SERIAL, str(raster(tmp_path / "b.tif", 1)))
    app.settle()
    old = app.right.image.identity
    datasets = [dataset for identity, dataset in gdal_image._idle.values() if identity == old]
    raster(tmp_path / "new.tif", 2).replace(tmp_path / "b.tif")
    tick(app)
    assert (app.right.latest.values == 2).all()
    assert {dataset.closed for dataset in datasets} == {True}


def test_relinking_drops_the_alignment_and_refuses_a_late_one(app, tmp_path):
    image_set, aligned = app.workspace.image_set, (app.left.image, app.right.image)
    panel = app.panel("Images")
    app.click_cell(panel.table, app.texts(panel.table, "image").index("b.cub"), "image")
    app.answer_file_dialogs(right_image(tmp_path, shifted(texture(200), -9, 5), "d.cub"))
    app.press("Link\u2026")
    assert "Read again, from d.cub." in app.said
    assert not image_set.set_alignment("a.cub", SERIAL, np.eye(2, 3), aligned)
    app.keys("F")
    assert app.measure.position == pytest.approx((71, 85), abs=0.3)


def test_an_alignment_still_being_computed_is_dropped(start, network_path, tmp_path, monkeypatch, qtbot):
    app = start(network_path, point="q")
    align, computed, go_on = predicting.align, threading.Event(), threading.Event()

    def align_then_wait(*arguments):
        found = align(*arguments)
        computed.set()
        go_on.wait(60)
        return found

    monkeypatch.setattr(predicting, "align", align_then_wait)
    app.selection.choose(app.network.find("p"))
    qtbot.waitUntil(computed.is_set, timeout=60_000)
    right_image(tmp_path, texture(200))
    come_back(app, wait=False)
    qtbot.waitUntil(lambda: any("read again" in text for text in app.said), timeout=60_000)
    go_on.set()
    app.settle()
    assert offset(app) == pytest.approx((0, 0), abs=0.3)


def test_suspicion_found_with_other_images_is_not_carried_over(app):
    network = app.network
    earlier = prediction_errors(Locator(network, {}.get))
    earlier.values[:] = 99
    edited = network.applied(network.swap({network.find("q"): None}))
    assert not (
        prediction_errors(Locator(edited, app.workspace.image_set.catalog.ground_model), earlier).values == 99
    ).any()
