import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from matchtool.formats.networks.notes import notes_path
from matchtool.models.adjustment import outcomes
from matchtool.network.measure_ids import slot_of
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.adjusting.remarks import Remark


def turn_to(app, panel, page):
    bar = panel.pages.tabBar()
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(panel.pages.indexOf(page)).center())
    app.settle()
    assert page.isVisible()
    return page


def click_row(app, view, row, column=0):
    box = view.visualRect(view.model().index(row, column))
    app.click(view, (box.left() + 9, box.center().y()))


def test_sigma0_follows_an_edit_and_its_undo(app, panel, demo):
    app.go_to(next(point for (point, _), kind in demo.planted.items() if kind == "false"))
    adjuster, status = app.workspace.adjuster, app.window.status
    first = adjuster.trial.sigma0
    app.panel("Points")
    app.press("Sigma0", status)
    assert panel.isVisible()
    assert not app.window.docks["Adjustment"].isFloating()
    assert panel.sigma0.text() == status.sigma0.text() == f"Sigma0 {first:.3f}"
    assert f"{1.4 * first:.2f} detector px" in panel.meaning.text()
    app.keys("Shift+I")
    second = adjuster.trial.sigma0
    assert panel.change.text().startswith(f"\u25bc {first - second:.3f}: Ignore")
    app.keys("Ctrl+Z", "Ctrl+Y")
    assert list(panel.history.solved.getData()[1]) == pytest.approx([first, second, first, second])
    assert panel.state.text() == "Up to date with every edit."
    app.hover(panel.history, app.on_plot(panel.history, 2, first / 2))
    assert "Undo Ignore" in panel.history.toolTip()


def test_the_text_follows_the_theme(app, panel):
    for theme, is_light in (("Dark", True), ("Light", False)):
        app.workspace.settings["theme"] = theme
        app.settle()
        assert {each.palette().windowText().color().lightness() > 128 for each in (panel.sigma0, panel.state)} == {
            is_light
        }


def test_images_and_remarks_lead_to_what_they_name(app, panel):
    adjuster, table = app.workspace.adjuster, panel.images.table
    fits = adjuster.trial.live.images
    app.sort_by(table, "rms")
    ranked = sorted(fits, key=lambda serial: fits[serial].rms[2])
    assert app.texts(table, "rms") == [f"{fits[serial].rms[2]:.2f}" for serial in ranked]
    assert app.texts(table, "dec_correction") == [f"{fits[serial].corrections[0, 4]:z.4f}" for serial in ranked]
    app.click_cell(table, 1, "image")
    assert app.selection.serials[1] == ranked[1]
    assert "twist" in panel.images.detail.text()

    slots = app.network.slots[[3, 5]]
    remarks = Remark("a", "Two points.", slots), Remark("b", "One image.", serials=(ranked[0],))
    adjuster.trial = replace(adjuster.trial, remarks=remarks)
    adjuster.changed.emit()
    click_row(app, turn_to(app, panel, panel.remarks).rows, 0)
    assert list(app.workspace.points.keys) == list(slots)
    click_row(app, app.panel("Adjustment").remarks.rows, 1)
    images = app.window.docks["Images"].panel.model
    assert list(map(images.serial, images.keys)) == ranked[:1]


def test_settings_are_typed_pasted_copied_and_reset(app, panel):
    adjuster, page = app.workspace.adjuster, turn_to(app, panel, panel.settings)
    assert page.fields.keys() == jigsaw.JIGSAW_DEFAULTS.keys()
    assert page.form.widget().width() <= page.form.viewport().width()
    sigma, position = page.fields["CAMERA_ANGLES_SIGMA"], page.fields["SPACECRAFT_POSITION_SIGMA"]
    app.type(sigma, "0.5")
    assert adjuster.values["CAMERA_ANGLES_SIGMA"] == 2
    app.keys("Tab", on=sigma)
    assert adjuster.trial.values["CAMERA_ANGLES_SIGMA"] == 0.5
    app.type(sigma, "wide", enter=True)
    assert "must be a number" in page.message.text()
    assert sigma.text() == "0.5"
    assert not position.isEnabled()

    QApplication.clipboard().setText("jigsaw from=a.lis spsolve=pos spacecraft_position_sigma=50 outlier_rejection=yes")
    app.press("Paste", page)
    assert position.isEnabled()
    assert position.text() == "50"
    assert any("OUTLIER_REJECTION is not supported" in text for text in app.on_screen)
    pasted = adjuster.values
    QApplication.clipboard().setText("a shopping list")
    app.press("Paste", page)
    assert page.message.text().startswith("Nothing was pasted")
    app.press("Copy", page)
    assert "demo.lis" in QApplication.clipboard().text()
    assert jigsaw.parse_command_line(QApplication.clipboard().text()) == (pasted, [])
    for action, wanted in zip(page.resets.actions(), (jigsaw.USEFUL_DEFAULTS, jigsaw.JIGSAW_DEFAULTS), strict=True):
        action.trigger()
        assert adjuster.values == wanted


def test_settings_survive_save_as_and_damage_costs_nothing_else(app, demo, tmp_path):
    adjuster, other = app.workspace.adjuster, tmp_path / "other.net"
    adjuster.set_values(jigsaw.JIGSAW_DEFAULTS)
    app.answer_file_dialogs(other)
    app.trigger("save_as")
    app.open(other, demo.images)
    assert adjuster.trial.values == jigsaw.JIGSAW_DEFAULTS
    app.go_to("demo_004")
    notes = json.loads(notes_path(demo.network).read_text())
    for damaged in (["radius=perhaps"], 7):
        notes_path(demo.network).write_text(json.dumps(notes | {"adjustment": damaged, "current_point": "demo_002"}))
        app.open(demo.network, demo.images)
        assert (adjuster.values, app.point.id) == (jigsaw.USEFUL_DEFAULTS, "demo_002")
        assert any("settings kept for this network are damaged" in text for text in app.on_screen)


