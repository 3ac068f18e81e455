"""What the trial adjustment shows while measures are edited."""

import math

import numpy as np
import pytest
from PySide6.QtCore import Qt

from matchtool.models.selection import Side
from matchtool.views.widgets import theme
from tests.samples import cube, point, saved


def names(table):
    return [column.name for column in table.shown_columns]


def ring_pixels(chip):
    """The places on the screen that have the colour of the rays' mark."""
    picture = chip.grab().toImage()
    pixels = np.frombuffer(picture.constBits(), np.uint32).reshape(picture.height(), -1)
    return np.argwhere(pixels == theme.BOX.rgba())[:, ::-1] + 0.5


def test_the_chips_the_verdict_and_find_follow_the_rays(app, demo):
    guide, chip, fit = app.workspace.ray_guide, app.chips[Side.RIGHT], app.panel("Fit chip")
    truth = demo.truth["demo_009", app.measure.serial]
    place = guide.expected(Side.RIGHT).position
    assert math.dist(place, truth) < 1.5 < math.dist(app.measure.position, truth)
    for each in app.chips:
        assert ring_pixels(each).mean(axis=0) == pytest.approx(
            each.to_screen(guide.expected(each.side).position), abs=2
        )
    app.trigger("rays")
    assert not len(ring_pixels(chip))

    forecast, shown = guide.forecast, app.workspace.preview.shown
    assert forecast.after < forecast.before
    assert f"Live residual {forecast.before:.1f} to {forecast.after:.1f} px." in fit.verdict.text()
    app.workspace.adjuster.set_values({"TWIST": False})
    app.settle()
    assert app.workspace.preview.shown is shown
    assert guide.forecast != forecast

    # The table has the promised residual as soon as the key is handled, before any job has run.
    promised, table = guide.forecast.after, app.panel("Measures").table
    app.keys("R", wait=False)
    assert float(app.texts(table, "live")[app.selection.index(Side.RIGHT)]) == pytest.approx(promised, abs=0.02)
    app.settle()

    place = guide.expected(Side.RIGHT).position
    app.keys("F")
    assert app.measure.position == pytest.approx(place)
    assert "where the rays of 3 other measures meet" in app.said[-1]

    app.go_to("demo_001")
    line = guide.expected(Side.RIGHT)
    assert "along the epipolar line does not show" in fit.verdict.text()
    app.trigger("rays")
    assert all(math.dist(line.nearest(at), at) < 0.5 for at in map(tuple, chip.to_image(ring_pixels(chip))))
    app.keys("F")
    assert line.nearest(app.measure.position) == pytest.approx(app.measure.position)
    assert "epipolar line" in app.said[-1]

    # A reference on the wrong feature draws the right measure away from where the other rays meet.
    app.go_to("demo_016")
    app.workspace.editor.move(Side.LEFT, tuple(np.add(app.selection.position(Side.LEFT), (3, 3))))
    app.settle()
    assert fit.verdict.text().startswith("\u26a0 The rays disagree")
    app.keys("W")
    assert "is its reference" in app.said[-1]


def test_suspects_are_ranked_by_score_and_every_view_shows_it(app, demo):
    table, settings = app.panel("Points").table, app.workspace.settings
    assert names(table)[3:5] == ["residual", "live"]
    app.trigger("suspects")
    scores = [float(text) for text in app.texts(table, "score") if text]
    assert scores == sorted(scores, reverse=True)
    app.click_cell(table, 0, "id")
    worst = app.measure.serial
    assert demo.planted[app.point.id, worst] == "false"
    app.keys("PgDown")
    assert app.measure.serial != worst
    app.keys("W")
    assert app.measure.serial == worst
    thumbnail = app.panel("Contact sheet").thumbnails[1]
    assert thumbnail.serial == worst
    assert thumbnail.live > 5

    settings["marker_colours"], settings["vectors"] = "score", "live"
    app.settle()
    markers = app.right.markers.markers
    index = markers.slots.tolist().index(app.selection.slot)
    error = np.subtract(app.measure.position, demo.truth[app.point.id, worst])
    assert markers.steps[index] == markers.steps.max()
    assert markers.vectors[index] @ error > 0.7 * np.hypot(*markers.vectors[index]) * np.hypot(*error)

    app.go_to("demo_001")
    app.keys("W")
    assert "cannot tell which is wrong" in app.said[-1]


def test_a_sort_waits_for_the_trial_and_an_older_choice_of_columns_gains_live(start, demo):
    app = start()
    app.workspace.settings["columns"] = {"points": ["id", "residual"]}
    for title in ("Points", "Measures"):
        table = app.window.docks[title].panel.table
        table.sortByColumn(table.source.table.columns.index(table.source.table["live"]), Qt.SortOrder.AscendingOrder)
    app.open(demo.network, demo.images, point="demo_009")
    for title in ("Points", "Measures"):
        values = [float(text) for text in app.texts(app.panel(title).table, "live") if text]
        assert len(values) > 3
        assert values == sorted(values)
    table = app.panel("Points").table
    assert names(table) == ["id", "residual", "live"]
    next(action for action in table.column_choice.menu().actions() if action.text() == "Live").trigger()
    table.column_choice.set_shown("fit", True)
    assert names(table) == ["id", "residual", "fit"]


def test_without_cameras_live_takes_no_room_and_the_neighbours_rank_suspects(start, tmp_path):
    cube(tmp_path / "a.cub", np.zeros((32, 32)))
    saved(tmp_path / "plain.net", point())
    app = start(tmp_path / "plain.net")
    table = app.panel("Points").table
    app.trigger("suspects")
    assert "live" not in names(table)
    assert "fit" in names(table)
    assert table.source.order[0].name == "suspect"
