import numpy as np
import pytest

import matchtool
from matchtool.views.images import image_chooser
from tests.samples import clementine, cube, mapping, measure, point, saved, shifted, texture


def states(app):
    table = app.panel("Images").table
    return dict(zip(app.texts(table, "image"), app.texts(table, "state"), strict=True))


def test_bare_cubes_beside_the_network_pair_by_file_name_and_register(start, tmp_path):
    cube(tmp_path / "a.cub", texture())
    cube(tmp_path / "b.cub", shifted(texture(), 3, -2))
    app = start(
        saved(tmp_path / "coreg.net", point(measures=[measure("a.cub", 80.0, 80.0), measure("b.cub", 80.0, 80.0)]))
    )
    app.keys("R")
    assert app.measure.position == pytest.approx((83, 78), abs=0.1)


def test_bad_missing_and_clashing_images_do_not_block_the_rest(start, tmp_path):
    for name, time in (("good.cub", 1), ("twin1.cub", 2), ("twin2.cub", 2)):
        cube(tmp_path / name, Instrument=clementine(time))
    (tmp_path / "broken.cub").write_bytes(b"\1")
    serials = ["Clementine1/UVVIS/1", "Clementine1/UVVIS/2", "Clementine1/UVVIS/3", "broken.cub"]
    app = start(saved(tmp_path / "a.net", point(measures=[measure(serial) for serial in serials])))
    assert states(app) == {
        "good.cub": "Found",
        serials[1]: "Clash",
        serials[2]: "Missing",
        "broken.cub": "Unreadable",
        "twin1.cub": "Found",
        "twin2.cub": "Found",
    }
    assert app.texts(app.panel("Measures").table, "image") == ["good.cub", *serials[1:]]
    assert "twin1.cub" in app.right.message
    assert "3 of 4 serial numbers" in app.said[-1]


def test_a_link_made_by_hand_names_the_mismatch_and_is_remembered(start, tmp_path):
    cube(tmp_path / "csm.cub", CsmInfo={"CSMPlatformID": "A", "CSMInstrumentId": "B", "ReferenceTime": "C"})
    path = saved(tmp_path / "a.net", point(measures=[measure("Clementine1/UVVIS/1")]))
    app = start(path)
    panel = app.panel("Images")
    app.click_cell(panel.table, 0, "image")
    app.answer_file_dialogs(tmp_path / "csm.cub")
    app.press("Link\u2026")
    assert "another serial number, A/B/C" in panel.detail.text()
    assert states(start(path)) == {"csm.cub": "Linked by hand"}
    app.press("Unlink")
    assert states(start(path))["Clementine1/UVVIS/1"] == "Missing"


def test_projected_images_and_measures_outside_are_warned_of(start, tmp_path):
    cube(tmp_path / "a.cub", Instrument=clementine(1), Mapping=mapping())
    app = start(saved(tmp_path / "a.net", point(measures=[measure("Clementine1/UVVIS/1", 33.0, 5.0)])))
    assert (
        app.said[-1]
        == "1 measure lies outside its image. 1 image is projected or cropped, and may not be what was measured."
    )
    app.hover(app.left, app.left.to_screen((20, 20)))
    assert "lat -0.1" in app.window.status.readout.text()


def test_a_measure_at_1_1_is_drawn_on_the_first_pixels_centre(start, tmp_path):
    cube(tmp_path / "a.cub", np.pad([[9.0]], (0, 3)))
    path = saved(tmp_path / "a.net", point(measures=[measure("a.cub", 1.0, 1.0)]))
    app = start(path)
    app.workspace.settings["crosshair"] = False
    chip = app.chips[0]
    chip.look(zoom=40)
    app.settle()
    picture = chip.grab().toImage()
    white = [
        (x, y)
        for x in range(picture.width())
        for y in range(picture.height() - 25)
        if picture.pixel(x, y) == 0xFFFFFFFF
    ]
    assert np.mean(white, axis=0) + 0.5 == pytest.approx(chip.middle, abs=1)
    app.keys("Ctrl+S")
    assert matchtool.read_network(path)["p"].measures[0].position == (1, 1)


def test_a_long_image_list_is_filled_once_the_chooser_is_used(start, demo, monkeypatch):
    monkeypatch.setattr(image_chooser, "ALWAYS_LISTED", 2)
    app = start(demo.network, demo.images, point="demo_001")
    chooser = app.window.pair.choosers[1]
    marks = [chooser.itemText(row)[:2] for row in range(chooser.count())]
    assert marks == [image_chooser.MEASURED] * len(app.point.measures)
    assert chooser.findText("orbit_5.cub") == -1
    app.type(chooser.lineEdit(), "orbit_5", enter=True)
    assert app.right.image.path.name == "orbit_5.cub"


def test_the_notice_of_a_doubtful_ground_position_leads_to_the_image_and_the_reason(start, tmp_path):
    names = ["a_long_name_of_an_image.cub", "odd.cub"]
    cube(tmp_path / names[0])
    cube(tmp_path / names[1], Mapping=mapping() | {"ProjectionName": "Bonne"})
    app = start(saved(tmp_path / "a.net", point(measures=[measure(name) for name in names])))
    app.press("Show images")
    panel = app.panel("Images")
    assert panel.detail.text().startswith("odd.cub")
    assert "Bonne" in panel.detail.text()
    assert panel.table.columnWidth(0) > panel.fontMetrics().horizontalAdvance(names[0])


def test_the_warnings_of_an_import_name_the_file_once(start, tmp_path):
    (tmp_path / "a.csv").write_text("point,serial,sample,line,mine\np,a,1,2,x\np,b,1,,x\n")
    [notice] = [text for text in start(tmp_path / "a.csv").said if "mine" in text]
    assert (notice.count("a.csv"), notice.count("\n\u2022 ")) == (1, 2)
