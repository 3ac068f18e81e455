import numpy as np
import pytest

import matchtool
from matchtool.base.arrays import similarity
from matchtool.tasks.building.predicting import Predictor
from matchtool.views.widgets import theme
from tests.formats.images.test_images import make_cube
from tests.samples import cube, measure, point, saved, texture, warped


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(widget.grab().toImage().Format.Format_RGBA8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[..., :3].astype(int)


def count(widget, colour):
    return int((pixels(widget) == colour.getRgb()[:3]).all(axis=2).sum())


def test_markers_have_qnets_colours_or_a_columns(app):
    app.keys("*")
    assert all(count(app.left, colour) > 20 for colour in (theme.ORDINARY, theme.GROUND, theme.IGNORED, theme.CURRENT))
    app.workspace.settings["marker_colours"] = "residual"
    app.workspace.settings["vectors"] = "residual"
    app.settle()
    markers = app.right.markers.markers
    worst = np.hypot(*markers.vectors.T).argmax()
    assert (count(app.left, theme.ORDINARY), markers.steps[worst] in (-1, markers.steps.max())) == (0, True)
    before = pixels(app.right)
    app.window.commands.display.fields["vector_scale"].setValue(40)
    assert (pixels(app.right) != before).any()


def test_blink_alternates_and_the_arrows_nudge_meanwhile(app, qtbot):
    compare, before = app.window.pair.compare, app.measure.position
    app.window.commands.display.fields["blink_seconds"].setValue(0.1)
    app.keys("B", "Left", on=compare)
    assert app.measure.position != before
    for name in ("orbit_1.cub", "orbit_2.cub", "orbit_1.cub"):
        qtbot.waitUntil(lambda name=name: compare.frame.caption == name)
    app.keys("Shift+B")
    assert len(compare.frames) == 4


def test_composites_show_a_misplaced_measure(app):
    compare = app.window.pair.compare
    app.keys("H", "X")
    assert compare.frame.caption == "Difference"
    before = pixels(compare)[:-20].std()
    app.keys("R")
    assert pixels(compare)[:-20].std() < 0.6 * before
    app.keys("X")
    assert (compare.frame.caption, np.ptp(pixels(compare), axis=2).max() > 30) == ("Red/cyan", True)


def test_the_crosshair_and_crater_circle(app):
    app.keys("H")
    assert count(app.chips[0], theme.CURRENT) == 0
    app.window.commands.display.fields["circle"].setValue(30)
    picture = pixels(app.chips[0])
    rows, columns = np.nonzero(picture[..., 0] - picture[..., 1] > 120)
    assert np.hypot(columns - app.chips[0].middle[0], rows - app.chips[0].middle[1]) == pytest.approx(30, abs=2)


def test_chip_zoom_is_linked_or_separate_and_survives_a_change_of_point(app):
    app.wheel(app.chips[0], (10, 10), 2)
    app.keys("P")
    assert app.chips[0].zoom == pytest.approx(app.chips[1].zoom) == pytest.approx(5 * 1.25**2)
    app.trigger("chip_zoom_linked")
    app.keys("/", on=app.chips[1])
    assert (app.chips[1].magnification, app.chips[0].zoom) == pytest.approx((1, 5 * 1.25**2))


def test_a_turn_and_flip_by_hand_serve_where_there_is_no_geometry(start, tmp_path, monkeypatch):
    monkeypatch.setattr(Predictor, "has_tried", lambda *_: True)
    cube(tmp_path / "a.cub", texture())
    cube(tmp_path / "b.cub", warped(texture(), similarity(-40) @ np.diag([-1, 1]), (80, 80)))
    app = start(saved(tmp_path / "a.net", point(measures=[measure("a.cub", 80.0, 80.0), measure("b.cub", 82.0, 79.0)])))
    assert not app.workspace.preview.shown.result.succeeded
    app.window.commands.display.degrees.setValue(40)
    app.window.commands.display.flip.setChecked(True)
    app.keys("R")
    assert app.measure.position == pytest.approx((80, 80), abs=0.4)
    assert "turned by hand" in app.window.status.source.text()


def test_the_stretch_follows_the_view_until_it_is_set_by_hand(app):
    side, before = app.panel("Stretch").sides[0], app.left.latest.levels
    app.wheel(app.left, (20, 20), 8)
    assert app.left.latest.levels != before
    side.histogram.region.setRegion((0.05, 0.08))
    app.settle()
    app.keys("*")
    assert (app.left.latest.levels, app.chips[0].latest.levels, side.locked.isChecked()) == (
        (0.05, 0.08),
        (0.05, 0.08),
        True,
    )
    assert app.right.latest.levels != (0.05, 0.08)
    app.keys("Z")
    assert app.left.centre == app.point.measures[0].position


def test_choosing_a_band(start, tmp_path):
    app = start(make_cube(tmp_path / "a.cub", values=np.stack([np.full((9, 9), 1), np.full((9, 9), 2)])))
    app.keys("Up", on=app.panel("Stretch").sides[0].band)
    assert set(app.left.latest.values) == {2}


def test_exporting_chips_and_pictures(app, tmp_path):
    app.answer_file_dialogs(tmp_path / "x")
    app.trigger("export_chips")
    np.testing.assert_allclose(
        matchtool.open_image(tmp_path / "x.fit.cub").read(), app.workspace.preview.shown.result.fit_chip, rtol=1e-6
    )
    assert [matchtool.open_image(tmp_path / f"x.{name}.cub").samples for name in ("pattern", "search")] == [15, 30]
    app.answer_file_dialogs(tmp_path / "view.png")
    app.trigger("export_picture")
    app.choose(app.dialog.fields["View"], "Fit chip")
    app.press("Export", app.dialog)
    assert matchtool.open_image(tmp_path / "view.png").samples == app.panel("Fit chip").width()


def test_the_arrowhead_to_a_place_below_the_chip_is_clear_of_the_caption(app):
    app.go_to("demo_027")
    app.keys("W")
    chip = app.chips[1]
    picture, caption = chip.grab().toImage(), chip.fontMetrics().height()
    spots = ((x, y) for x in range(chip.width()) for y in range(chip.height()))
    lines = [y for x, y in spots if picture.pixelColor(x, y) == theme.BOX]
    assert len(lines) > 15
    assert chip.height() / 2 < min(lines) < max(lines) < chip.height() - caption
