"""Alignment under different suns, with much of the ground in shadow."""

import numpy as np
import pytest

import matchtool
from matchtool.base.arrays import similarity
from matchtool.base.errors import Cancelled
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.copies import whole
from matchtool.engine.alignment.correlation import find_shift
from matchtool.tasks.building import aligning
from matchtool.tasks.building.offset_matching import match_offset
from matchtool.tasks.demo.terrain import cratered_heights, shaded
from tests.samples import cube, mapping, warped

HEIGHTS = cratered_heights(640, np.random.default_rng(3))
WEST, NORTH = shaded(HEIGHTS, 270, 15), shaded(HEIGHTS, 0, 15)
PROBES = np.array([(260, 260), (380, 280), (300, 380)])


def lit_only(pixels, rows, columns):
    dark = np.random.default_rng(rows.start).normal(0.005, 0.0002, pixels.shape)
    dark[rows, columns] = pixels[rows, columns]
    return dark


def opened(path, pixels, **groups):
    return matchtool.open_image(cube(path, pixels, **groups))


@pytest.fixture
def shadowed():
    """They share a lit square in the middle. The second starts 50 samples and 30 lines further on."""
    return lit_only(WEST, slice(0, 640), slice(240, 400)), lit_only(NORTH, slice(240, 400), slice(0, 640))[30:, 50:]


def test_maps_that_are_off_start_a_match_on_the_little_ground_that_both_light(tmp_path, shadowed):
    first, second = (opened(tmp_path / f"{i}.cub", pixels, Mapping=mapping()) for i, pixels in enumerate(shadowed))
    found = matchtool.align_images(first, second)
    assert found.method == "geometry"
    assert affine.carry(found.matrix, PROBES) == pytest.approx(PROBES - (50, 30), abs=1)
    ties = match_offset(second, first).places
    assert np.median(ties[:, 2:] - ties[:, :2], axis=0) == pytest.approx((50, 30), abs=1)


def test_a_rough_guess_is_confirmed_on_the_lit_ground(tmp_path, shadowed):
    first, second = (opened(tmp_path / f"{i}.cub", pixels) for i, pixels in enumerate(shadowed))
    ties = aligning.confirm(first, second, np.array([[1.0, 0, -42], [0, 1, -36]]))
    assert np.median(ties[:, :2] - ties[:, 2:], axis=0) == pytest.approx((50, 30), abs=1)
    assert aligning.confirm(first, second, np.array([[0.0, 1, -42], [-1, 0, 600]])) is None


@pytest.mark.parametrize(("degrees", "scale", "method"), [(203, 0.97, "auto"), (71, 1.1, "structure")])
def test_bare_frames_are_searched_in_turn_and_scale(tmp_path, degrees, scale, method):
    warp, centre = similarity(degrees, scale), np.array([320, 320])
    first = opened(tmp_path / "a.cub", WEST[:480, :480])
    second = opened(tmp_path / "b.cub", warped(NORTH, warp, (320, 320))[100:580, 100:580])
    found = matchtool.align_images(first, second, method=method)
    assert found.method == "structure"
    assert affine.carry(found.matrix, PROBES) == pytest.approx((PROBES - centre) @ warp.T + centre - 100, abs=1)


def test_a_shift_of_over_half_the_frame_is_not_taken_for_its_opposite():
    matrix = find_shift(whole(WEST[:, :380]), whole(NORTH[:, 260:]), np.eye(2))
    assert matrix[:, 2] == pytest.approx((-260, 0), abs=1.5)


def test_maps_of_other_ground_are_not_believed(tmp_path):
    first = opened(tmp_path / "a.cub", WEST[:300, :300], Mapping=mapping())
    second = opened(tmp_path / "b.cub", NORTH[340:, 340:], Mapping=mapping())
    with pytest.raises(matchtool.MatchtoolError, match="could not be aligned: the geometry method"):
        aligning.align(first, second, "geometry")
    with pytest.raises(matchtool.MatchtoolError, match="could not be aligned: the structure method"):
        aligning.align(first, second, "structure", most_scales=2)


def test_geometry_names_the_image_that_has_none(tmp_path):
    first = opened(tmp_path / "a.cub", WEST[:99, :99], Mapping=mapping())
    with pytest.raises(matchtool.MatchtoolError, match=r"b\.cub has neither"):
        matchtool.align_images(first, cube(tmp_path / "b.cub", WEST[:99, :99]), method="geometry")


def test_the_search_can_be_cancelled(tmp_path):
    def cancel(share):
        if 0 < share < 0.1:
            raise Cancelled

    first, second = opened(tmp_path / "a.cub", WEST[:200, :200]), opened(tmp_path / "b.cub", WEST[-200:, -200:])
    with pytest.raises(Cancelled):
        matchtool.align_images(first, second, method="structure", progress=cancel)
