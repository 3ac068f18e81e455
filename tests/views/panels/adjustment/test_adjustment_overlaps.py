import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from matchtool.adjustment.solving import Ending
from matchtool.models.adjustment import adjuster as model
from matchtool.models.adjustment import outcomes
from matchtool.models.document import document
from matchtool.models.document.document import EditRules
from matchtool.models.images import image_set
from matchtool.network import edits
from matchtool.network.measure_ids import ids_of_rows
from matchtool.tasks.adjusting.remarks import Remark
from matchtool.tasks.adjusting.trial import Trial, adjust
from matchtool.tasks.editing import bulk


def afresh(app):
    return adjust(app.network, app.workspace.analysis.catalog, app.workspace.adjuster.values)


def residuals(app):
    live = app.workspace.analysis.context.derived.live
    return live.lengths(app.network, app.network.rows_at(app.network.slots))


def cancel(app):
    app.wait_until(app.window.status.cancel.isVisible)
    app.press("Cancel", app.window.status)


def test_edits_during_an_adjustment_are_live_at_once_and_solved_after(app, panel, held):
    adjuster, before = app.workspace.adjuster, residuals(app)
    with held(app, model, "adjust") as reached:
        app.press("Adjust", panel)
        app.wait_until(reached.is_set)
        app.keys("Up", "Left", "Ctrl+Z")
        assert panel.state.text() == "Adjusting\u2026"
        assert adjuster.current
        assert not np.array_equal(residuals(app), before, equal_nan=True)
    assert adjuster.current.sigma0 == pytest.approx(afresh(app).sigma0, rel=1e-9)
    assert [each.is_solved for each in adjuster.readings] == [True, False, False, True]
    assert len(panel.history.triangulated.data) == 2


def test_another_network_takes_nothing_from_a_running_adjustment(app, panel, demo, held, tmp_path):
    without_images = shutil.copy(demo.network, tmp_path)
    adjuster = app.workspace.adjuster
    with held(app, model, "adjust") as reached:
        app.keys("J")
        app.wait_until(reached.is_set)
        app.open(without_images)
        app.wait_until(lambda: adjuster.trial is None)
    assert (adjuster.trial, adjuster.readings) == (None, [])
    assert "needs cameras" in panel.state.text()
    assert not app.window.status.sigma0.isVisible()
    assert not app.window.commands.actions["record_adjustment"].isEnabled()


def test_a_large_network_waits_to_be_asked_and_says_its_age(large, app, panel, held):
    adjuster = app.workspace.adjuster
    with held(app, model, "adjust"):
        assert "only when you ask" in panel.state.text()
        app.keys("J")
        cancel(app)
    assert adjuster.trial is None
    assert "only when you ask" in panel.state.text()
    with held(app, model, "adjust"):
        app.keys("J", "Up")
    assert adjuster.current
    app.keys("Shift+I")
    assert panel.state.text() == "Solved just now; 2 edits since, only triangulated."
    assert "not adjusted since" in app.window.status.sigma0.text()
    adjuster.set_values({"TWIST": False})
    app.settle()
    assert "settings or images have changed" in panel.state.text()
    app.press("Adjust", panel)
    assert adjuster.trial.sigma0 == pytest.approx(afresh(app).sigma0, rel=1e-9)
    assert "no edits since" in panel.state.text()


def test_a_request_made_while_images_are_added_is_kept(large, app, demo, held):
    with held(app, image_set, "load_images"):
        app.workspace.image_set.add([str(demo.images)])
        app.keys("J")
        assert "once the images are open" in app.said[-1]
    assert app.workspace.adjuster.current


def test_large_edits_are_followed_through_cancel_and_compaction(large, app, panel, held, monkeypatch):
    adjuster = app.workspace.adjuster
    app.keys("J")
    before, first = residuals(app), adjuster.trial.sigma0
    monkeypatch.setattr(model, "MOST_AT_ONCE", 5)
    ignore = partial(edits.set_point, ignored=True)
    with held(app, Trial, "following"):
        app.document.edit_points("Ignore", app.network.slots[:20], ignore)
        assert adjuster.current is None
        cancel(app)
    assert "before the last edit" in panel.state.text()
    monkeypatch.setattr(document, "MOST_SLACK", 1)
    monkeypatch.setattr(document, "LEAST_WORTH_FREEING", 0)
    old = app.network
    with held(app, Trial, "following"):
        app.document.edit_points("Ignore", app.network.slots[20:25], ignore)
        app.keys("Ctrl+Z")
        app.wait_until(lambda: not app.network.shares_rows_with(old))
    assert adjuster.current.network.shares_rows_with(app.network)
    assert np.isnan(residuals(app)[: len(app.network.rows_at(app.network.slots[:3]))]).all()
    app.keys("Ctrl+Z")
    assert residuals(app) == pytest.approx(before, abs=0.01, nan_ok=True)
    assert adjuster.current.sigma0 == pytest.approx(first, rel=1e-3)


def test_divergence_keeps_the_last_good_result(app, panel, monkeypatch):
    adjuster = app.workspace.adjuster
    good = adjuster.trial
    bad = replace(good, ending=Ending.DIVERGED, misfit=1e12, remarks=(Remark("diverged", "It diverged."),))
    with monkeypatch.context() as patch:
        for module in (model, outcomes):
            patch.setattr(module, "adjust", lambda *_: bad)
        app.keys("Up", "Up")
        assert adjuster.current.scene is good.scene
        assert "It diverged. The last good result is still shown." in panel.state.text()
        assert sum("diverged" in text for text in app.said) == 1
        assert "last good" in app.window.status.sigma0.text()
        network = app.network
        app.trigger("record_adjustment")
        assert app.network is network
        assert app.said[-1].startswith("Nothing was recorded")
    app.keys("Ctrl+Z")
    assert panel.state.text() == "Up to date with every edit."
    assert not any("adjustment failed" in text for text in app.on_screen)


