import math

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

import matchtool
from matchtool.network.point import Log
from tests.views.driver import LEFT_BUTTON, PLAIN


def test_r_registers_and_records_what_qnet_records(app, demo):
    before = app.measure
    app.keys("R")
    after = app.measure
    assert math.dist(after.position, demo.truth[app.point.id, after.serial]) < 0.6
    assert (after.apriori_sample, after.apriori_line) == before.position
    assert after.type == "RegisteredSubPixel"
    assert after.logged(Log.GoodnessOfFit) > 0.7
    assert after.logged(Log.MinimumPixelZScore) < 0 < after.logged(Log.MaximumPixelZScore)
    assert after.date != before.date
    app.keys("U")
    assert app.measure == before
    assert not app.window.isWindowModified()
    app.keys("Ctrl+Shift+Z")
    assert app.measure == after


def test_r_straight_after_a_nudge_registers_from_the_new_place(app):
    before = app.measure.position
    app.keys("Left", "R", wait=False)
    app.settle()
    assert app.measure.type == "RegisteredSubPixel"
    assert 0 < math.dist((app.measure.apriori_sample, app.measure.apriori_line), before) <= 1


def test_a_failed_registration_says_why_and_changes_nothing(app):
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.999})
    app.keys("R")
    assert "below Tolerance" in app.said[-1]
    assert not app.document.is_modified


def test_a_drag_previews_and_then_makes_one_manual_edit(app):
    before, start = app.measure.position, app.right.middle
    app.drag(app.right, start, start + np.array([30, 0]), release=False)
    assert app.measure.position == before != app.workspace.preview.shown.start
    app.keys("Esc")
    assert app.workspace.preview.shown.start == before
    app.drag(app.right, start, start + np.array([30, 0]))
    assert app.right.to_screen(app.measure.position) == pytest.approx(start + np.array([30, 0]), abs=0.8)
    assert (app.measure.type, app.document.history.count()) == ("Manual", 1)


def test_arrows_nudge_the_way_they_point_on_screen(app):
    chip, before = app.chips[1], app.measure.position
    app.keys("Right", "Right", "Up", on=chip)
    assert chip.middle - chip.to_screen(before) == pytest.approx((2, -1), abs=1e-3)
    before = app.measure.position
    app.keys("Shift+Down")
    assert math.dist(app.measure.position, before) == pytest.approx(0.1, abs=1e-5)


def test_saving_changes_only_the_edited_measure(app, demo):
    before = list(matchtool.read_network(demo.network))
    app.keys("R", "Ctrl+S")
    after = matchtool.read_network(demo.network)
    assert after.version == 5
    [(old, new)] = [pair for pair in zip(before, after, strict=True) if pair[0] != pair[1]]
    assert old.with_measure(1, new.measures[1]) == new == app.point
    assert not app.window.isWindowModified()


@pytest.mark.parametrize(
    ("answer", "closes", "saves"), [("Cancel", False, False), ("Discard", True, False), ("Save", True, True)]
)
def test_closing_with_unsaved_edits_asks_first(app, demo, answer, closes, saves):
    before = demo.network.read_bytes()
    app.keys("R", "Ctrl+Q")
    assert app.window.isVisible()
    app.dialog.button(getattr(app.dialog.StandardButton, answer)).click()
    app.settle()
    assert (not app.window.isVisible(), demo.network.read_bytes() != before) == (closes, saves)


def test_an_empty_window_says_how_to_begin_and_takes_dropped_files(start, demo):
    app = start()
    assert app.window.welcome.isVisible()
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in (demo.images, demo.network)])
    app.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT_BUTTON, PLAIN))
    app.settle()
    assert app.point.id == "demo_001"
    assert app.right.latest is not None


def test_a_file_that_cannot_be_read_leaves_the_work_as_it_was(app, tmp_path):
    app.keys("R")
    network = app.network
    (tmp_path / "bad.net").write_bytes(b"\x89 not a network")
    app.answer_file_dialogs(tmp_path / "bad.net")
    app.keys("Ctrl+O")
    assert "bad.net: not a control network" in app.said[-1]
    assert app.network is network
    assert app.dialog is None
