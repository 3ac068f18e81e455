from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from matchtool.adjustment import normal
from matchtool.adjustment.bundle import HELD
from matchtool.adjustment.equations import State, linearise, misfit, stepped
from matchtool.adjustment.islands import LEAST_MEASURES, islands_of, sparing_ties
from matchtool.adjustment.solving import solve
from matchtool.base.progress import silent
from matchtool.tasks.adjusting.trial import gather_all
from tests.adjustment_samples import USEFUL, Block, moved, network_of, noisy_points, placed, places, values_of, views


def bundle_of(block, points, words):
    network = network_of(points)
    return gather_all(network, block.catalog(network), values_of(words), silent)[1].bundle


@pytest.mark.parametrize("scan", [0, 64])
def test_derivatives_match_finite_differences(tmp_path, scan):
    block = Block.written(tmp_path, views(count=2, scan=scan))
    bundle = bundle_of(block, block.points(places(count=4)), "radius=yes camsolve=accel spsolve=accel")
    columns = bundle.cameras.columns
    sizes = np.array([1 if axis < 3 else 1e-5 for axis, _ in columns])
    corrections = np.random.default_rng(0).normal(0, 300, (2, len(columns))) * sizes
    state = State(corrections, 0 * corrections, bundle.priors.xyz, bundle.priors.weights)
    linear = linearise(bundle, state)

    def slope(changed):
        return (misfit(bundle, changed(-1))[0] - misfit(bundle, changed(1))[0]) / 2

    assert len(columns) == (18 if scan else 6)
    for column, step in enumerate(np.diag(sizes)):
        found = slope(lambda sign, step=step: state._replace(corrections=corrections + sign * step))
        assert linear.by_camera[:, :, column] * sizes[column] == pytest.approx(found, abs=1e-9)
    for axis, step in enumerate(np.eye(3)):
        found = slope(lambda sign, step=step: state._replace(xyz=stepped(state.xyz, linear.axes, sign * step[None])))
        assert linear.by_point[:, :, axis] == pytest.approx(found, abs=1e-9)


@pytest.mark.parametrize("words", ["", USEFUL, f"{USEFUL} spsolve=pos spacecraft_position_sigma=300", "camsolve=none"])
def test_scores_match_the_dense_formula(four_frames, words):
    points = noisy_points(four_frames, 12)
    points[5] = placed(points[5], places(count=12, relief=1500)[5], "Constrained", (50, 70, 90))
    bundle = bundle_of(four_frames, points, words)
    solution = solve(bundle)
    linear, state = linearise(bundle, solution.state), solution.state
    by_camera = np.eye(4)[bundle.measures.images][:, None, :, None] * linear.by_camera[:, :, None, :]
    by_point = block_diag(*(linear.by_point[bundle.owners == point].reshape(-1, 3) for point in range(12)))
    design = np.hstack([by_camera.reshape(len(by_point), -1), by_point])
    weights = np.r_[state.camera_weights.ravel(), state.point_weights.ravel()]
    design, weights = design[:, weights != HELD], weights[weights != HELD]
    redundancy = np.eye(len(design)) - design @ np.linalg.solve(design.T @ design + np.diag(weights), design.T)
    expected = []
    for index, residual in enumerate(linear.residuals):
        shares, axes = np.linalg.eigh(redundancy[2 * index : 2 * index + 2, 2 * index : 2 * index + 2])
        expected.append(np.sqrt(((residual @ axes) ** 2 / shares)[shares >= 0.001].sum()))
    assert solution.scores == pytest.approx(expected, rel=2e-3)


def test_approximate_scores_of_a_large_network_name_the_same_blunder(four_frames, monkeypatch):
    points = noisy_points(four_frames)
    points[9] = moved(points[9], 2, 2, 1)
    bundle = bundle_of(four_frames, points, USEFUL)
    exact = solve(bundle).scores
    monkeypatch.setattr(normal, "MOST_INVERTED", 0)
    rough = solve(bundle).scores
    assert (rough.argmax(), rough.max()) == (exact.argmax(), pytest.approx(exact.max(), rel=0.1))


def test_the_result_does_not_depend_on_how_the_points_are_divided(four_frames, monkeypatch):
    bundle = bundle_of(four_frames, noisy_points(four_frames), USEFUL)
    whole = solve(bundle)
    monkeypatch.setattr("matchtool.adjustment.bundle.MEASURES_A_PIECE", 50)
    divided = replace(bundle)
    assert len(divided.pieces) == 3
    assert solve(divided).residuals == pytest.approx(whole.residuals, abs=1e-6)


_POINTS = st.lists(st.tuples(st.integers(0, 6), st.booleans()), min_size=1, max_size=4, unique_by=lambda each: each[0])


@given(st.lists(_POINTS, min_size=1, max_size=14), st.integers(0, 3))
def test_sparing_ties_never_splits_an_island_or_weakens_an_image(points, padding):
    # Single measures make images strong without tying them, so that only the ties are at stake.
    points = points + [[(image, False)] for image in range(7)] * padding
    images, is_chosen = map(np.array, zip(*(measure for point in points for measure in point), strict=True))
    owners = np.repeat(np.arange(len(points)), list(map(len, points)))
    goes = sparing_ties(images, owners, np.where(is_chosen, owners, -1))
    assert not (goes & ~is_chosen).any()
    assert islands_of(images[~goes], owners[~goes], 7).tolist() == islands_of(images, owners, 7).tolist()
    assert (np.bincount(images[~goes], minlength=7)[images[goes]] >= LEAST_MEASURES).all()
    assert not set(owners[goes]) & set(owners[is_chosen & ~goes])


def test_of_several_ties_only_the_least_suspect_is_spared():
    images, owners = np.array([0, 1] * 3 + [0, 1] * 3), np.array([0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 7, 8])
    assert np.flatnonzero(sparing_ties(images, owners, np.where(owners < 3, owners, -1))).tolist() == [0, 1, 2, 3]