def mark_as_updated(cubes):
    for cube in cubes:
        data, mark = cube.read_bytes(), b"# Jigged = 2024-01-01\n"
        end = data.index(b"\0")
        assert not data[end : end + len(mark)].strip(b"\0")
        cube.write_bytes(mark + data[:end] + data[end + len(mark) :])


def test_cubes_that_jigsaw_updated_need_no_trial(start, demo):
    mark_as_updated(demo.network.parent.glob("orbit_*.cub"))
    app = start(demo.network, demo.images)
    panel, adjuster = app.panel("Adjustment"), app.workspace.adjuster
    app.keys("Up")
    assert "jigsaw has updated these cubes" in panel.state.text()
    assert set(app.texts(panel.images.table, "turned")) == {"0.0000"}
    held_sigma0 = adjuster.trial.sigma0
    app.trigger("record_adjustment")
    assert "with the cameras as the cubes have them" in app.said[-1]
    assert app.measure.residual == pytest.approx(
        float(app.texts(app.panel("Measures").table, "live")[app.selection.index(1)]), abs=0.01
    )
    app.press("Adjust", panel)
    app.keys("Up")
    assert not adjuster.uses_updated_cubes
    assert adjuster.trial.sigma0 < held_sigma0


def test_a_large_network_follows_a_run_of_jigsaw_that_left_out_an_unused_image(large, app, panel, demo):
    adjuster, unused = app.workspace.adjuster, app.measure.serial
    rows = app.network.measure_rows
    ids = ids_of_rows(app.network, rows[app.network.images_of(rows) == app.network.image_number(unused)])
    ignored = bulk.edit_measures(app.network, ids, lambda p, n: p.with_measure(n, p.measures[n].replace(ignored=True)))
    app.document.edit("Ignore", lambda *_: ignored, rules=EditRules(overrides_locks=True))
    app.settle()
    app.keys("J")
    catalog = app.workspace.analysis.catalog
    mark_as_updated(catalog.image(serial).path for serial in app.network.serials if serial != unused)
    QApplication.instance().applicationStateChanged.emit(Qt.ApplicationState.ApplicationActive)
    app.settle()
    assert "jigsaw has updated these cubes" in panel.state.text()
    assert unused not in adjuster.trial.scene.orientations


def test_recording_in_a_large_network_shows_what_was_recorded(large, app, panel, tmp_path):
    adjuster = app.workspace.adjuster
    app.keys("J", "Up", "Up")
    app.answer_file_dialogs(tmp_path / "images.csv")
    app.trigger("export_adjusted_images")
    assert "before the last change" in app.said[-1]
    app.trigger("record_adjustment")
    assert panel.state.text() == "Solved just now; no edits since."
    assert adjuster.current.sigma0 == pytest.approx(afresh(app).sigma0, rel=1e-6)


def test_a_held_list_moves_with_its_folder_and_is_named_when_it_is_lost(start, app, demo, tmp_path):
    (demo.network.parent / "held.lis").write_text(next(demo.network.parent.glob("orbit_*.cub")).name)
    app.workspace.adjuster.set_values({"HELDLIST": demo.network.parent / "held.lis"})
    app.keys("Ctrl+Q")
    folder = demo.network.parent.rename(tmp_path / "moved")
    later = start(folder / "demo.net", folder / "demo.lis")
    assert len(later.workspace.adjuster.trial.scene.held) == 1
    (folder / "held.lis").unlink()
    later.open(folder / "demo.net", folder / "demo.lis")
    assert any(text.startswith("HELDLIST cannot be used") for text in later.on_screen)
    later.workspace.adjuster.set_values({"HELDLIST": None})
    later.settle()
    assert not any("HELDLIST" in text for text in later.on_screen)


def test_a_large_network_stops_blaming_a_setting_that_has_been_changed(large, app, panel, demo, held, tmp_path):
    adjuster = app.workspace.adjuster
    adjuster.set_values({"HELDLIST": tmp_path / "lost.lis"})
    app.keys("J")
    assert "lost.lis" in panel.state.text()
    adjuster.set_values({"HELDLIST": None})
    app.settle()
    assert "only when you ask" in panel.state.text()
    with held(app, image_set, "load_images"):
        app.workspace.image_set.add([str(demo.images)])
        app.keys("Shift+J")
        assert "still opening" in app.said[-1]


def test_recording_is_one_step_that_spares_a_point_edited_meanwhile(app, held):
    trial, measure = app.workspace.adjuster.trial, app.measure
    with held(app, outcomes, "record") as reached:
        app.trigger("record_adjustment")
        app.wait_until(reached.is_set)
        app.keys("Up")
        edited = app.network
    assert "Skipped 1 that" in app.said[-1]
    assert app.measure.sample_residual == measure.sample_residual
    assert app.measure.position != measure.position
    slot = app.network.find("demo_003")
    expected = trial.live.measures["sample"][trial.network.rows_at(np.array([slot]))]
    assert [each.sample_residual for each in app.network.point(slot).measures] == pytest.approx(expected)
    app.keys("Ctrl+Z")
    assert not len(app.network.since(edited).slots)
