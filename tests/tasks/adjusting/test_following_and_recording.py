from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from matchtool.adjustment import snooping
from matchtool.adjustment.solving import Ending, solve
from matchtool.base.errors import MatchtoolError
from matchtool.network.measure_ids import ids_of_rows
from matchtool.network.packing import compacted
from matchtool.tasks.adjusting import trial as trials
from matchtool.tasks.adjusting.recording import record
from matchtool.tasks.adjusting.suspects import Proposal, Proposals, ignore_proposed, propose, suspects
from matchtool.tasks.adjusting.tables import TABLES
from tests.adjustment_samples import USEFUL, moved, network_of, noisy_points, of_points, only, residuals, values_of


@pytest.fixture(scope="module")
def points(four_frames):
    return tuple(noisy_points(four_frames, 60))


def deleting(network, point_id):
    return network.applied(network.swap({network.find(point_id): None}))


@pytest.mark.parametrize("words", [USEFUL, "camsolve=none radius=yes", "camera_angles_sigma=2"])
def test_a_trial_follows_edits_and_their_undoing(four_frames, points, words, monkeypatch):
    monkeypatch.setattr(trials, "SPARE_PLACES", 2)
    states = [network_of(points[:-1])]
    for edit in (
        lambda network: network.with_points([moved(points[9], 1, 1, 0.5)]),
        lambda network: network.with_points([points[-1]]),
        lambda network: deleting(network, "p20"),
        lambda network: network.with_points([points[21].replace(ignored=True), only(points[22], 0)]),
    ):
        states.append(edit(states[-1]))
    first = trial = four_frames.adjust(states[0], words)
    for network in states[1:]:
        assert trial.rows_to_follow(network) <= 5
        trial, full = trial.following(network), four_frames.adjust(network, words)
        assert (trial.freedom, trial.sigma0) == (full.freedom, pytest.approx(full.sigma0, rel=0.02))
        assert residuals(trial) == pytest.approx(residuals(full), abs=0.06, nan_ok=True)
    assert trial.rows_to_follow(states[0]) == 0
    undone = trial.following(states[0])
    assert (undone.sigma0, residuals(undone).tolist()) == (pytest.approx(first.sigma0), residuals(first).tolist())
    assert full.following(states[0]).sigma0 == pytest.approx(first.sigma0, rel=0.02)


def test_a_trial_follows_its_network_into_another_store(four_frames, points):
    trial = four_frames.adjust(points, USEFUL)
    edited = deleting(trial.network.with_points([moved(points[9], 1, 2, 0)]), "p5")
    (packed,) = compacted([edited])
    assert not packed.shares_rows_with(edited)
    after, expected = trial.following(packed), trial.following(edited)
    assert (after.sigma0, after.freedom) == (pytest.approx(expected.sigma0), expected.freedom)
    assert residuals(after) == pytest.approx(residuals(expected))
    assert suspects(after.live)[0][:2] == ("p9", four_frames.serials[1])
    assert after.following(trial.network).sigma0 == pytest.approx(trial.sigma0, rel=1e-4)


def proposals_for(block, points):
    network = network_of(points)
    return propose(network, block.catalog(network), values_of(USEFUL))


def test_snooping_finds_blunders_and_spares_locks(four_frames, points):
    points = list(points)
    points[10] = moved(points[10], 0, 4, 4).replace(explicit_reference=0)
    points[11] = moved(only(points[11], 0, 1), 0, 3, 3)
    points[12] = moved(points[12], 2, 0, 1).replace(locked=True)
    points[13] = moved(points[13], 2, 0, 1)
    points[13] = points[13].with_measure(2, points[13].measures[2].replace(locked=True))
    found = proposals_for(four_frames, points)
    assert [(each.point, each.takes_point, each.is_ambiguous) for each in found.proposed] == [
        ("p10", False, False),
        ("p11", True, True),
    ]
    edit = ignore_proposed(found.network, found, found.proposed)
    after = found.network.applied(edit.swap)
    assert (after["p11"].ignored, after["p10"].reference) == (True, 1)
    assert edit.outcome.startswith("Ignored 1 measure and 1 point. That took the reference of 1 point")
    assert sorted(each.point for each in found.locked) == ["p12", "p13"]
    assert (found.drained, found.is_finished) == ([], True)
    assert four_frames.adjust(after, USEFUL).sigma0 == pytest.approx(found.sigma0_after)
    changed = found.network.with_points([moved(points[10], 0, -4, -4)])
    assert "1 point. Skipped 1 " in ignore_proposed(changed, found, found.proposed).outcome


@pytest.mark.parametrize("sound_solves", [0, 1])
def test_snooping_does_not_pass_off_divergence_as_a_result(four_frames, points, monkeypatch, sound_solves):
    calls = count()

    def failing(*arguments):
        solution = solve(*arguments)
        return solution if next(calls) < sound_solves else replace(solution, ending=Ending.DIVERGED)

    monkeypatch.setattr(snooping, "solve", failing)
    points = [*points[:-1], moved(points[-1], 1, 5, 5)]
    if sound_solves:
        found = proposals_for(four_frames, points)
        assert (found.proposed, found.sigma0_after, found.is_finished) == ([], found.sigma0_before, False)
    else:
        with pytest.raises(MatchtoolError, match="diverged, so nothing can be proposed"):
            proposals_for(four_frames, points)


