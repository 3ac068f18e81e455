import csv

import numpy as np
import pytest
from scipy import ndimage

import matchtool
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.registering import doubts
from matchtool.tasks.registering.applying import Care, released
from matchtool.tasks.registering.measures import register_measures
from tests.adjustment_samples import Block, places, views
from tests.samples import cube, measure, network, point, saved, shifted, template, template_text, texture
from tests.tasks.registering.batches import Job, spot

AT = (80.0, 80.0)
GROUND = texture()
NOISE = texture(seed=5, blur=0.5) - 100
TILES = np.tile(texture(8, blur=1), (20, 20))
STREAKS = ndimage.gaussian_filter1d(texture(blur=1), 40, axis=0, mode="wrap")


@pytest.mark.parametrize(
    ("first", "second", "name", "reasons"),
    [
        (GROUND, GROUND + 0.3 * NOISE, "MaximumCorrelation", []),
        (GROUND, GROUND + 0.3 * NOISE, "MinimumDifference", []),
        (GROUND, -GROUND, "MaximumCorrelation", [doubts.REVERSED]),
        (TILES, TILES + 0.3 * NOISE, "MaximumCorrelation", [doubts.RUNNER_UP]),
        (TILES, TILES + 0.3 * NOISE, "MinimumDifference", [doubts.RUNNER_UP]),
        (STREAKS, STREAKS, "MaximumCorrelation", [doubts.RIDGE]),
    ],
)
def test_the_peak_is_doubted_although_it_is_accepted(first, second, name, reasons):
    tolerance = 0.7 if name == "MaximumCorrelation" else 50
    result = matchtool.register(template(name, search=41, Tolerance=tolerance), first, AT, second, AT)
    assert result.succeeded
    assert [doubt.reason for doubt in doubts.of_peak(result)] == reasons


@pytest.fixture
def moved_crater(tmp_path):
    """Nine points, of which the middle one lies on ground that is 6 pixels from where it belongs."""
    second = GROUND.copy()
    second[65:95, 68:100] = shifted(GROUND, 6, 0)[65:95, 68:100]
    images = [cube(tmp_path / "a.cub", GROUND), cube(tmp_path / "b.cub", second)]
    spots = [(float(sample), float(line)) for sample in (35, 80, 125) for line in (35, 80, 125)]
    points = [
        point(f"p{number}", [measure("a.cub", *at), measure("b.cub", *at, "Candidate" if number else "Manual")])
        for number, at in enumerate(spots)
    ]
    return points, images


def test_batches_count_and_explain_doubts_and_still_record_them(moved_crater, tmp_path, run):
    points, images = moved_crater
    done = matchtool.register_network(network(*points), images, template())
    assert {each.point_id: each.doubt for each in done.outcomes if each.doubt} == {
        "p4": "Other points predict it 6 px away."
    }
    assert done.network["p4"].measures[1].position == pytest.approx((86, 80), abs=0.1)

    saved(tmp_path / "in.net", *points)
    (tmp_path / "t.def").write_text(template_text())
    arguments = "in.net", "--images", "*.cub", "--template", "t.def", "-o", "out.net", "--report", "report.csv"
    said = run("register", *arguments)[1]
    assert said.strip() == str(done)
    for line in ("9 of 9 measures, 1 of them doubtful", "at odds with neighbours: 1", "Manual measures replaced: 1"):
        assert line in said
    rows = list(csv.DictReader((tmp_path / "report.csv").read_text().splitlines()))
    assert [(row["point"], row["verdict"]) for row in rows if row["reason"]] == [("p4", "doubtful")]


def test_candidates_are_no_evidence_against_a_match(moved_crater):
    points, images = moved_crater
    done = matchtool.register_network(network(*points), images, template(), where="point = p4")
    assert [each.doubt for each in done.outcomes] == [""]


def test_relief_is_not_held_against_a_match_but_a_miss_across_it_is(tmp_path):
    block = Block.written(tmp_path, views(count=2))
    heights = np.where(np.arange(40) % 8, 2500, 9000)[:, None]
    level, hills = places(count=40), places(count=40, relief=1)
    hills = level + (hills - level) * heights
    points = block.points(hills)
    measured = network(*points)
    locator = block.catalog(measured).locator(measured)
    starts, found = (np.array([each.measures[index].position for each in points]) for index in (0, 1))
    misses = np.hypot(*(locator.locate_many(*block.serials, starts, measured.slots).positions - found).T)
    assert misses.max() > 6

    def doubted(found):
        return list(doubts.of_places(locator, tuple(block.serials), starts, measured.slots, found))

    assert doubted(found) == []
    along = locator.parallax_scatter(*block.serials, starts[:1])[0]
    along /= np.hypot(*along)
    found[1] += 15 * along[::-1] * (1, -1)
    found[2] += 40 * along
    assert doubted(found) == [1, 2]


def test_held_matches_are_not_recorded_over_later_edits(tmp_path):
    job = Job(tmp_path)
    rows = job.network.measure_rows
    done = register_measures(job.network, job.catalog, job.template, rows, care=Care(spares_manual=True))
    assert (len(done.held), done.outcomes, len(done.swap.slots)) == (6, [], 0)
    later = job.network.with_points([spot("p", 51.0), spot("q", 80.0, locked=True)])
    batch = released(done, done.held, later, lambda _: None)
    assert (batch.swap.slots.tolist(), batch.skipped) == ([later.find("r")], {"changed meanwhile": 4})


def test_a_reference_has_not_moved_though_filters_see_its_shift_and_n_leaves_out_ignored_measures():
    measures = [
        measure("a", apriori_sample=125.0, apriori_line=20.0),
        measure("b", apriori_sample=12.0, apriori_line=20.0),
        measure("c", ignored=True),
    ]
    context = TableContext(network(point("p", measures)))
    rows, records = context.network.measure_rows, context.network.live_records
    assert MEASURES["moved"].cells(context, rows)[:2] == pytest.approx([np.nan, 2], nan_ok=True)
    assert MEASURES["shift"].cells(context, rows)[0] == 115
    assert POINTS["shift"].cells(context, records) == [115]
    assert [column.cells(context, records) for column in POINTS.columns if column.title == "n"] == [[2]]


def test_a_peak_on_the_edge_is_explained_in_a_sentence():
    result = matchtool.register(template(), GROUND, AT, shifted(GROUND, 8.2, 8.2), AT)
    assert result.verdict.startswith("Only 36% of the positions around the peak have a fit, and 70% are needed. ")
