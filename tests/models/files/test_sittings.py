"""A review can span sittings."""

import hashlib
import json
from dataclasses import replace

import pytest

import matchtool
from matchtool.formats.networks.notes import notes_path, read_notes
from matchtool.tasks.project.opening import Inputs
from tests.samples import point, saved


def residuals(app):
    return app.texts(app.panel("Points").table, "residual")


def reviewed(app):
    return [
        each.id
        for each, slot in zip(app.network, app.network.slots, strict=True)
        if app.workspace.review.reviewed[slot]
    ]


def choose_maps(app, demo):
    ground, panel = demo.network.parent / "ground", app.panel("Ground")
    app.answer_file_dialogs(ground / "basemap.cub")
    app.press("Basemap", panel)
    app.answer_file_dialogs(next(ground.glob("dem*")))
    app.press("DEM", panel)
    app.press("Use", app.dialog)
    app.keys("D")


@pytest.mark.parametrize("ending", ["save", "save as", "crash"])
def test_marks_the_current_point_and_the_maps_come_back(start, app, demo, tmp_path, ending):
    path = tmp_path / "copy.net" if ending == "save as" else demo.network
    choose_maps(app, demo)
    app.keys("R", "N")
    app.type(app.dialog.fields["Id"], "rim", enter=True)
    app.keys("P", "P")
    before = residuals(app), app.workspace.ground_control.dem.holds
    if ending == "crash":
        app.crash()
        later = start()
        later.recover()
        later.press("Restore")
    else:
        app.answer_file_dialogs(path)
        app.keys("Ctrl+S" if ending == "save" else "Ctrl+Shift+S", "Ctrl+Q")
        later = start(path, demo.images)
    assert before[0][8].startswith("(")
    assert (residuals(later), later.workspace.ground_control.dem.holds) == before
    assert (reviewed(later), later.point.id) == (["rim", "demo_010"], "demo_011")
    later.keys("D")
    assert later.right.image.path.name == "basemap.cub"


def test_marks_need_no_save_and_can_be_taken_off(start, app, demo, tmp_path):
    choose_maps(app, demo)
    app.keys("P", "P", "Shift+P")
    app.trigger("unreview")
    panel = app.panel("Ground")
    panel.drop_basemap.click()
    panel.drop_dem.click()
    app.open(saved(tmp_path / "other.net", point()))
    later = start(demo.network)
    assert (reviewed(later), later.point.id) == (["demo_009"], "demo_010")
    assert (later.workspace.ground_control.basemap, later.workspace.ground_control.dem) == (None, None)


def test_notes_follow_a_folder_that_is_renamed(start, app, demo, tmp_path):
    choose_maps(app, demo)
    app.keys("R", "P", "Ctrl+S", "Ctrl+Q")
    folder = demo.network.parent.rename(tmp_path / "moved")
    later = start((folder / "demo.net").rename(folder / "renamed.net"))
    assert (reviewed(later), residuals(later)[8][0]) == (["demo_009"], "(")
    assert later.workspace.ground_control.basemap.image.path.parent == folder / "ground"


def test_another_network_at_the_same_path_has_not_been_reviewed(app, demo):
    app.keys("P")
    other = replace(app.network, header=app.network.header.replace(created="2001-01-01T00:00:00"))
    matchtool.write_network(other, demo.network)
    for expected in ([], ["demo_001"]):
        app.open(demo.network)
        assert reviewed(app) == expected
        app.keys("P")


def test_a_new_residual_is_not_stale(app, demo):
    app.keys("R", "Ctrl+S")
    adjusted = app.point.with_measure(1, app.measure.replace(sample_residual=0.125))
    matchtool.write_network(app.network.with_points([adjusted]), demo.network)
    app.open(demo.network)
    assert not residuals(app)[8].startswith("(")