def test_snooping_names_an_image_that_would_lose_most_of_its_measures(four_frames, points):
    errors = [(9, 0), (0, -7), (-6, 5), (4, 8), (-8, -4), (7, -7), (0, 10)]
    wrong = [moved(point, 3, *error) for point, error in zip(points[10:], errors, strict=False)]
    points = [*(only(point, 0, 1, 2) for point in points[:10] + points[22:]), *wrong, *points[17:22]]
    assert proposals_for(four_frames, points).drained == [four_frames.serials[3]]


def test_snooping_keeps_the_only_tie_between_two_groups(four_frames, points):
    points = [only(point, 0, 1) if n % 2 else only(point, 2, 3) for n, point in enumerate(points[:-1])] + [
        moved(only(points[-1], 1, 2), 0, 5, 5)
    ]
    found = proposals_for(four_frames, points)
    assert ("p59" in [each.point for each in found.proposed], found.spared[0].point) == (False, "p59")


def test_several_proposals_for_one_point_do_not_split_a_network_that_has_since_lost_its_other_ties(points):
    network = network_of(
        [only(points[0], 2, 0, 1), *(only(p, *pair) for p, pair in zip(points[1:9], [(0, 1), (2, 3)] * 4, strict=True))]
    )
    ids = ids_of_rows(network, network.measure_rows).tolist()
    chosen = [Proposal(ids[n], "p0", points[0].measures[m].serial, 9, 9, bool(n), False) for n, m in enumerate((2, 0))]
    edit = ignore_proposed(network, Proposals(network, chosen, [], 1, 1), chosen)
    assert (bool(edit), edit.outcome) == (False, "Ignored nothing. Kept 2 that the network needs to hold together.")


def test_recording_writes_results_and_nothing_else(four_frames, points):
    old = {"sample_residual": 7.0, "line_residual": 7.0, "rejected": True}
    points = [
        p.replace(measures=[m.replace(chooser="me", **old) for m in p.measures], date="then") for p in points[:12]
    ]
    points[5] = points[5].replace(locked=True, adjusted_covariance=(1, 0, 0, 1, 0, 1))
    points[6] = points[6].replace(ignored=True)
    points[7] = points[7].with_measure(0, points[7].measures[0].replace(ignored=True))
    points[8] = points[8].with_measure(0, points[8].measures[0].replace(serial="lost"))
    network = network_of(points).with_points([moved(points[9], 0, 1, 0)])
    assert network.is_stale(network.measure_rows).sum() == 1
    trial = four_frames.adjust(network, USEFUL)
    recorded = record(trial)
    assert recorded.removed == (
        "Removed what an earlier run left: the residuals of 1 measure that took no part, "
        "the rejection of 43 measures, the adjusted sigmas of 1 point."
    )
    after = network.applied(recorded.swap)
    assert not record(four_frames.adjust(after, USEFUL)).removed
    assert not after.is_stale(after.measure_rows).any()
    assert (after["p6"], after["p7"].measures[0]) == (points[6], points[7].measures[0])
    assert (after["p8"].measures[0].residual, after["p5"].adjusted_covariance or None) == (None, None)
    assert [after["p5"].adjusted_x, after["p5"].adjusted_y, after["p5"].adjusted_z] == of_points(trial)[5].tolist()
    assert [[m.sample_residual, m.line_residual] for m in after["p5"].measures] == residuals(trial)[20:24].tolist()
    for point, before in zip(after, network, strict=True):
        restored = point.replace(
            measures=[measure.replace(**old) for measure in point.measures],
            **{
                name: getattr(before, name)
                for name in ("adjusted_x", "adjusted_y", "adjusted_z", "adjusted_covariance")
            },
        )
        assert restored.encode() == before.encode()


def test_the_tables(four_frames, points):
    points = [*points[:10], only(points[10], 0), points[11].replace(ignored=True), moved(points[12], 3, 3, 0)]
    trial = four_frames.adjust(points, USEFUL)
    measures, places, images = (
        [dict(zip(table.headings, row, strict=True)) for row in table.rows]
        for table in (make(trial, four_frames.catalog(trial.network)) for make in TABLES.values())
    )
    worst = max(measures[41:], key=lambda row: row["score"])
    assert (len(measures), worst["point"], worst["image"], worst["sample_residual"] > 1) == (
        45,
        "p12",
        "t1300.cub",
        True,
    )
    assert [(row["type"], row["measures"]) for row in places[3:5]] == [("Fixed", 4), ("Free", 4)]
    assert (len(places), places[10]["note"][:11], places[0]["x"]) == (
        12,
        "One measure",
        pytest.approx(points[0].apriori_x),
    )
    own = [row["residual"] for row in measures if row["serial"] == images[3]["serial"]]
    assert (images[3]["measures"], images[3]["rms"]) == (11, pytest.approx(np.sqrt(np.square(own).mean() / 2)))
    assert (np.isnan(images[0]["x_correction"]), images[0]["dec_correction"]) == (True, pytest.approx(-0.2, abs=0.05))


def test_an_edit_that_was_prepared_but_not_applied_leaves_nothing_to_follow(four_frames, points, monkeypatch):
    """Or the window would start the job that follows it again and again."""
    monkeypatch.setattr(trials, "SPARE_PLACES", 2)
    network = network_of(points)
    trial = four_frames.adjust(network, USEFUL)
    network.swap_fields(network.slots, {"ignored": True})
    assert trial.following(network).rows_to_follow(network) == 0
