import csv
import math

import numpy as np
import pytest

import matchtool
from matchtool.formats.templates.reading import check_template
from matchtool.geometry.locator import Locator
from matchtool.tasks.project.catalog import image_names, match_images, open_listed
from matchtool.tasks.tuning.evidence import AGAINST, FOR
from matchtool.tasks.tuning.sweep import PATTERN, parse_axis, run_sweep, sweepable, usual_values
from matchtool.tasks.tuning.trial import TOLERANCE, run_trial
from matchtool.tasks.tuning.trial_set import draw_trial_set
from tests.samples import template


@pytest.fixture(scope="module")
def trial_set(pristine_demo):
    network = matchtool.read_network(pristine_demo.network)
    catalog = match_images(network.serials, open_listed(image_names([], pristine_demo.network)))
    return draw_trial_set(Locator(network), catalog, network.slots, 1000)


def misses(trial, demo):
    store = trial.trial_set.network.store
    keys = [
        (store.point(store.measures["record"][row]).id, store.serials[store.measures["image"][row]])
        for row in trial.trial_set.rows
    ]
    return np.array(
        [
            math.dist(entry.outcome.position or (np.nan, 0), demo.truth[key])
            for entry, key in zip(trial.entries, keys, strict=True)
        ]
    )


def test_the_checks_tell_wrong_matches_from_right_ones(trial_set, pristine_demo):
    trial = run_trial(template(pattern=5, search=41, Tolerance=0), trial_set)
    errors, accepted = misses(trial, pristine_demo), trial.accepted()
    wrong, right = accepted & (errors > 6), accepted & (errors < 1)
    assert min(wrong.sum(), right.sum()) > 15
    assert np.mean(trial.verdicts[wrong] == AGAINST) > 0.85
    assert np.mean(trial.verdicts[right] == AGAINST) < 0.1
    for vote in ("reverse", "closure", "neighbours"):
        votes = np.array([getattr(entry, vote) for entry in trial.entries])
        assert votes[right].mean() > votes[wrong].mean() + 0.5


def test_trusted_measures_are_displaced_and_come_back(trial_set, pristine_demo):
    trial = run_trial(template(pattern=21, search=41), trial_set)
    probes = [entry for entry, is_probe in zip(trial.entries, trial.is_probe, strict=True) if is_probe]
    assert len(probes) == list(pristine_demo.planted.values()).count("locked")
    assert all(math.dist(entry.measure.at, entry.outcome.position) > 2 and entry.came_back == FOR for entry in probes)


def test_a_tolerance_applied_afterwards_equals_a_trial_with_it(trial_set):
    strict = template(Tolerance=0.9)
    later, direct = run_trial(template(), trial_set).with_tolerance(0.9), []
    for order in trial_set.jobs:
        images = [matchtool.open_image(measure.image) for measure in (order.reference, *order.targets)]
        direct += [
            matchtool.register(strict, images[0], order.reference.at, image, measure.at, measure.warp).status
            for measure, image in zip(order.targets, images[1:], strict=True)
        ]
    assert [outcome.status for outcome, probe in zip(later.outcomes(), later.is_probe, strict=True) if not probe] == [
        status for status, probe in zip(direct, later.is_probe, strict=True) if not probe
    ]


def test_a_sweep_keeps_the_reach_and_leaves_out_impossible_cells(trial_set):
    start = template(Gradient="Sobel")
    sweep = run_sweep(
        start, trial_set.thinned(30), [parse_axis(start, PATTERN, "1, 25"), parse_axis(start, TOLERANCE, "0.2; 0.99")]
    )
    assert sweep.cells[1, 0.2] is None
    assert sweep.cells[25, 0.2].template.size("SearchChip") == (41, 41)
    assert sweep.cells[25, 0.2].tally().good > sweep.cells[25, 0.99].tally().good
    with pytest.raises(matchtool.MatchtoolError, match="not 'big'"):
        parse_axis(start, PATTERN, "big")
    assert all(parse_axis(start, key, usual_values(start, key)).values for key in sweepable(start))


def test_tune_finds_a_better_template_that_isis_can_use(run, demo, tmp_path):
    run("template", "new", "poor.def", "--pattern", 5, "--search", 9)
    before = demo.network.read_bytes()
    assert (
        run(
            "tune",
            demo.network,
            "--template",
            "poor.def",
            "--isis-only",
            "--seconds",
            2,
            "--sample",
            60,
            "-o",
            "t.def",
            "--report",
            "r.csv",
        )[0]
        == 0
    )
    start, best, *_ = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert (
        int(best["accepted"]) - int(best["suspect"])
        > 0.9 * int(best["tried"])
        > int(start["accepted"]) - int(start["suspect"])
    )
    assert check_template((tmp_path / "t.def").read_text()).same_in_isis
    assert demo.network.read_bytes() == before


def test_tune_says_where_isis_differs_on_the_template_that_it_wrote(run, demo, tmp_path, monkeypatch):
    monkeypatch.setattr("matchtool.cli.tune.suggest", lambda template, trial_set, *_: [run_trial(template, trial_set)])
    run("template", "new", "own.def", "--set", "MaximumShift=3")
    (tmp_path / "own.def").write_text((tmp_path / "own.def").read_text().replace("End_Group", "End Group"))
    warnings = run("tune", demo.network, "--template", "own.def", "--sample", 10, "-o", "t.def")[2]
    assert ("which ISIS ignores" in warnings, "End Group" in warnings) == (True, False)
