import numpy as np
import pytest
from PySide6.QtWidgets import QWidget

import matchtool
from matchtool.base.arrays import similarity
from tests.cli.test_align import PADDED
from tests.samples import cube, shifted, texture, warped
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
    panel = app.panel("Offsets")
    assert ("Aligned by svd" in panel.text.toPlainText(), [len(plot.plot.items) for plot in panel.plots]) == (
        True,
        [3, 3],
    )


def test_coreg_arrives_as_points_to_review_with_vectors(start, tmp_path):
    app = start(cube(tmp_path / "a.cub", texture()), cube(tmp_path / "b.cub", shifted(texture(), 2, 1)))
    for runs in (1, 2):
        run_tool(app, "coreg", ROWS="2", COLUMNS="3", TO=str(tmp_path / "out.cub"))
        assert (len(app.network), app.workspace.points.rowCount(), len({each.id for each in app.network})) == (
            6 * runs,
            6,
            6 * runs,
        )
    assert app.workspace.programs.shown.offsets == pytest.approx(np.tile([2, 1], (6, 1)))
    held, found = next(iter(app.network)).measures
    assert (found.type, found.apriori_sample) == ("RegisteredSubPixel", held.sample)
    assert "SampleAverage" in app.panel("Offsets").text.toPlainText()
    assert matchtool.open_image(tmp_path / "out.cub").read()[50, 50] == pytest.approx(texture()[50, 50])
    app.keys("U")
    assert len(app.network) == 6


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
    assert len(app.network) - before == (4 if drawn else 16)
    assert np.hypot(*app.workspace.programs.shown.offsets.T).max() < 2.5


def test_pointreg_is_one_undo_step(app):
    run_tool(app, "pointreg", SHIFT="oops")
    assert "SHIFT must be a number" in app.dialog.message.text()
    app.type(app.dialog.findChild(QWidget, "SHIFT"), "", enter=True)
    assert (app.network["demo_009"].measures[1].chooser, app.document.history.count()) == ("pointreg", 1)
    assert "Group = Measures" in app.panel("Offsets").text.toPlainText()


def test_find_pattern_makes_a_point_for_each_find(start, tmp_path, monkeypatch):
    app = start(cube(tmp_path / "a.cub"), cube(tmp_path / "b.cub", texture()))
    (tmp_path / "at.csv").write_text("sample,line\n57,63\n")
    answers = iter([cube(tmp_path / "mark.cub", texture()[52:67, 52:67]), tmp_path / "at.csv"])
    monkeypatch.setattr("matchtool.views.widgets.dialogs.open_path", lambda *_: str(next(answers)))
    run_tool(app, "find_pattern")
    assert [(m.serial, m.position) for m in app.point.measures] == [("b.cub", (60, 60))]
