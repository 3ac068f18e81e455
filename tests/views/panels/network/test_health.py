import json
import math

import numpy as np
import pytest

import matchtool
from matchtool.models.selection import Side
from matchtool.network import ground_edits
from tests.samples import measure, point, saved
from tests.views.driver import CONTROL, SHIFT


@pytest.fixture
def bridged(start, tmp_path):
    return start(
        saved(
            tmp_path / "a.net",
            point("bridge", "bc"),
            *(point(f"{pair}{n}", pair) for pair in ("ab", "cd") for n in range(2)),
        )
    )


def finding(panel, title):
    return next(
        item
        for row in range(panel.rows.topLevelItemCount())
        if (item := panel.rows.topLevelItem(row)).text(1).startswith(title)
    )


def test_health_follows_edits_and_a_split_offers_undo(bridged):
    app, panel = bridged, bridged.panel("Health")
    assert finding(panel, "Islands").text(2) == "1"
    app.keys("I")
    assert (finding(panel, "Islands").text(2), app.said[-1]) == ("2", "That split the network: it now has 2 islands.")
    app.click(panel.rows, panel.rows.visualItemRect(finding(panel, "Points with under 2")).center().toTuple())
    assert app.texts(app.panel("Points").table, "id") == ["bridge"]
    app.click(app.panel("Health").rows, panel.rows.visualItemRect(finding(panel, "Islands")).center().toTuple())
    assert app.texts(app.panel("Images").table, "image") in (["a", "b"], ["c", "d"])
    app.press("Undo", app.window.notices)
    assert finding(app.panel("Health"), "Islands").text(2) == "1"


def test_the_graph_marks_the_bridge_and_an_edge_opens_its_pair(bridged):
    app, panel = bridged, bridged.panel("Graph")
    assert "1 single-point bridge" in panel.caption.text()
    strong = panel.chart.graph.health.overlaps.counts.argmax()
    app.click(panel.chart, panel.chart.segments(np.array([strong])).reshape(2, 2).mean(axis=0))
    assert (set(app.selection.serials), app.point.id) == ({"a", "b"}, "ab0")
    assert app.texts(app.panel("Points").table, "id") == ["ab0", "ab1"]


def test_suspects_are_ranked_filtered_and_drawn(app, demo):
    false = {name for (name, _), fault in demo.planted.items() if fault == "false"}
    app.trigger("suspects")
    assert set(app.texts(app.panel("Points").table, "id")[: len(false)]) == false
    app.workspace.settings["marker_colours"] = "suspect"
    app.workspace.points.set_filter("suspect > 10")
    app.go_to("demo_012")
    app.keys("W")
    assert app.right.markers.markers.limits[1] > 10
    app.keys("F", "Shift+P")  # It scores least of them, so it is the last.
    assert set(app.texts(app.panel("Points").table, "id")) == false - {"demo_012"}


@pytest.mark.parametrize("drawn", [False, True])
def test_filling_a_gap(app, drawn):
    before, old = len(app.network), {each.id: len(each.measures) for each in app.network}
    taken = np.array([m.position for each in app.network for m in each.measures if m.serial == app.left.serial])
    if drawn:
        app.keys("*")
        app.drag(app.left, app.left.to_screen((300, 300)), app.left.to_screen((500, 500)), SHIFT)
    app.trigger("fill_gap")
    app.type(app.dialog.fields["New points"], "4", enter=True)
    made = list(app.network)[before:]
    changed = [each.id for each in app.network if each.id not in old or len(each.measures) > old[each.id]]
    assert app.texts(app.panel("Points").table, "id") == changed
    assert len(made) == 4
    for each in made:
        assert {m.type for m in each.measures[1:]} == {"RegisteredSubPixel"}
        assert np.hypot(*(taken - each.measures[0].position).T).min() > 25
        assert not drawn or 298 < min(each.measures[0].position) <= max(each.measures[0].position) < 502
    app.keys("U")
    assert len(app.network) == before


def test_ground_values_for_one_point_and_for_many(app):
    panel, before = app.panel("Ground"), ground_edits.spherical(app.point)
    assert panel.adjusted.text().startswith(f"Adjusted {before[0]:.6f}")
    app.type(panel.fields["apriori_latitude"], "9.5", enter=True)
    assert ground_edits.spherical(app.point) == pytest.approx((9.5, *before[1:]))
    app.click_cell(app.panel("Points").table, 2, "id", CONTROL)
    app.choose(panel.kind, "Constrained")
    app.type(panel.fields["apriori_radius_sigma"], "25", enter=True)
    assert [ground_edits.sigmas(app.network[name])[2] for name in ("demo_003", "demo_009")] == pytest.approx([25, 25])


