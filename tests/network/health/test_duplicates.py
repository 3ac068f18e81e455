import json
from itertools import combinations

import numpy as np
import pytest

import matchtool
from matchtool.network.health.assessment import assess
from matchtool.network.health.duplicates import are_duplicates
from matchtool.tasks.editing.merging import merge_duplicates
from tests.samples import measure, network, point, saved

PLACE = {"apriori_x": 1e6, "apriori_y": 2e5, "apriori_z": 3e5}
SIGMAS = {"apriori_covariance": (9.0, 0.0, 0.0, 9.0, 0.0, 9.0)}


def at(name, sample, images="abc", **values):
    return point(name, [measure(image, sample) for image in images], **values)


def sound():
    return [at(f"sound{n}", 100.0 + 5 * n) for n in range(4)]


@pytest.mark.parametrize(
    ("values", "finding", "verdict"),
    [
        ({"position_source": "Basemap", **PLACE}, "free_with_ground", "weak"),
        ({"position_source": "User", **PLACE}, "free_with_ground", "weak"),
        ({"type": "Constrained", **PLACE}, "constrained_without_sigmas", "weak"),
        ({"type": "Constrained", **SIGMAS}, "constrained_without_sigmas", "weak"),
        ({"type": "Fixed"}, "fixed_without_position", "broken"),
        ({"type": "Fixed", **dict.fromkeys(PLACE, 0.0)}, "fixed_without_position", "broken"),
        ({"type": "Fixed", "ignored": True}, None, "healthy"),
        ({"type": "Fixed", **PLACE}, None, "healthy"),
        ({"type": "Constrained", **PLACE, **SIGMAS}, None, "healthy"),
        ({"position_source": "AverageOfMeasures", **PLACE}, None, "healthy"),
    ],
)
def test_ground_control_that_jigsaw_would_lose(values, finding, verdict):
    report = matchtool.check_network(network(*sound(), at("g", 5.0, **values)))
    found = {name: members for name, members in report.findings.items() if members}
    assert (found, report.verdict) == ({finding: ["g"]} if finding else {}, verdict)


def test_duplicates_fail_only_a_strict_check(run, tmp_path):
    apart = point("apart", [measure("a", 5.0), measure("b", 5.0), measure("c", 9.0)])
    saved(tmp_path / "a.net", *sound(), at("p", 5.0), at("q", 6.0), apart, at("off", 5.0, ignored=True))
    status, out, _ = run("check", "a.net", "--json")
    assert (status, json.loads(out)["duplicates"], run("check", "a.net", "--strict")[0]) == (0, ["p", "q"], 1)


def test_the_search_agrees_with_comparing_all_pairs_through_edits():
    random = np.random.default_rng(3)

    def scattered(number):
        images = random.choice(list("abcdefgh"), 3, replace=False).tolist()
        measures = [measure(i, *random.uniform(-8, 8, 2).tolist(), ignored=random.random() < 0.1) for i in images]
        return point(f"p{number}", measures)

    state, health = network(*map(scattered, range(60))), None
    for _ in range(8):
        health = assess(state, health.images if health else {}, health)
        expected = {each.id for pair in combinations(state, 2) if are_duplicates(*pair) for each in pair}
        assert 0 < len(expected) < 60
        assert set(state.point_ids(state.records[health.is_duplicate])) == expected
        state = state.with_points([scattered(random.integers(60))])


def test_a_heap_of_copies_is_found_whole_and_becomes_one_point():
    heap = network(*(at(f"p{n}", 5.0) for n in range(300)))
    assert assess(heap, {}).is_duplicate.all()
    assert (
        merge_duplicates(heap).outcome
        == "Merged 300 points into 1. Where both had a measure the better was kept, which dropped 897. "
        "No duplicates remain."
    )


def test_merging_keeps_ground_points_locks_and_ties():
    before = network(
        *(at("free", 5.0, "abd"), at("fixed", 5.5, type="Fixed", **PLACE)),
        *(at("locked", 20.0, locked=True), at("x", 20.0), at("y", 20.0)),
        *(at("chain1", 30.0), at("chain2", 30.8), at("chain3", 31.6)),
        *(point("idle", [measure("a", 40.0), measure("b", 70.0, ignored=True)]), at("tie", 40.0, "ab")),
        *(at("g1", 50.0, type="Fixed", **PLACE), at("g2", 50.0, type="Fixed", **PLACE)),
    )
    merged = merge_duplicates(before)
    after = before.applied(merged.swap)
    assert [each.id for each in after] == ["fixed", "locked", "x", "chain1", "chain3", "idle", "g1", "g2"]
    assert [(m.serial, m.sample) for m in after["fixed"].measures] == [("a", 5.5), ("b", 5.5), ("c", 5.5), ("d", 5.0)]
    assert after["idle"].measure_on("b").position == (40.0, 20.0)
    assert (
        merged.outcome == "Merged 8 points into 4. Where both had a measure the better was kept, which dropped 10. "
        "4 duplicate points remain."
    )
    assert [after.point(each.slot).id for each in merged.obstacles] == ["locked", "g2"]


def test_a_merge_keeps_the_better_measures_the_reference_and_the_only_position():
    seeded = [measure("a", 5.0, type="Candidate"), measure("b", 5.0), measure("c", 5.0, ignored=True)]
    before = network(
        point("seed", seeded, "Fixed", explicit_reference=2), at("later", 5.5, position_source="Basemap", **PLACE)
    )
    merged = merge_duplicates(before)
    (left,) = before.applied(merged.swap)
    assert ([each.sample for each in left.measures], left.reference, left.apriori_x) == ([5.5, 5.0, 5.5], 2, 1e6)
    assert "dropped 3" in merged.outcome
