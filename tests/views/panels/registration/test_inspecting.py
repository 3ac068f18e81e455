import math

import numpy as np
import pytest

import matchtool
from matchtool.tasks.demo.frames import FRAMES


def ground(view):
    """The demo's ground position at the middle of a view."""
    frame = FRAMES[int(view.image.path.stem[-1]) - 1]
    return frame.places_seen(np.array([view.centre]))[0]


def test_the_reference_is_on_the_left_and_its_measures_are_listed(app):
    assert app.left.serial == app.point.measures[app.point.reference].serial != app.right.serial
    assert app.window.pair.roles[0].text() == "reference"
    assert app.texts(app.panel("Measures").table, "image") == [f"orbit_{n}.cub" for n in (1, 2, 3, 4)]


def test_points_sort_both_ways_and_the_current_one_stays_selected(app):
    table = app.panel("Points").table
    for expected in (sorted, lambda values: sorted(values, reverse=True)):
        app.sort_by(table, "residual")
        values = [float(text) for text in app.texts(table, "residual")]
        assert values == expected(values)
        assert table.selected_keys().tolist() == [app.network.find("demo_009")]


def test_selection_follows_from_tables_to_images(app):
    app.click_cell(app.panel("Points").table, 11, "id")
    assert app.point.id == "demo_012"
    assert app.left.centre == app.point.measures[0].position
    app.click_cell(app.panel("Measures").table, 2, "image")
    assert app.right.centre == app.chips[1].centre == app.point.measures[2].position


def test_clicking_near_a_marker_selects_its_point_in_the_table(app):
    app.wheel(app.left, app.left.middle, -3)
    target = app.network["demo_010"].measures[0].position
    app.click(app.left, app.left.to_screen(target) + np.array([5, -4]))
    assert app.point.id == "demo_010"
    assert app.panel("Points").table.currentIndex().row() == 9
    app.click(app.left, (2, 2))
    assert app.point.id == "demo_010"


@pytest.mark.parametrize("leader", [0, 1])
def test_linked_views_keep_to_the_same_ground(app, leader):
    app.choose(app.window.pair.choosers[1], "orbit_4")
    view = app.window.pair.views[leader]
    before = ground(view)
    app.drag(view, (60, 60), (20, 130))
    app.wheel(view, (100, 100), 2)
    assert math.dist(ground(view), before) > 20
    assert ground(app.left) == pytest.approx(ground(app.right), abs=1)
    assert app.right.magnification * FRAMES[3].scale == pytest.approx(app.left.magnification, rel=0.01)


def test_link_can_be_switched_off(app):
    before = app.right.centre
    app.keys("Ctrl+L")
    app.drag(app.left, (60, 60), (20, 130))
    assert app.right.centre == before


def test_geom_draws_the_right_side_as_the_left(app):
    app.choose(app.window.pair.choosers[1], "orbit_4")
    other = app.network["demo_010"]
    on_screen = [view.to_screen(other.measure_on(view.serial).position) for view in (app.left, app.right)]
    assert on_screen[0] - app.left.middle == pytest.approx(on_screen[1] - app.right.middle, abs=2)
    assert "shared points" in app.window.status.source.text()
    app.keys("G")
    assert app.right.orientation == pytest.approx(np.eye(2))


def test_the_readout_gives_sample_line_and_value(app, demo):
    app.hover(app.left, (50, 70))
    sample, line = app.left.to_image((50, 70))
    value = matchtool.open_image(demo.network.parent / "orbit_1.cub").read()[round(line) - 1, round(sample) - 1]
    readout = app.window.status.readout.text()
    assert readout.startswith(f"sample {sample:.2f}, line {line:.2f}, value {value:.7g}, lat 9.")
    assert readout.endswith("on the ellipsoid")


def test_the_heat_map_shows_the_peak_and_reads_out_values(app):
    panel, result = app.panel("Fit chip"), app.workspace.preview.shown.result
    heat_map = panel.heat_map
    assert heat_map.shape == (16, 16)
    picture = heat_map.grab().toImage()

    def colour(offset, step=(0, 0)):
        return picture.pixelColor(*(heat_map.to_screen(offset) + step).astype(int).tolist())

    assert colour(result.offset).red() > 200 > 100 > colour(result.offset).green()
    assert colour(result.peak.offset, (6.5, 6.5)).lightness() < 90
    assert colour(result.runner_up.offset, (5.5, 0)).red() > 200
    contour = heat_map.to_screen(app.workspace.preview.shown.contour - 14).astype(int).tolist()
    assert np.median([picture.pixelColor(*at).blue() for at in contour]) > 150
    app.hover(heat_map, heat_map.to_screen(result.peak.offset))
    assert panel.readout.text().endswith(f": {result.goodness_of_fit:.4g}")
    assert "meets Tolerance 0.7" in panel.verdict.text()


def test_the_verdict_follows_the_form_with_nothing_saved(app):
    fields, panel = app.panel("Template").form.fields, app.panel("Fit chip")
    app.type(fields["Algorithm.Tolerance"], "0.99")
    assert "is below Tolerance 0.99" in panel.verdict.text()
    app.type(fields["SearchChip.Samples"], "41")
    assert panel.heat_map.shape == (16, 27)
    app.type(fields["PatternChip.Samples"], "45")
    assert "must be at least 48" in panel.verdict.text()
    assert not app.document.is_modified


def test_templates_are_saved_and_opened(app, tmp_path):
    app.type(app.panel("Template").form.fields["Algorithm.Tolerance"], "0.55")
    app.answer_file_dialogs(tmp_path / "mine.def")
    app.trigger("save_template")
    assert matchtool.read_template(tmp_path / "mine.def")["Algorithm.Tolerance"] == 0.55
    app.workspace.templates.open("qnet")
    app.trigger("open_template")
    assert app.panel("Template").form.fields["Algorithm.Tolerance"].text() == "0.55"
