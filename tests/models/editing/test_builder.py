import numpy as np

from matchtool.models.selection import Side
from matchtool.tasks.building import building, measuring
from matchtool.views.images.image_chooser import OVERLAPPING
from tests.samples import cube, texture


def frames(demo):
    return [demo.network.parent / f"orbit_{number}.cub" for number in (1, 2, 3)]


def build(app, count):
    app.type(app.dialog.fields["New points"], count, enter=True)


def test_the_empty_window_builds_a_network_as_one_step_listed_for_review(start, demo, tmp_path):
    app = start()
    app.answer_file_dialogs(*frames(demo), cube(tmp_path / "blank.cub", np.zeros((80, 80))))
    app.press("Build network")
    build(app, "ten")
    assert "whole number" in app.dialog.message.text()
    build(app, "10")
    assert len(app.network) == 10
    assert app.texts(app.panel("Points").table, "id") == [point.id for point in app.network]
    assert any(text.startswith("Build network: 10 new points") for text in app.on_screen)
    assert any(text.startswith("blank.cub is not tied. It could not be aligned") for text in app.on_screen)
    templates = app.workspace.templates
    assert any(f"Template chosen: {templates.name}." in text for text in app.on_screen)
    assert app.workspace.preview.shown.template.text == templates.shipped[templates.name]
    app.keys("U")
    assert not len(app.network)
    assert app.document.history.to_undo is None


def test_images_without_points_offer_it_and_show_which_overlap(start, demo, tmp_path):
    strays = [cube(tmp_path / f"stray{number}.cub", texture(30, number)) for number in range(3)]
    app = start(*frames(demo), *strays)
    chooser = app.window.pair.choosers[Side.RIGHT]
    app.keys(on=chooser)
    app.settle()
    marked = [text for row in range(chooser.count()) if (text := chooser.itemText(row)).startswith(OVERLAPPING)]
    assert marked == [f"{OVERLAPPING}orbit_2.cub", f"{OVERLAPPING}orbit_3.cub"]
    templates = app.workspace.templates
    templates.set_values({"Algorithm.Tolerance": 0.61})
    app.press("Build network", app.window.notices)
    build(app, "4")
    assert templates.template["Algorithm.Tolerance"] == 0.61
    app.press("Use ", app.window.notices)
    assert templates.name in (building.FINE, building.STURDY)
    assert not any("no points yet" in text for text in app.on_screen)
    app.press("Say why")
    assert app.dialog.fields[""].toPlainText().count("stray") >= 3


def test_a_measures_all_the_selected_points_and_spares_one_edited_meanwhile(app, demo, monkeypatch):
    slots = np.array([app.network.find(name) for name in ("demo_030", "demo_031", "demo_033")])
    whole = [app.network.point(slot) for slot in slots]
    app.document.edit_points("Thin", slots, lambda point: point.replace(measures=point.measures[:2]))
    app.selection.select_points(slots)
    with app.holding() as gate:
        monkeypatch.setattr(building, "measure", lambda *given: gate.wait() and measuring.measure(*given))
        app.keys("A")
        app.workspace.editor.rename(slots[0], "renamed")
    assert len(app.network["renamed"].measures) == 2
    assert "1 point had been edited meanwhile" in app.said[-1]
    for before in whole[1:]:
        for measure in before.measures[2:4]:
            again = app.network[before.id].measure_on(measure.serial)
            assert np.hypot(*np.subtract(again.position, demo.truth[before.id, measure.serial])) < 1
