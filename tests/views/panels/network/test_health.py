import json

import numpy as np
import pytest

from matchtool.views.panels.network.map_pictures import draw_points
from tests.samples import measure, point, saved
from tests.views.driver import SHIFT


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
    assert finding(panel, "Connected").text(2) == "yes"
    app.keys("I")
    assert (finding(panel, "Islands").text(2), app.said[-1]) == ("2", "That split the network: it now has 2 islands.")
    app.click(panel.rows, panel.rows.visualItemRect(finding(panel, "Points with under 2")).center().toTuple())
    assert app.texts(app.panel("Points").table, "id") == ["bridge"]
    app.click(app.panel("Health").rows, panel.rows.visualItemRect(finding(panel, "Islands")).center().toTuple())
    assert app.texts(app.panel("Images").table, "image") in (["a", "b"], ["c", "d"])
    app.press("Undo", app.window.notices)
    assert finding(app.panel("Health"), "Connected").text(2) == "yes"


def test_the_graph_marks_the_bridge_and_an_edge_opens_its_pair(bridged):
    app, panel = bridged, bridged.panel("Graph")
    assert "1 single-point bridge" in panel.key.text()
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


def test_points_drawn_in_the_background_look_like_those_drawn_at_once(app, monkeypatch):
    chart = app.panel("Map").chart

    def drawn():
        chart.redraw()
        chart.grab()
        app.settle()
        return chart.grab().toImage()

    at_once = drawn()
    monkeypatch.setattr("matchtool.views.panels.network.map.DOTS_AT_ONCE", 1)
    assert drawn() == at_once
    picture = chart.many_points.picture
    app.keys("P", on=app.right)
    assert drawn() != at_once
    assert chart.many_points.picture is picture is not None


def test_a_picture_of_points_has_all_the_pixels_of_a_fine_screen(qtbot):
    one, corners = np.array([[7.0, 7.0]]), np.array([[0.0, 0.0], [10.0, 10.0]])
    picture = draw_points(one, np.zeros(1, int), np.zeros(1, bool), corners, np.array([100.0, 100.0]), 2.0)
    assert (picture.width(), picture.pixelColor(140, 140).alpha(), picture.pixelColor(70, 70).alpha()) == (200, 255, 0)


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


def test_ground_control_that_jigsaw_would_lose_is_found_and_warned_of_at_a_save(start, tmp_path):
    app = start(saved(tmp_path / "a.net", *(point(f"p{n}", [measure(i, 9.0 * n) for i in "abc"]) for n in range(5))))
    app.go_to("p2")
    app.choose(app.panel("Ground").kind, "Constrained")
    assert "without a position" in app.panel("Ground").advice.text()
    assert finding(app.panel("Health"), "Constrained").text(2) == "1"
    app.keys("Ctrl+S")
    assert app.said[-1].startswith("Saved a.net, but jigsaw will take p2 as Free")
    app.press("List", app.window.notices)
    assert app.texts(app.panel("Points").table, "id") == ["p2"]
    assert app.panel("Map").readout.text() == "0 points, 0 ground; 5 left off, with no coordinates"
