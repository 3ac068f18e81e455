"""Safeguards that matter only at one instant, which these tests stop at."""

import threading

import numpy as np
import pytest

import matchtool
from matchtool.formats.networks import journal
from matchtool.formats.networks.journal import Change, Heading
from matchtool.models.document import document as document_module
from matchtool.models.workspace import Workspace
from matchtool.network import edits
from matchtool.network.point import Header
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.project import saving
from matchtool.tasks.project.opening import Inputs
from matchtool.tasks.project.restoring import restore
from tests.models.by_hand import HandJobs
from tests.samples import cube, network, point, saved


@pytest.fixture
def path(tmp_path):
    return saved(tmp_path / "a.net", point("p"), point("q"))


@pytest.fixture
def workspace(qapp, path):
    workspace = Workspace(HandJobs())
    workspace.opener.open(Inputs(path))
    workspace.jobs.finish()
    yield workspace
    workspace.close()


def lock(workspace, slot, locked=True):
    workspace.document.edit_points("Lock", np.array([slot]), lambda each: edits.set_point(each, locked=locked))


def journalled(workspace):
    path = workspace.journalling.keeper.file.path
    return [change.old_id for change in journal.read(path).changes] if path.exists() else None


def test_the_journal_is_never_behind_the_file_and_does_not_outlast_a_save(workspace, monkeypatch):
    lock(workspace, 0)
    workspace.jobs.finish()
    lock(workspace, 0, False)
    lock(workspace, 1)
    real, seen = saving.save_network, []
    monkeypatch.setattr(saving, "save_network", lambda *a, **k: seen.append(journalled(workspace)) or real(*a, **k))
    workspace.saver.save()
    workspace.jobs.work_on(workspace.document.queue_key)
    assert (seen, journalled(workspace)) == ([["q"]], None)
    workspace.jobs.work_on(workspace.journalling.writing)  # It was asked for before the save.
    assert journalled(workspace) is None


def test_the_journal_follows_added_images_and_a_new_store(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(document_module, "LEAST_WORTH_FREEING", 0)
    store = workspace.document.network.store
    for locked in (True, False, True, False, True):
        lock(workspace, 1, locked)
        workspace.jobs.finish()
    assert (workspace.document.network.store is store, journalled(workspace)) == (False, ["q"])
    workspace.image_set.add([str(cube(tmp_path / "b.cub"))])
    workspace.jobs.finish()
    assert journal.read_heading(workspace.journalling.keeper.file.path).images == (str(tmp_path / "b.cub"),)


def test_a_journal_with_no_edit_is_cleared_away(workspace, home):
    (home / "recovery").mkdir(parents=True)
    (home / "recovery/1.journal").write_text('{"matchtool_journal": 2, "network": null, "images": [], "header": ""}\n')
    workspace.recovery.look_for_orphans()
    workspace.jobs.finish()
    assert list(home.glob("recovery/*")) == []


def test_discard_covers_only_the_edits_that_were_asked_about(workspace):
    questions, closed = [], []
    workspace.leaving.asks_about_edits.connect(lambda _, discard: questions.append(discard))
    lock(workspace, 0)
    workspace.leaving.quit(lambda: closed.append(True))
    lock(workspace, 1)
    questions[0]()
    assert (len(questions), closed) == (2, [])
    questions[1]()
    assert closed == [True]


def test_a_file_that_has_been_deleted_is_saved_again(workspace, path):
    path.unlink()
    workspace.saver.save()
    workspace.jobs.finish()
    assert len(matchtool.read_network(path)) == 2


def test_a_result_for_a_network_that_has_been_left_is_dropped(workspace, path):
    results = []
    workspace.leaving.asks_about_work.connect(lambda _, stop: stop())
    workspace.document.compute("Work", lambda *_: "result", results.append)
    workspace.opener.open(Inputs(path))
    workspace.jobs.finish(holding=workspace.jobs.shown[0].key)
    workspace.jobs.finish()
    assert results == []


def test_a_result_lands_in_a_new_store_and_ends_only_the_redo_that_it_clashes_with(workspace, monkeypatch):
    monkeypatch.setattr(document_module, "LEAST_WORTH_FREEING", 0)
    document = workspace.document
    before = document.network
    swap = before.swap({1: point("q", ignored=True)})
    for slot in (0, 1):
        lock(workspace, slot)
    for _ in range(2):
        document.history.undo()
    workspace.jobs.finish()
    assert document.network.store is not before.store
    rules = document_module.EditRules(is_result=True)
    document.edit("Result", lambda now, _: Edited(now.rebased(swap, before)), rules=rules)
    for _ in range(2):
        document.history.redo()
    workspace.jobs.finish()
    assert list(document.network) == [point("p", locked=True), point("q", ignored=True)]


def test_reopening_sees_the_marks_that_were_still_to_be_written(workspace, path):
    keeper = workspace.remembering.keeper
    workspace.review.step_point(1)
    workspace.opener.open(Inputs(path))
    workspace.jobs.work_on(workspace.document.queue_key)
    workspace.review.step_point(1)
    workspace.jobs.finish(holding=workspace.remembering.writing)
    assert (workspace.remembering.keeper is keeper, workspace.review.reviewed.tolist()) == (False, [True, True])


def change_of(old, new):
    return Change(0, old and old.id, journal.checksum(old.encode(), False) if old else 0, new and new.encode())


def test_changes_that_were_saved_after_all_are_no_conflict_and_no_copy(path):
    edited, new = point("p", ignored=True), point("new")
    changes = [change_of(point("p"), edited), change_of(None, new), change_of(point("gone"), None)]
    restored = restore(network(edited, new), Heading(path, (), Header()), changes)
    assert (bool(restored), restored.conflicts) == (False, [])


def test_a_repeated_id_is_restored_onto_the_right_point_and_stays(path):
    first, second = point("p", "a"), point("p", "b")
    now = network(first, second)
    restored = restore(now, Heading(path, (), Header()), [change_of(second, second.replace(ignored=True))])
    assert list(now.applied(restored.swap)) == [first, second.replace(ignored=True)]


def test_a_stale_mark_is_not_lost_to_a_column_that_is_growing():
    store = network(point()).store
    marking = threading.Thread(target=store.set_stale, args=(np.array([0]), np.array([True])))
    with store._adding:
        grown = store.measures._arrays["flags"].copy()
        marking.start()
        marking.join(0.1)
        store.measures._arrays["flags"] = grown
    marking.join()
    assert store.is_stale(np.array([0])).all()