def test_commands_keep_and_see_stale_marks(run, start, demo, tmp_path):
    assert run("register", demo.network, "--images", demo.images, "--template", "qnet", "-o", "out.net")[0] == 0
    count = sum(text.startswith("(") for text in residuals(start(tmp_path / "out.net")))
    assert count > 40
    assert f"Kept {count} of" in run("convert", "out.net", "stale.net", "--to", "binary", "--where", "stale")[1]
    run("convert", "stale.net", "stale.csv", "--to", "csv")
    run("convert", "stale.csv", "stale.net", "--to", "binary")
    assert all(text.startswith("(") for text in residuals(start(tmp_path / "stale.net")))


def test_files_that_cannot_be_opened_stay_noted(start, app, demo):
    folder = demo.network.parent
    choose_maps(app, demo)
    app.workspace.image_set.link(app.measure.serial, str(folder / "orbit_2.cub"))
    app.settle()
    before = read_notes(demo.network)
    (folder / "ground").rename(folder / "unmounted")
    later = start()
    later.workspace.opener.open(Inputs(demo.network, [str(folder / "gone.lis")]))
    later.settle()
    assert any("basemap cannot be opened" in text for text in later.on_screen)
    later.keys("I", "P", "Ctrl+S")
    after = read_notes(demo.network)
    assert (after.links, after.basemap, after.dem) == (before.links, before.basemap, before.dem)
    assert len(after.links) == 1


def test_two_windows_keep_each_others_notes(start, app, demo):
    other = start(demo.network, point="demo_020")
    app.workspace.image_set.link(app.measure.serial, str(demo.network.parent / "orbit_2.cub"))
    app.keys("P")
    other.keys("P")
    notes = read_notes(demo.network)
    assert (notes.reviewed, len(notes.links)) == ({"demo_009", "demo_020"}, 1)


def test_version_1_links_are_taken_over(start, demo, tmp_path, home):
    path, image = saved(tmp_path / "a.net", point("p"), point("q")), demo.network.parent / "orbit_1.cub"
    old = home / "links" / f"{hashlib.sha256(bytes(path.resolve())).hexdigest()[:24]}.json"
    old.parent.mkdir(parents=True)
    old.write_text(json.dumps({"version": 1, "network": str(path), "links": {"a": str(image)}}))
    app = start(path)
    assert app.left.image.path == image
    app.keys("P")
    assert json.loads(notes_path(path).read_text())["links"] == {"a": str(image)}
    app.workspace.image_set.unlink("a")
    app.settle()
    assert start(path).left.image is None


@pytest.mark.parametrize(("text", "kept_as"), [('{"version": 99}', ".json"), ("{damaged", ".damaged")])
def test_notes_that_cannot_be_read_are_named_and_not_lost(start, tmp_path, text, kept_as):
    path = saved(tmp_path / "a.net", point("p"), point("q"))
    notes_path(path).parent.mkdir(parents=True)
    notes_path(path).write_text(text)
    app = start(path)
    assert str(notes_path(path)) in app.said[0]
    app.keys("P", "I", "Ctrl+S")
    assert (notes_path(path).with_suffix(kept_as).read_text(), app.document.is_modified) == (text, False)


def test_version_1_settings_are_read(start, home):
    home.mkdir()
    lines = ["[General]", "version=1", "geom=false", r'theme="\"Dark\""', r'recent="[[\"/a.net\", \"/a.lis\"]]"']
    (home / "settings.ini").write_text("\n".join(lines))
    settings = start().workspace.settings
    assert (settings["geom"], settings["theme"], settings["recent"]) == (False, "Dark", [["/a.net", "/a.lis"]])


def test_a_template_that_comes_with_a_network_does_not_cost_the_tuned_one(start, app, demo):
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.4321})
    app.keys("Ctrl+Q")
    second = start()
    second.workspace.opener.open(demo.inputs)
    second.settle()
    assert "0.4321" not in second.workspace.templates.text
    second.keys("U")
    assert "0.4321" in second.workspace.templates.text
    second.keys("Shift+U", "Ctrl+Q")
    third = start()
    chooser = third.window.commands.template_chooser
    chooser.menu().aboutToShow.emit()
    chooser.shelf.actions()[0].trigger()
    assert "0.4321" in third.workspace.templates.text