def test_settings_survive_a_crash(app, demo, start):
    app.workspace.adjuster.set_values({"TWIST": False})
    app.keys("Shift+I")
    app.crash()
    notes_path(demo.network).unlink()  # So that only the journal has them, as for a network with no file.
    again = start()
    again.recover()
    again.press("Restore")
    assert again.document.is_modified
    assert again.workspace.adjuster.current.values["TWIST"] is False


def test_ticked_proposals_are_one_step_and_skip_edited_points(app, panel, demo):
    app.keys("Shift+J")
    page = panel.proposals
    rows, before = page.model.rows, app.workspace.adjuster.trial.sigma0
    assert page.isVisible()
    assert {point for (point, _), kind in demo.planted.items() if kind == "false"} <= {each.point for each in rows}
    assert page.table.columnWidth(0) >= page.table.sizeHintForColumn(0), "no id is clipped"
    click_row(app, page.table, 0, 2)
    assert app.point.id == rows[0].point
    assert rows[0].serial in app.selection.serials
    app.keys("Space", on=page.table)
    click_row(app, page.table, 1)
    assert page.model.ticked == rows[2 : len(page.model.ticks)]
    click_row(app, page.table, 2, 2)
    app.keys("Up")
    assert "will be skipped" in page.summary.text()
    edited = app.network
    app.press("Ignore", page)
    changed = set(app.network.since(edited).slots)
    assert changed == {slot_of(each.measure) for each in rows[3:]} - {slot_of(rows[2].measure)}
    assert "Skipped" in app.said[-1]
    assert app.workspace.adjuster.trial.sigma0 < before
    app.keys("Ctrl+Z")
    assert not len(app.network.since(edited).slots)


def test_no_proposals_and_twenty_thousand(app, panel, monkeypatch):
    app.trigger("propose")
    page, found = panel.proposals, app.workspace.adjustment_outcomes.proposals
    app.press("Ignore", page)
    assert app.workspace.adjuster.trial.sigma0 == pytest.approx(found.sigma0_after, rel=0.02)
    monkeypatch.setattr(outcomes, "propose", lambda now, *_: replace(found, network=now, proposed=[], spared=[]))
    app.press("Propose", page)
    assert page.summary.text().startswith("Found nothing")
    assert not page.ignore.isEnabled()
    for change in (lambda: app.keys("Up"), lambda: app.workspace.adjuster.set_values({"TWIST": False})):
        app.press("Propose", page)
        assert page.summary.text().startswith("Found nothing")
        change()
        app.settle()
        assert page.summary.text().startswith("Before the last change")
    pair = found.proposed[0]._replace(is_ambiguous=True, takes_point=True)
    many = replace(found, proposed=[pair] * 20_000, spared=[pair], locked=[pair], drained=[pair.serial])
    monkeypatch.setattr(outcomes, "propose", lambda *_: many)
    app.press("Propose", page)
    assert [page.model.index(row, 4).data() for row in (0, 20_000, 20_001)] == ["unsure", "spared", "locked"]
    assert "doubt the cameras first. Spared 1 to keep the network whole. 1 suspect is locked." in page.summary.text()
    app.press("None", page)
    assert not page.ignore.isEnabled()
    app.press("All", page)
    assert page.ignore.text() == "Ignore 20,000"


def test_what_makes_jigsaw_differ_is_said_above_the_pages_and_on_recording(app, panel):
    app.document.edit_points(
        "Rename", app.network.slots[:1], lambda p: p.with_measure(1, p.measures[1].replace(serial="lost"))
    )
    app.settle()
    assert panel.state.text() == "Up to date with every edit. Images without a camera are left out."
    app.trigger("record_adjustment")
    assert "Images without a camera are left out. Removed what an earlier run left" in app.on_screen[-1]
    turn_to(app, panel, panel.settings)
    app.press("Copy", panel.settings)
    assert "Save the network before" in panel.settings.message.text()


def test_a_measure_that_nothing_checks_has_no_live_residual(app):
    app.go_to("demo_001")
    measures, points = app.panel("Measures").table, app.panel("Points").table
    row = app.texts(points, "id").index("demo_001")
    assert all([*app.texts(measures, "live"), app.texts(points, "live")[row]])
    app.keys("I")
    assert not any([*app.texts(measures, "live"), app.texts(points, "live")[row]])


def test_the_tables_are_exported_but_never_over_the_network(app, demo, tmp_path):
    trial, written = app.workspace.adjuster.trial, {}
    for table in ("residuals", "points", "images"):
        app.answer_file_dialogs(path := tmp_path / f"{table}.csv")
        app.trigger(f"export_adjusted_{table}")
        written[table] = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["serial"] for row in written["images"]] == list(trial.live.images)
    worst = [max(float(row["residual"] or 0) for row in written[table]) for table in ("residuals", "points")]
    assert worst == pytest.approx([np.nanmax(trial.live.points["residual"])] * 2)
    before = demo.network.read_bytes()
    app.answer_file_dialogs(demo.network)
    app.trigger("export_adjusted_points")
    assert demo.network.read_bytes() == before
