"""A review of failures can span sittings."""

import json

import numpy as np
import pytest

import matchtool
from matchtool.base.errors import MatchtoolError
from matchtool.formats.networks.notes import notes_path, read_notes
from matchtool.network import edits
from matchtool.network.measure_ids import ids_of_rows
from matchtool.network.noted_statuses import NotedStatuses
from matchtool.network.statuses import Grade, Statuses
from tests.samples import measure, point, saved
from tests.views.panels.registration.test_verdicts import mixed, statuses


def reopened(start, folder):
    return start(folder / "mixed.net", folder / "a.cub", folder / "b.cub")


def accept(app, name):
    app.go_to(name)
    app.workspace.registrar.accept(ids_of_rows(app.network, app.network.rows_at(app.selection.slots))[1:])
    app.settle()


def test_statuses_come_back_after_a_crash_a_save_and_discarded_edits(start, tmp_path):
    app = mixed(start, tmp_path)
    app.keys("Ctrl+A", "Shift+R", on=app.panel("Points").table)
    app.crash()
    app = start()
    app.recover()
    app.press("Restore")
    assert statuses(app) == ["", "doubtful", "failed"]
    app.keys("Ctrl+S")
    accept(app, "flipped")
    accept(app, "lost")
    at_peak = app.network["lost"].measures[1].position
    assert statuses(app) == ["", "accepted", "accepted"]
    later = reopened(start, tmp_path)
    assert statuses(later) == ["", "accepted", "failed"]
    accept(later, "lost")
    assert later.network["lost"].measures[1].position == at_peak != (80, 130)
    later.keys("Ctrl+S", "U")
    assert statuses(reopened(start, tmp_path)) == ["", "accepted", "accepted"]


@pytest.fixture
def network(tmp_path):
    points = [point(name, [measure("a", 1.0, 2.0), measure("b", 1 / 3, 4.0)]) for name in "pqr"]
    return matchtool.read_network(saved(tmp_path / "a.net", *points))


def marked(network, *grades):
    ids = ids_of_rows(network, network.measure_rows[1::2])
    return Statuses.of(network, ids, grades, [grade.word for grade in grades], [(5.0, 6.0)] * 3)


def grades(statuses, network):
    return statuses.read("grade", network, network.measure_rows[1::2]).tolist()


def test_two_windows_keep_each_others_statuses(network):
    before, theirs, ours = (
        NotedStatuses.of(marked(network, *each), network)
        for each in (
            (Grade.FAILED, Grade.FAILED, Grade.DOUBTFUL),
            (Grade.ACCEPTED, Grade.FAILED, Grade.DOUBTFUL),
            (Grade.FAILED, Grade.DOUBTFUL, Grade.GOOD),
        )
    )
    expected = NotedStatuses.of(marked(network, Grade.ACCEPTED, Grade.DOUBTFUL, Grade.NONE), network)
    assert theirs.changed(before, ours) == expected
    assert before.changed(NotedStatuses(), ours) != before


def test_a_failure_follows_edits_to_its_point_in_the_window_and_between_sittings(network):
    failed = marked(network, *[Grade.FAILED] * 3)
    edited = network.with_points(
        [
            edits.move(network["p"], 1, (9.0, 9.0)),
            edits.set_reference(network["q"], 1),
            edits.move(network["r"], 0, (9.0, 9.0)),
        ]
    )
    for each in (failed, NotedStatuses.of(failed, edited).on(edited)):
        assert grades(each, edited) == [Grade.NONE, Grade.NONE, Grade.FAILED]
        assert np.isnan(each.read("peak", edited, edited.measure_rows[-1:])).all()
    assert grades(NotedStatuses.of(failed, network).on(edited), edited) == [Grade.NONE, Grade.NONE, Grade.FAILED]


def test_older_notes_have_no_statuses_and_damaged_ones_are_named(tmp_path):
    path = notes_path(tmp_path / "a.net")
    path.parent.mkdir(parents=True)
    content = {"version": 2, "links": {}, "reviewed": ["p"]}
    path.write_text(json.dumps(content))
    notes = read_notes(tmp_path / "a.net")
    assert (notes.reviewed, notes.statuses) == ({"p"}, NotedStatuses())
    for records in ("AAAA", "A" * 36, "?", 3):
        path.write_text(json.dumps(content | {"statuses": {"reasons": [], "records": records}}))
        with pytest.raises(MatchtoolError, match="damaged"):
            read_notes(tmp_path / "a.net")


def test_the_statuses_of_a_large_batch_are_undone_in_the_background_and_noted(start, tmp_path, monkeypatch):
    for module in ("network.statuses", "models.document.document"):
        monkeypatch.setattr(f"matchtool.{module}.MOST_RECENT", 1)
    app = mixed(start, tmp_path)
    app.keys("Ctrl+A", "Shift+R", on=app.panel("Points").table)
    app.keys("U", "Shift+U", "U", wait=False)
    assert app.workspace.document.queue.is_busy
    app.settle()
    assert app.workspace.document.statuses.is_blank
    app.keys("Shift+U", "Ctrl+S")
    accept(app, "flipped")
    assert statuses(reopened(start, tmp_path)) == ["", "accepted", "failed"]
    app.keys("U")
    assert statuses(reopened(start, tmp_path)) == ["", "doubtful", "failed"]


@pytest.mark.parametrize("command", [("convert", "out.net", "--to", "binary"), ("extract", "-o", "out.net")])
def test_commands_filter_on_the_statuses_and_reviewed_points_in_the_notes(start, tmp_path, run, command):
    app = mixed(start, tmp_path)
    app.keys("Ctrl+A", "Shift+R", on=app.panel("Points").table)
    app.go_to("flipped")
    app.keys("P", "Ctrl+S")
    for where, expected in (("status = failed", ["lost"]), ("reviewed", ["flipped"])):
        assert run(command[0], "mixed.net", *command[1:], "--where", where)[0] == 0
        assert [each.id for each in matchtool.read_network(tmp_path / "out.net")] == expected


@pytest.mark.parametrize(
    ("where", "warning"), [("status != Good", "good match has no status"), ("picked", "nothing is picked")]
)
def test_commands_warn_of_what_the_notes_do_not_hold(network, run, where, warning):
    assert warning in run("convert", "a.net", "out.net", "--to", "binary", "--where", where)[2]


def test_the_failures_of_a_large_batch_that_was_undone_on_an_edited_point_are_forgotten(start, tmp_path, monkeypatch):
    monkeypatch.setattr("matchtool.network.statuses.MOST_RECENT", 1)
    app = mixed(start, tmp_path)
    app.workspace.editor.rename(app.network.find("lost"), "renamed")
    app.keys("Ctrl+A", "Shift+R", on=app.panel("Points").table)
    app.keys("U", "U")
    app.go_to("fine")
    app.keys("R")
    assert statuses(reopened(start, tmp_path)) == ["", "", ""]