@pytest.mark.parametrize("has_ground", [True, False])
def test_the_basemap_is_a_temporary_measure_that_sets_the_a_priori_position(app, demo, has_ground):
    truth, serials = ground_edits.body_fixed(app.point), [m.serial for m in app.point.measures]
    if not has_ground:
        bare = dict.fromkeys(f"{stage}_{axis}" for stage in ("apriori", "adjusted") for axis in "xyz")
        app.document.edit_points("Clear", app.selection.slots, lambda each: each.replace(**bare))
    panel = app.panel("Ground")
    app.answer_file_dialogs(demo.network.parent / "ground/dem.cub")
    app.press("DEM")
    assert app.dialog.fields["It holds"].currentText().startswith("Radii")
    app.press("Use", app.dialog)
    app.answer_file_dialogs(demo.network.parent / "ground/basemap.cub")
    app.press("Basemap")
    assert (app.right.image.path.name, app.window.pair.roles[1].text(), len(app.window.pair.compare.frames)) == (
        "basemap.cub",
        "temporary",
        1,
    )
    app.keys(*["Right"] * 5, wait=False)
    app.settle()
    assert math.dist(ground_edits.body_fixed(app.point), truth) == pytest.approx(5 * 20 / 1.5, abs=12)
    app.keys("R", "Ctrl+S")
    kept = matchtool.read_network(demo.network)["demo_009"]
    assert math.dist(ground_edits.body_fixed(kept), truth) < 12
    assert (kept.position_source, kept.radius_source, [m.serial for m in kept.measures]) == ("Basemap", "DEM", serials)
    assert panel.sources.text() == "Position from Basemap (basemap.cub), radius from DEM (dem.cub)"
    app.keys("D")
    assert app.measure is not None


def test_the_map_selects_and_exports(app, tmp_path):
    panel = app.panel("Map")
    chart = panel.chart
    for view, colour in (("North polar", "type"), ("Equirectangular", "suspect")):
        app.choose(panel.view, view)
        app.choose(panel.colour, colour)
        assert np.isfinite(chart.map.values).any()
        app.click(chart, chart.to_screen(chart.places[len(view)]))
        assert app.selection.slot == len(view)
    app.drag(chart, (2, 2), (2 * chart.middle[0] - 2, chart.middle[1]), SHIFT)
    assert 20 < len(app.selection.slots) < 45
    app.answer_file_dialogs(tmp_path / "points.geojson")
    app.press("Export", panel)
    assert len(json.loads((tmp_path / "points.geojson").read_text())["features"]) == len(app.network)


def test_duplicates_are_listed_and_merged_in_one_step(start, tmp_path):
    places = {"p": 5.0, "q": 5.5, "r": 50.0, "s": 50.0, "held": 80.0, "t": 80.0, "alone": 99.0}
    points = (point(name, [measure(i, at) for i in "ab"], locked=name == "held") for name, at in places.items())
    app = start(saved(tmp_path / "a.net", *points))
    panel = app.panel("Health")
    panel.rows.scrollToItem(finding(panel, "Duplicate"))
    app.click(panel.rows, panel.rows.visualItemRect(finding(panel, "Duplicate")).center().toTuple())
    assert app.texts(app.panel("Points").table, "id") == list(places)[:-1]
    app.press("Merge duplicates", app.panel("Health"))
    assert app.said[-1].startswith("Merged 4 points into 2. ")
    assert app.said[-1].endswith(" 2 duplicate points remain. Point held is locked. Unlock it first.")
    assert (len(app.network), finding(panel, "Duplicate").text(2)) == (5, "2")
    app.keys("U")
    assert (len(app.network), finding(panel, "Duplicate").text(2)) == (7, "6")


def test_the_keys_still_work_once_the_merge_button_has_gone(start, tmp_path):
    app = start(saved(tmp_path / "a.net", *(point(name, [measure(i, 5.0) for i in "ab"]) for name in "pq")))
    panel = app.panel("Health")
    panel.merge.setFocus()
    app.press("Merge duplicates", panel)
    assert (len(app.network), panel.merge.isVisible()) == (1, False)
    app.keys("U", on=app.window.focusWidget())
    assert len(app.network) == 2


def test_the_basemap_shows_the_ground_points_and_spoils_no_batch(app, demo):
    app.workspace.ground_control.open_basemap(str(demo.network.parent / "ground/basemap.cub"))
    app.settle()
    markers = app.right.markers.markers
    fixed = [each.id for each in app.network if each.type != "Free"]
    assert [app.network.point(slot).id for slot in markers.slots] == fixed
    app.right.look(tuple(markers.positions[-1].tolist()))
    app.click(app.right, app.right.to_screen(markers.positions[-1]))
    assert app.point.id == fixed[-1]
    assert app.selection.position(Side.RIGHT) == pytest.approx(markers.positions[-1])
    app.go_to("demo_009")
    for _ in ("with the basemap on show", "after leaving it"):
        app.said.clear()
        app.trigger("register_points")
        assert any(text.startswith("Registered") for text in app.said)
        app.trigger("basemap")
