import errno
import json
import os
import shutil
import struct
import zlib

import pytest

import matchtool
from matchtool.formats.networks import journal
from matchtool.formats.networks.measures_csv import write_network_csv
from matchtool.models.selection import Side
from tests.samples import measure, network, point, saved


@pytest.fixture
def path(tmp_path):
    return saved(tmp_path / "a.net", point("p"), point("q"), point("r"))


def journals(home):
    return list(home.glob("recovery/*.journal"))


def crashed(start, *files, keys=("Shift+I",), **inputs):
    app = start(*files, **inputs)
    app.keys(*keys)
    app.crash()
    return list(app.network)


def restored(start, *files, button="Restore"):
    app = start(*files)
    app.recover()
    app.press(button)
    return app


def full(_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_an_imported_network_comes_back_whole(start, demo, tmp_path):
    write_network_csv(matchtool.read_network(demo.network), tmp_path / "ties.csv")
    expected = crashed(start, tmp_path / "ties.csv", demo.images, keys=("Left", "P"))
    (tmp_path / "ties.csv").unlink()
    app = restored(start)
    assert (list(app.network), app.document.path, app.point.id) == (expected, None, "demo_002")
    assert app.texts(app.panel("Points").table, "residual")[0].startswith("(")
    assert app.right.image is not None


def test_a_new_network_comes_back_with_its_basemap(start, demo):
    folder = demo.network.parent
    first = start(folder / "orbit_1.cub", folder / "orbit_2.cub")
    first.workspace.creator.right_click(Side.LEFT, (300.0, 300.0))
    first.workspace.ground_control.open_basemap(str(folder / "ground/basemap.cub"))
    first.settle()
    first.crash()
    app = restored(start)
    assert (list(app.network), app.network.header) == (list(first.network), first.network.header)
    assert app.workspace.ground_control.basemap.image.path.name == "basemap.cub"


def test_a_text_file_that_was_saved_in_the_same_sitting_is_no_conflict(start, tmp_path):
    path = saved(tmp_path / "a.net", point("cr\u00e1ter", [measure("a", ignored=False), "b"], chooser=""))
    first = start(path)
    first.answer_file_dialogs(tmp_path / "a.pvl")
    first.keys("Ctrl+Shift+S")
    first.press("Save anyway")
    first.keys("Shift+I")
    first.crash()
    assert [each.ignored for each in restored(start).network] == [True]


@pytest.mark.parametrize("is_open", [False, True])
def test_a_network_that_has_been_moved_can_be_restored(start, demo, tmp_path, is_open):
    expected = crashed(start, demo.network, demo.images, keys=("Shift+I", "P"))
    folder = demo.network.parent.rename(tmp_path / "moved")
    moved = (folder / "demo.net").rename(folder / "renamed.net")
    app = start(moved) if is_open else start()
    app.answer_file_dialogs(moved)
    app.recover()
    assert "no longer there" in app.said[-1]
    app.press("Restore")
    assert (list(app.network), app.document.path, app.workspace.review.reviewed.sum()) == (expected, moved, 1)
    assert app.right.image.path.parent == folder


def test_a_recovered_point_whose_id_is_taken_gets_another(start, demo):
    def new_point(at):
        app = start(demo.network, demo.images)
        app.workspace.creator.right_click(Side.LEFT, at)
        app.settle()
        return app

    new_point((200.0, 200.0)).crash()
    app = new_point((500.0, 500.0))
    app.keys("Ctrl+S")
    app.recover()
    app.press("Restore")
    places = {each.id: each.measures[0].position for each in list(app.network)[66:]}
    assert (places, app.point.id) == ({"demo_067": (500, 500), "demo_068": (200, 200)}, "demo_068")
    assert "demo_067 is now demo_068" in app.said[-1]


def test_saved_work_stays_and_the_recovered_version_waits_for_a_decision(start, path, home):
    crashed(start, path, keys=("Shift+I", "P", "Shift+I"))
    later = start(path, point="p")
    later.keys("I", "Shift+L", "Ctrl+S", "Ctrl+Q")
    app = restored(start)
    assert [(each.ignored, each.locked) for each in app.network] == [(False, True), (True, False), (False, False)]
    assert "since the crash stay: 1 point (p)" in str(app.on_screen)
    app.keys("Ctrl+S", "Ctrl+Q")
    app = restored(start)
    assert not app.document.is_modified
    app.press("Use the recovered")
    assert (app.document.is_modified, len(journals(home))) == (False, 1)
    app.press("Unlock")
    app.press("Use the recovered")
    assert (app.network["p"].ignored, app.network["p"].measures[1].ignored) == (True, False)
    app.keys("Ctrl+S")
    assert list(home.glob("recovery/*")) == []


def test_half_of_a_merge_is_not_restored(start, tmp_path):
    path = saved(tmp_path / "a.net", point("p", "ab"), point("q", "cd"))
    first = start(path)
    first.keys("Ctrl+A", on=first.panel("Points").table)
    first.trigger("merge")
    first.crash()
    start(path).keys("Shift+I", "Ctrl+S", "Ctrl+Q")
    app = restored(start)
    assert app.network.measure_count == 4
    app.press("Use the recovered")
    assert [len(each.measures) for each in app.network] == [4]


def test_another_network_with_the_same_name_does_not_get_the_edits(start, path, demo, home):
    crashed(start, path, keys=("Shift+Del",))
    path.unlink()
    app = start(other := demo.network.rename(demo.network.with_name(path.name)))
    app.answer_file_dialogs(other)
    app.recover()
    app.press("Restore onto")
    assert any("not the network that was at" in text for text in app.said)
    assert len(journals(home)) == 1


def test_an_offer_in_one_window_hides_nothing_from_another(start, path):
    crashed(start, path)
    start().recover()
    assert restored(start, path).point.ignored


def test_undecided_points_are_offered_again_on_request(start, path, home):
    crashed(start, path)
    app = start(path)
    app.keys("Shift+Del")
    app.recover()
    app.press("Restore")
    app.workspace.notices.withdrawn.emit("")
    app.trigger("recover")
    app.press("Restore")
    app.press("Keep the newer")
    app.trigger("recover")
    assert ("p" in app.network, len(journals(home))) == (False, 1)
    assert app.said[-1] == "There are no unsaved edits to recover."


def test_an_edit_made_while_restoring_is_added_to_the_recovered_one(start, path):
    crashed(start, path)
    app = start(path)
    app.recover()
    with app.busy():
        app.press("Restore")
        app.keys("I")
    assert (app.point.ignored, app.measure.ignored) == (True, True)


def test_the_old_journal_stays_until_the_new_one_is_written(start, path, home, monkeypatch):
    crashed(start, path)
    [old] = journals(home)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        app = restored(start)
    assert (app.point.ignored, journals(home)) == (True, [old])
    app.keys("Ctrl+S")
    assert journals(home) == []


@pytest.mark.parametrize("ending", ["save", "crash"])
def test_a_failed_journal_write_neither_haunts_nor_ends_the_journal(start, path, home, monkeypatch, ending):
    app = start(path)
    app.keys("I")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        app.keys("L")
    assert "cannot be recovered" in app.on_screen[-1]
    with open(journals(home)[0], "ab") as file:
        file.write(b"half an edit")
    app.keys("Shift+I")
    assert "cannot be recovered" not in str(app.on_screen)
    if ending == "save":
        app.keys("Ctrl+S", "Ctrl+Q")
        assert list(home.glob("recovery/*")) == []
    else:
        app.crash()
        assert list(restored(start).network) == list(app.network)


def test_discarding_removes_the_journal(start, path, home):
    app = start(path)
    app.keys("I", "Ctrl+Q")
    app.press("Discard", app.dialog)
    assert list(home.glob("recovery/*")) == []
    crashed(start, path)
    restored(start, button="Discard them")
    assert list(home.glob("recovery/*")) == []


@pytest.mark.parametrize("host", ["node7", os.uname().nodename])
def test_a_crash_on_another_machine_is_offered(start, path, home, host):
    expected = crashed(start, path)
    journals(home)[0].with_suffix(".lock").write_text(f"1\nmatchtool\n{host}\n{'a' * 32}\nsome-boot\n")
    app = start()
    app.recover()
    assert ("node7, where the window may still be open" in app.said[-1]) == (host == "node7")
    app.press("Restore")
    app.keys("Ctrl+S")
    assert (list(app.network), list(home.glob("recovery/*"))) == (expected, [])


def test_a_live_window_writes_its_journal_again_if_another_host_took_it(start, path, home):
    app = start(path)
    app.keys("Shift+I")
    shutil.rmtree(home / "recovery")
    app.keys("I")
    other = start()
    other.recover()
    assert other.said == []
    app.crash()
    assert list(restored(start).network) == list(app.network)


def test_a_damaged_frame_is_said_and_kept_and_the_others_are_restored(start, path, home):
    crashed(start, path, keys=("Shift+I", "P", "Shift+I"))
    data = bytearray(journals(home)[0].read_bytes())
    data[data.index(b"\n") + 50] ^= 1
    journals(home)[0].write_bytes(data)
    app = restored(start)
    assert [each.ignored for each in app.network] == [False, True, False]
    assert "edits are missing" in str(app.on_screen)
    assert [each.read_bytes() for each in home.glob("recovery/*.damaged")] == [data]


@pytest.mark.parametrize(("text", "said"), [('{"matchtool_journal": 99}\nx', "newer matchtool"), ("{\nx", "damaged")])
def test_a_journal_that_cannot_be_read_is_named_and_left(start, home, text, said):
    (home / "recovery").mkdir(parents=True)
    (home / "recovery/1.journal").write_text(text)
    app = start()
    app.trigger("recover")
    assert (said in app.said[-1], (home / "recovery/1.journal").read_text()) == (True, text)


def version_1(path, network_path, *frames):
    """Each frame has pairs of a point before and after."""
    heading = {"matchtool_journal": 1, "network": network_path and str(network_path), "images": [], "header": ""}
    data = json.dumps(heading).encode() + b"\n"
    for pairs in frames:
        index = [[old and old.id, zlib.crc32(old.encode()) if old else 0, bool(new)] for old, new in pairs]
        records = b"".join(struct.pack("<I", len(new.encode())) + new.encode() for _, new in pairs if new)
        content = json.dumps(index).encode() + b"\n" + records
        data += struct.pack("<QI", len(content), zlib.crc32(content)) + content
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


def test_a_version_1_journal_is_restored(start, path, home):
    p, q, r, new = point("p"), point("q"), point("r"), point("new")
    frames = [(p, point("s")), (q, None)], [(None, q), (None, new)], [(point("s"), point("s", "a")), (r, None)]
    version_1(home / "recovery/1.journal", path, *frames)
    assert len(journal.read(home / "recovery/1.journal").changes) == 3
    assert list(restored(start).network) == [point("s", "a"), q, new]


def test_a_version_1_journal_of_an_imported_network_gives_what_it_has(start, home):
    version_1(home / "recovery/1.journal", None, [(point("p"), point("p", ignored=True))])
    assert list(restored(start).network) == list(network(point("p", ignored=True)))


def test_the_released_journal_and_settings_give_what_they_gave(start, real_data, home, tmp_path, monkeypatch):
    stored = real_data / "released/15233fa"
    scene = tmp_path / "scene"
    scene.mkdir()
    for file in (real_data / "scenes/enceladus").iterdir():
        (scene / file.name).symlink_to(file)
    (home / "recovery").mkdir(parents=True)
    shutil.copyfile(stored / "enceladus.journal", home / "recovery/1.journal")
    shutil.copyfile(stored / "settings.ini", home / "settings.ini")
    monkeypatch.chdir(scene)
    app = start()
    assert (app.workspace.settings["recent"], app.workspace.templates.name) == ([["control.net", "cubes.lis"]], "qnet")
    app.recover()
    app.press("Restore")
    name = app.workspace.image_set.catalog.name
    first, second = (
        next(each for each in app.network[point_id].measures if name(each.serial).startswith("N1602275390_1"))
        for point_id in ("p001", "p002")
    )
    assert (first.position, second.ignored) == (pytest.approx((765.51, 305.94), abs=0.005), True)
    assert len(app.document.unsaved.slots) == 2
