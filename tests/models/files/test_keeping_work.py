import errno
import logging
import os
import subprocess
import sys

import pytest

import matchtool
from matchtool.models.jobs import JobKey
from matchtool.network.changes import differences
from matchtool.views.application import report_exceptions
from tests.formats.networks.test_networks import raw_file
from tests.samples import point, saved

DOOMED = """
import os, signal, sys
from pathlib import Path
import matchtool
from matchtool.network import edits
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.project.opening import Inputs
from matchtool.views.application import open_window, settle

window = open_window()
workspace, document = window.workspace, window.workspace.document
workspace.opener.open(Inputs(Path(sys.argv[1]), point="demo_009"))
settle(window)
document.edit_points("Delete", document.network.slots[:1], edits.delete_point)
workspace.saver.save()
settle(window)
workspace.editor.register()
document.edit_points("Rename", workspace.selection.slots, lambda point: edits.set_point(point, id="renamed"))
document.edit_points("Delete", document.network.slots[:3], edits.delete_point)
document.history.undo()
document.edit_points("Delete", document.network.slots[1:2], edits.delete_point)
document.edit("Add", lambda network, _: Edited(network.swap({}, [edits.new_point("new", [])])))
settle(window)
matchtool.write_network(document.network, sys.argv[2])
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_every_edit_is_restored_after_kill_9(start, demo, tmp_path, home):
    assert subprocess.run([sys.executable, "-c", DOOMED, demo.network, tmp_path / "expected.net"]).returncode == -9
    [journal] = home.glob("recovery/*.journal")
    with open(journal, "ab") as file:
        file.write(b"\x40\0\0\0\0\0\0\0half an edit")
    app = start()
    app.workspace.recovery.look_for_orphans()
    app.settle()
    app.press("Restore")
    assert list(app.network) == list(matchtool.read_network(tmp_path / "expected.net"))
    assert app.window.isWindowModified()
    assert not journal.exists()
    assert len(list(home.glob("recovery/*.journal"))) == 1
    app.keys("Ctrl+S")
    assert list(home.glob("recovery/*")) == []


def test_two_windows_on_one_file_keep_apart(start, app, demo):
    app.keys("R")
    other = start(demo.network, point="demo_012")
    other.workspace.recovery.look_for_orphans()
    other.keys("I")
    assert [text.split()[0] for text in other.said] == ["Ignored"]
    app.keys("Ctrl+S")
    first = demo.network.read_bytes()
    other.keys("Ctrl+S")
    assert "another program has changed demo.net" in other.said[-1]
    assert demo.network.read_bytes() == first
    other.press("Save anyway")
    assert demo.network.with_name("demo.net.other-1.bak").read_bytes() == first
    assert list(matchtool.read_network(demo.network)) == list(other.network)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_save_loses_nothing_and_offers_save_as(app, demo, tmp_path, monkeypatch, code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    before = demo.network.read_bytes()
    app.keys("I")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        app.keys("Ctrl+S")
    assert (demo.network.read_bytes(), app.document.is_modified) == (before, True)
    app.answer_file_dialogs(tmp_path / "elsewhere.net")
    app.press("Save As")
    changes = dict(
        differences(
            matchtool.read_network(demo.network), matchtool.read_network(tmp_path / "elsewhere.net"), stamps=False
        )
    )
    assert changes == {"demo_009": [f"{app.measure.serial}: Ignore False -> True"]}


def test_an_edit_made_during_a_save_stays_unsaved(app):
    app.keys("R", "Ctrl+S", "I", wait=False)
    app.settle()
    assert app.document.is_modified
    app.keys("U")
    assert not app.document.is_modified


def test_text_stays_text_and_losses_are_said_first(start, tmp_path):
    path = saved(tmp_path / "a.net", point(), format="pvl")
    path.write_text("# checked in May\n" + path.read_text())
    app = start(path)
    app.keys("I", "Ctrl+S")
    assert "comments would be dropped" in app.said[-1]
    app.press("Save anyway")
    assert (matchtool.read_network(path).format, matchtool.read_network(path)["p"].measures[1].ignored) == ("pvl", True)


def test_a_network_that_isis_would_refuse_is_repaired_only_on_request(start, tmp_path):
    path = raw_file(tmp_path / "bad.net", point("<b>p", explicit_reference=7).encode())
    before, app = path.read_bytes(), start(path)
    app.keys("Ctrl+S")
    assert (path.read_bytes(), "Point <b>p names a reference" in app.said[-1]) == (before, True)
    app.press("Review", app.window.notices)
    app.press("Repair all")
    app.keys("Ctrl+S")
    assert matchtool.read_network(path)["<b>p"].explicit_reference is None


def test_changes_are_listed_and_can_be_visited_and_reverted(app):
    app.keys("I")
    app.go_to("demo_012")
    app.keys("Shift+L")
    panel = app.panel("Changes")
    assert [panel.model.index(row, 1).data() for row in (0, 1)] == [
        "orbit_2.cub: Ignore False -> True",
        "EditLock False -> True",
    ]
    app.click(panel.table, (20, 8))
    assert app.point.id == "demo_009"
    app.press("Revert")
    assert (panel.model.rowCount(), app.measure.ignored) == (1, False)


def test_an_unexpected_exception_is_shown_and_logged(app, home, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(logging.getLogger("matchtool"), "handlers", [])
    report_exceptions(app.workspace.notices)

    def fail(_):
        raise ZeroDivisionError("the gist\nand many more lines")

    app.workspace.jobs.run(JobKey(), fail)
    app.settle()
    assert "(ZeroDivisionError: the gist)" in app.said[-1]
    assert "Traceback" in (home / "matchtool.log").read_text()
    app.keys("R")
    assert app.document.is_modified
