import numpy as np
import pytest
from PySide6.QtWidgets import QAbstractButton, QGroupBox, QLabel, QWidget

import matchtool
from matchtool.base.arrays import similarity
from tests.cli.test_align import PADDED
from tests.samples import cube, mapping, shifted, texture, warped
from tests.views.driver import CONTROL, RIGHT_BUTTON


def run_tool(app, name, **typed):
    app.trigger(name)
    for key, text in typed.items():
        app.type(app.dialog.findChild(QWidget, key), text)
    app.press("Run", app.dialog)


def test_unrelated_looking_frames_link_and_take_their_first_point_with_one_click(start, tmp_path):
    warp = similarity(130, 0.8)
    app = start(cube(tmp_path / "a.cub", PADDED), cube(tmp_path / "b.cub", warped(PADDED, warp, (270, 270))))
    assert app.window.status.source.text() == "Geometry: aligned from the pixels"
    app.click(app.left, app.left.to_screen((330, 200)), RIGHT_BUTTON)
    first, second = (np.subtract(m.position, 270) for m in app.point.measures)
    assert second == pytest.approx(warp @ first, abs=0.6)
    app.trigger("align")
    app.choose(app.dialog.fields["Method"], "svd")
    app.press("Run", app.dialog)
    panel = app.panel("Results")
    assert ("Aligned by svd" in panel.text.toPlainText(), [len(plot.plot.items) for plot in panel.plots]) == (
        True,
        [3, 3],
    )


def offer(app):
    add = app.panel("Results").offer.add
    app.settle()
    return add.text() if add.isVisible() and add.isEnabled() else None


@pytest.fixture
def near(start, tmp_path):
    shifts = {"a": (0, 0), "b": (2, 1), "c": (-1, 3)}
    return start(*(cube(tmp_path / f"{name}.cub", shifted(texture(), *by)) for name, by in shifts.items()))


def test_coreg_shows_its_results_beside_the_images_and_adds_them_on_request(near, tmp_path):
    app = near
    app.trigger("coreg")
    app.answer_file_dialogs(tmp_path / "out$1.cub")
    app.press("Browse", app.dialog)
    assert not app.dialog.message.isVisible()
    for name, text in (("ROWS", "2"), ("COLUMNS", "3")):
        app.type(app.dialog.findChild(QWidget, name), text)
    app.press("Run", app.dialog)
    dock = app.window.docks["Results"]
    assert (dock.panel.isVisible(), dock.isFloating()) == (True, False)
    assert not dock.geometry().intersects(app.window.centralWidget().geometry())
    assert (len(app.network), app.document.history.count(), offer(app)) == (0, 0, "Add 6 points")
    assert dock.panel.summary.text() == "coreg registered 6 of 6 places of a.cub in b.cub. It wrote out$1.cub."
    assert "SampleAverage" in dock.panel.text.toPlainText()
    assert not dock.panel.warning.isVisible()
    assert app.workspace.programs.shown.offsets == pytest.approx(np.tile([2, 1], (6, 1)))
    (tmp_path / "out$1.cub").rename(tmp_path / "out.cub")
    assert matchtool.open_image(tmp_path / "out.cub").read()[50, 50] == pytest.approx(texture()[50, 50])
    app.press("Add 6 points")
    assert (len(app.network), app.workspace.points.rowCount()) == (6, 6)
    assert (app.window.docks["Points"].panel.isVisible(), dock.isVisible()) == (True, False)
    held, found = app.network["point_001"].measures
    assert (found.type, found.apriori_sample) == ("RegisteredSubPixel", held.sample)
    assert offer(app) is None
    app.keys("U")
    assert (len(app.network), offer(app)) == (0, "Add 6 points")
    run_tool(app, "coreg")
    assert offer(app) == "Add 6 points", "the form remembers the grid"
    assert not (tmp_path / "out$1.cub").exists()
    (tmp_path / "mine.cub").write_text("precious")
    run_tool(app, "coreg", TO=str(tmp_path / "mine.cub"))
    assert (tmp_path / "mine.cub.bak").read_text() == "precious"
    app.press("Discard")
    assert offer(app) is None
    app.trigger("redo")
    assert len(app.network) == 6


def test_a_second_run_makes_no_duplicates(near):
    app = near
    run_tool(app, "coreg", ROWS="2", COLUMNS="3")
    with app.busy():
        for _ in range(2):
            app.press("Add 6 points")
    assert len(app.network) == 6
    run_tool(app, "coreg")
    assert offer(app) is None
    app.choose(app.window.pair.choosers[1], "c.cub")
    run_tool(app, "coreg")
    app.press("Add 6 measures")
    assert [len(point.measures) for point in app.network] == [3] * 6


