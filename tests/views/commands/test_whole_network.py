"""Properties, merging, saving the listed points and removing images, through the window."""

import json

import pytest

import matchtool
from matchtool.formats.networks.notes import Notes, notes_path, write_notes_file
from tests.samples import clementine, cube, measure, point, saved, texture


def at(name, sample, serials="ab"):
    return point(name, [measure(serial, sample) for serial in serials])


def ids(network):
    return [each.id for each in network]


@pytest.fixture
def path(tmp_path):
    return saved(tmp_path / "a.net", at("p", 10), at("q", 20, "abc"))


def set_properties(app, **texts):
    app.trigger("properties")
    for name, text in texts.items():
        app.type(app.dialog.fields[name], text)
    app.press("OK")


def restored(start, *files):
    app = start(*files)
    app.recover()
    app.press("Restore")
    return app


def test_properties_are_one_step_that_is_saved_and_can_be_undone_after_the_save(start, path):
    app = start(path)
    set_properties(app)
    assert (app.document.is_modified, app.document.history.count()) == (False, 0)
    set_properties(app, Id="site", Description="<b>Second</b> pass")
    assert (app.window.isWindowModified(), app.said[-1]) == (True, "Set the network's id and description.")
    assert app.panel("Changes").summary.text() == "Network id, Network description changed"
    app.keys("U")
    assert (app.network.header.network_id, app.document.is_modified) == ("test", False)
    app.keys("Shift+U", "Ctrl+S")
    header = matchtool.read_network(path).header
    assert (header.network_id, header.target, header.description) == ("site", "Moon", "<b>Second</b> pass")
    app.keys("U")
    assert (app.network.header.network_id, app.document.is_modified) == ("test", True)


def test_a_blank_id_is_refused_and_a_target_that_the_images_deny_is_doubted(app):
    for blank in ("", "Null"):
        set_properties(app, Id=blank)
        assert app.dialog.message.text() == "A network needs an id."
        app.press("Cancel", app.dialog)
    set_properties(app, Target="Io")
    assert app.said[-1].startswith("The target is now Io, but the images are of")


def test_properties_come_back_after_a_crash_unless_they_have_changed_since(start, path):
    app = start(path)
    set_properties(app, Id="site", Description="mine")
    app.crash()
    matchtool.write_network(matchtool.edits.set_header(matchtool.read_network(path), description="newer"), path)
    app = restored(start)
    assert (app.network.header.network_id, app.network.header.description) == ("site", "newer")
    assert any(text.endswith("The recovered one is: mine") for text in app.on_screen)
    app.keys("U")
    assert not app.document.is_modified


def test_a_version_2_journal_is_restored(start, path, home):
    app = start(path)
    app.keys("Shift+I")
    app.crash()
    [journal] = home.glob("recovery/*.journal")
    line, frames = journal.read_bytes().split(b"\n", 1)
    heading = json.loads(line) | {"matchtool_journal": 2}
    del heading["properties"]
    journal.write_bytes(json.dumps(heading).encode() + b"\n" + frames)
    assert restored(start).network["p"].ignored


def test_reviewed_marks_outlast_a_new_id(start, path):
    app = start(path)
    app.keys("P")
    set_properties(app, Id="site")
    app.keys("Ctrl+S")
    assert start(path).workspace.review.reviewed.tolist() == [True, False]


def test_a_first_save_asks_for_a_target_that_nothing_gives(start, tmp_path):
    app = start(cube(tmp_path / "a.cub"))
    app.answer_file_dialogs(tmp_path / "new.net")
    app.keys("Ctrl+S")
    app.press("Cancel", app.dialog)
    assert not (tmp_path / "new.net").exists()
    app.keys("Ctrl+S")
    app.type(app.dialog.fields["Target"], "Vesta", enter=True)
    app.wait_until(lambda: app.document.path)
    assert matchtool.read_network(tmp_path / "new.net").header.target == "Vesta"


