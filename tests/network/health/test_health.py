import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import matchtool
from matchtool.geometry.locator import Locator
from matchtool.geometry.prediction_error import prediction_errors
from matchtool.network import edits
from matchtool.network.health.assessment import assess
from matchtool.network.health.coverage import hull_areas
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Derived
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.quality.findings import Finding, verdict_in_words
from matchtool.tasks.quality.image_graph import image_graph
from tests.samples import cube, measure, network, point, saved


def test_ignored_data_joins_nothing(run, tmp_path):
    bridge = point("bridge", ["b", measure("c", ignored=True), measure("e", ignored=True)])
    saved(tmp_path / "a.net", point("p", "ab"), point("q", "cd"), bridge, point("off", "ad", ignored=True))
    status, out, _ = run("check", "a.net", "--json")
    report = json.loads(out)
    assert (status, report["islands"], report["verdict"]) == (1, [["a", "b"], ["c", "d"], ["e"]], "broken")
    assert (report["under_two"], report["no_points"], report["no_image"]) == (["bridge"], ["e"], None)
    assert "Ignored points and measures join nothing" in run("check", "a.net")[1]


def test_findings_that_need_the_images(run, tmp_path):
    cube(tmp_path / "a.cub", np.where(np.eye(20), np.nan, 1))
    cube(tmp_path / "unused.cub")
    places = {"hole": (5.0, 5.0), "beyond": (25.0, 5.0), "fine": (5.0, 15.0)}
    saved(
        tmp_path / "a.net",
        *(point(name, [measure("a.cub", *at), "b"]) for name, at in places.items()),
        point("ref", [measure("x", ignored=True), "b"], explicit_reference=0),
    )
    report = json.loads(run("check", "a.net", "--json", "--pixels", "--coverage", 0.3)[1])
    assert [report[name] for name in ("special", "outside", "ignored_reference", "no_image", "no_measures",
        "low_coverage")] == [
        ["hole"], ["beyond"], ["ref"], ["b"], ["unused.cub"], ["a.cub"],
    ]  # fmt: skip
    assert report["coverage"]["a.cub"] == pytest.approx(100 / 400)


def test_exit_statuses(run, demo):
    assert [run("check", *words)[0] for words in ([demo.network], [demo.network, "--strict"], ["absent.net"])] == [
        0,
        1,
        2,
    ]


def test_stats(run, demo, tmp_path):
    summary = json.loads(
        run("stats", demo.network, "--json", "--image-table", "i.csv", "--point-table", "p.csv", "--map", "m.geojson")[
            1
        ]
    )
    points = list(matchtool.read_network(demo.network))
    residuals = [m.residual for p in points for m in p.measures if not (p.ignored or m.ignored)]
    assert (summary["TotalPoints"], summary["ValidMeasures"], summary["EditLockPoints"]) == (
        len(points),
        len(residuals),
        1,
    )
    assert summary["AvgResidual"] == pytest.approx(np.mean(residuals))
    assert sum(int(row["points"]) for row in csv.DictReader((tmp_path / "i.csv").read_text().splitlines())) == len(
        residuals
    )
    assert list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))[5]["locked_measures"] == "1"
    layer = json.loads((tmp_path / "m.geojson").read_text())
    assert (len(layer["features"]), layer["crs"]["properties"]["name"]) == (len(points), "IAU_2015:30100")
    assert layer["features"][0]["geometry"]["coordinates"] == pytest.approx((40.2, 9.8), abs=0.15)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=15))
def test_hull_areas(places):
    corners = np.array([(1, 1), (3, 2), (2, 4), *places], float)
    assert hull_areas(np.ones(len(corners), int), corners, 2) == pytest.approx([0, ConvexHull(corners).volume])


@given(st.lists(st.sets(st.sampled_from("abcdefg"), min_size=2, max_size=3), min_size=1, max_size=9))
def test_a_bridge_is_a_point_whose_loss_splits_the_network(groups):
    whole = network(*(point(f"p{n}", sorted(group)) for n, group in enumerate(groups)))
    health = assess(whole, {})
    without = [assess(whole.with_points([each.replace(ignored=True)]), {}) for each in whole]
    graph = image_graph(health)
    assert set(graph.bridges.values()) == {slot for slot, after in enumerate(without) if after.splits(health)}
    assert np.isfinite(graph.places).all()


def ranked(opened, found=None):
    context = TableContext(opened, derived=Derived(prediction_errors=found or prediction_errors(Locator(opened))))
    slots = arrange(POINTS, context, opened.slots, None, (POINTS["suspect"], True))
    return POINTS["id"].cells(context, opened.records[slots])


def test_planted_errors_rank_above_every_honest_measure_and_edits_update_the_ranking(demo):
    opened = matchtool.read_network(demo.network)
    wrong = {name for (name, _), fault in demo.planted.items() if fault in ("false", "displaced")}
    assert set(ranked(opened)[: len(wrong)]) == wrong
    edited = opened.with_points([edits.move(opened["demo_020"], 1, (5.0, 5.0))])
    updated = prediction_errors(Locator(edited), prediction_errors(Locator(opened)))
    assert ranked(edited, updated) == ranked(edited)
    assert ranked(edited)[0] == "demo_020"


def test_the_false_apollo_match_ranks_first(real_data):
    assert ranked(matchtool.read_network(real_data / "scenes/apollo15/autocnet_named.pvl"))[0] == "6"


def test_the_verdict_does_not_pass_over_images_without_measures():
    found = [Finding("islands", "", 1, True, IMAGES, ""), Finding("no_measures", "", 3, False, IMAGES, "")]
    assert verdict_in_words(found) == "The measured images hold together, but 3 images have no measure."