def test_a_result_does_not_reach_the_next_network(near, tmp_path):
    app = near
    with app.busy():
        run_tool(app, "coreg", ROWS="2", COLUMNS="2", TO=str(tmp_path / "out.cub"))
        app.document.queue.submit("Open", lambda: app.document.replace(app.network, None))
    assert offer(app) is None


@pytest.fixture
def apart(start, tmp_path):
    """Two maps, 60 pixels apart, that share no point."""
    ground = texture(300)
    return start(
        cube(tmp_path / "a.cub", ground[:240, :240], Mapping=mapping()),
        cube(tmp_path / "b.cub", ground[:240, 60:], Mapping=mapping(UpperLeftCornerX=6000)),
    )


def test_coreg_warns_of_a_pair_beyond_its_reach_before_and_after_it_runs(apart):
    app = apart
    app.trigger("coreg")
    assert "about 60 pixels apart" in app.dialog.message.text()
    app.press("Run", app.dialog)
    warning = app.panel("Results").warning
    assert (warning.isVisible(), "about 60 pixels apart" in warning.text(), len(app.network)) == (True, True, 0)


def test_picmatch_starts_from_maps_and_has_plain_labels(apart):
    app = apart
    app.trigger("picmatch")
    texts = [each.text() for kind in (QLabel, QAbstractButton) for each in app.dialog.findChildren(kind)]
    assert (len(app.dialog.findChildren(QGroupBox)), [text for text in texts if text.isupper()]) == (4, [])
    app.type(app.dialog.findChild(QWidget, "NAH"), "many", enter=True)
    assert app.dialog.message.text().startswith("Intervals across must be a whole number")
    app.dialog.reject()
    run_tool(app, "picmatch", NAH="1", NAV="1", MINS="100", MAXS="200", MINL="50", MAXL="190")
    assert "Starting ties: map projections" in app.panel("Results").summary.text()
    app.press("Add 4 points")
    offsets = [np.subtract(*(measure.position for measure in point.measures)) for point in app.network]
    assert offsets == pytest.approx(np.tile([60, 0], (4, 1)), abs=0.1)


@pytest.mark.parametrize("drawn", [False, True])
def test_picmatch_starts_from_the_pairs_points(app, drawn):
    before = len(app.network)
    for at in ((60, 200), (260, 200)) if drawn else ():
        app.click(app.left, at, keys=CONTROL)
    run_tool(
        app,
        "picmatch",
        **(
            {"CONTOUR": "50"}
            if drawn
            else {"NAH": "3", "NAV": "3", "MINL": "250", "MAXL": "450", "MINS": "300", "MAXS": "500"}
        ),
    )
    assert len(app.network) == before
    app.press("Add ", app.panel("Results"))
    assert len(app.network) - before == (4 if drawn else 16)
    assert np.hypot(*app.workspace.programs.shown.offsets.T).max() < 2.5


def test_pointreg_is_one_undo_step(app):
    run_tool(app, "pointreg", SHIFT="oops")
    assert "SHIFT must be a number" in app.dialog.message.text()
    app.type(app.dialog.findChild(QWidget, "SHIFT"), "", enter=True)
    assert (app.network["demo_009"].measures[1].chooser, app.document.history.count()) == ("pointreg", 1)
    assert "Group = Measures" in app.panel("Results").text.toPlainText()


def test_find_pattern_makes_a_point_for_each_find(start, tmp_path):
    app = start(cube(tmp_path / "a.cub"), cube(tmp_path / "b.cub", texture()))
    (tmp_path / "at.csv").write_text("sample,line\n57,63\n62,58\n")
    app.trigger("find_pattern")
    app.press("Run", app.dialog)
    assert app.dialog.message.text().startswith("Pattern image is needed")
    app.answer_file_dialogs(cube(tmp_path / "mark.cub", texture()[52:67, 52:67]))
    app.press("Browse", app.dialog)
    app.type(app.dialog.findChild(QWidget, "POSITIONS"), str(tmp_path / "at.csv"), enter=True)
    assert (app.dialog, len(app.network)) == (None, 0)
    panel = app.panel("Results")
    assert (offer(app), panel.offer.state.text()) == ("Add 1 point", "1 find lies on another, and will be left out.")
    assert panel.caption.text().startswith("In b.cub.")
    app.press("Add 1 point")
    assert [(m.serial, m.position) for m in app.point.measures] == [("b.cub", (60, 60))]