def test_a_first_save_takes_the_target_of_images_added_since(start, tmp_path):
    app = start(cube(tmp_path / "a.cub"))
    app.open(cube(tmp_path / "b.cub", Instrument={"TargetName": "Mars"}))
    app.answer_file_dialogs(tmp_path / "new.net")
    app.keys("Ctrl+S")
    assert matchtool.read_network(tmp_path / "new.net").header.target == "Mars"


@pytest.mark.parametrize(
    "label",
    [
        "LBLSIZE=512 FORMAT='BYTE' TYPE='IMAGE' RECSIZE=32 ORG='BSQ' NL=32 NS=32 NB=1 NBB=0 NLB=0 "
        "TASK='MAKE' USER='me' DAT_TIM='Mon Jan  1 00:00:00 1990' TARGET='EARTH'",
        'PDS_VERSION_ID = PDS3\nRECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = 32\n^IMAGE = 17\nTARGET_NAME = "EARTH"\n'
        "OBJECT = IMAGE\nLINES = 32\nLINE_SAMPLES = 32\nSAMPLE_TYPE = UNSIGNED_INTEGER\nSAMPLE_BITS = 8\n"
        "END_OBJECT = IMAGE\nEND\n",
    ],
    ids=["VICAR", "PDS3"],
)
def test_a_new_network_takes_the_target_from_other_labels(start, tmp_path, label):
    (tmp_path / "a.img").write_bytes(label.encode().ljust(512) + texture(32).astype("u1").tobytes())
    assert start(tmp_path / "a.img").network.header.target == "Earth"


def test_a_merge_asks_about_clashes_and_offers_to_combine(start, path, tmp_path):
    app = start(path)
    app.answer_file_dialogs(saved(tmp_path / "b.net", at("p", 20.5, "cd"), at("r", 40)))
    app.trigger("merge_network")
    app.press("Merge", app.dialog)
    assert ids(app.network) == ["p", "q", "p_2", "r"]
    assert (len(app.workspace.points.keys), "d" in app.workspace.image_set.catalog.facts) == (4, True)
    app.press("Combine them")
    assert (ids(app.network), len(app.network["q"].measures)) == (["p", "q", "r"], 4)
    app.keys("U", "U")
    assert not app.document.is_modified
    app.trigger("merge_network")
    app.press("Replace the point", app.dialog)
    app.press("Merge", app.dialog)
    assert (ids(app.network), app.point.measures[0].serial) == (["p", "q", "r"], "c")
    assert any("Merged b.net" in text for text in app.on_screen)
    app.keys("U")
    assert not any("Merged b.net" in text for text in app.on_screen)


def test_what_is_not_a_network_is_not_merged(start, path, tmp_path):
    app = start(path)
    app.answer_file_dialogs(cube(tmp_path / "a.cub"))
    app.trigger("merge_network")
    assert ("a.cub: not a control network" in app.said[-1], app.document.is_modified) == (True, False)
    app.answer_file_dialogs(path, saved(tmp_path / "b.net"))
    app.trigger("merge_network")
    assert app.said[-1].startswith("Nothing was merged. Choose one network at a time")


def project(folder, days):
    """A network of one point, with its cubes and their list."""
    folder.mkdir()
    files = [cube(folder / f"{day}.cub", Instrument=clementine(f"1994-03-0{day}T00:00:00")) for day in days]
    (folder / "cubes.lis").write_text("".join(f"{file}\n" for file in files))
    serials = [matchtool.open_image(file).serial_number for file in files]
    return saved(folder / "control.net", at(folder.name, 10 * days[0], serials))


def folders(app):
    """Of the image of each serial number."""
    images = map(app.workspace.image_set.catalog.image, sorted(app.network.serials))
    return [image and image.path.parent.name for image in images]


@pytest.mark.parametrize("has_list", [True, False])
def test_a_merge_opens_only_the_images_that_are_lacking_and_a_crash_loses_none(start, tmp_path, has_list):
    ours, theirs = project(tmp_path / "ours", (1, 2)), project(tmp_path / "theirs", (2, 3))
    app = start(ours)
    app.answer_file_dialogs(theirs, *[theirs.with_name("cubes.lis")] * has_list)
    app.trigger("merge_network")
    assert folders(app) == ["ours", "ours", "theirs"]
    app.crash()
    assert folders(restored(start, *[ours] * has_list)) == ["ours", "ours", "theirs"]


def test_a_merge_takes_over_links_and_doubts_a_namesake(start, tmp_path):
    (tmp_path / "theirs").mkdir()
    cube(tmp_path / "theirs" / "a.cub", texture(40))
    theirs = saved(tmp_path / "theirs" / "b.net", at("q", 20, ["a.cub", "odd"]))
    write_notes_file(notes_path(theirs), Notes({"odd": str(cube(tmp_path / "theirs" / "b.cub"))}), theirs)
    app = start(saved(tmp_path / "a.net", at("p", 10, ["a.cub"])), cube(tmp_path / "a.cub"))
    app.answer_file_dialogs(theirs)
    app.trigger("merge_network")
    assert folders(app) == [tmp_path.name, "theirs"]
    assert any("An open image of another size" in text for text in app.on_screen)


def test_a_target_that_is_still_waiting_is_not_replaced_at_the_first_save(start, tmp_path):
    app = start(cube(tmp_path / "a.cub"))
    app.open(cube(tmp_path / "b.cub", Instrument={"TargetName": "Mars"}))
    app.answer_file_dialogs(tmp_path / "new.net")
    with app.busy():
        set_properties(app, Target="Phobos")
        app.trigger("save")
    assert matchtool.read_network(tmp_path / "new.net").header.target == "Phobos"


def test_points_that_a_lock_keeps_on_a_removed_image_stay_in_sight_until_the_undo(start, tmp_path):
    app = start(saved(tmp_path / "a.net", at("p", 10, "abc"), point("held", locked=True)))
    (tmp_path / "bad.lis").write_text("a\n")
    app.answer_file_dialogs(tmp_path / "bad.lis")
    app.trigger("drop_images")
    app.press("OK")
    assert any(text.endswith("were to go: held.") for text in app.on_screen)
    app.keys("U")
    assert not any("Deleted" in text for text in app.on_screen)


def test_the_listed_points_are_saved_with_the_edits_asked_for_earlier(app, demo, tmp_path):
    app.workspace.points.set_filter("id = demo_009")
    app.settle()
    app.answer_file_dialogs(tmp_path / "part.net")
    with app.busy():
        app.keys("Shift+I")
        app.trigger("save_listed")
    part = matchtool.read_network(tmp_path / "part.net")
    files = (tmp_path / "part.lis").read_text().splitlines()
    assert (ids(part), part["demo_009"].ignored) == (["demo_009"], True)
    assert sorted(matchtool.open_image(file).serial_number for file in files) == sorted(part.serials)
    assert (app.document.path, app.document.is_modified) == (demo.network, True)
    app.answer_file_dialogs(demo.network.with_suffix(".pvl"))
    app.trigger("save_listed")
    assert "demo.lis: this output would overwrite an input" in app.said[-1]


def test_images_are_kept_by_a_list_as_one_step(start, path, tmp_path):
    app = start(path)
    (tmp_path / "good.lis").write_text("b\nc\n")
    app.answer_file_dialogs(tmp_path / "good.lis")
    app.trigger("drop_images")
    app.choose(app.dialog.fields["Images"], "Keep only")
    app.press("OK")
    assert (ids(app.network), app.network.serials) == (["q"], ["b", "c"])
    assert app.document.history.to_undo.title == "Remove 1 image"
    app.keys("U")
    assert not app.document.is_modified
