import numpy as np
import pytest

import matchtool
from matchtool.base.arrays import similarity
from matchtool.base.errors import MatchtoolError
from matchtool.engine.alignment import affine
from matchtool.tasks.programs.pair_geometry import PairGeometry, out_of_reach, starting_ties
from tests.samples import cube, texture

PLACES = np.stack(np.meshgrid(*[np.linspace(5, 195, 20)] * 2), axis=-1).reshape(-1, 2)


def warning(carried):
    return out_of_reach(PairGeometry("a test", PLACES, carried), matchtool.read_template("coreg"))


def test_the_reach_is_a_square_and_a_turn_counts_by_area():
    assert warning(PLACES + np.array([13, -13])) == ""
    assert "about 16 pixels apart, but coreg searches only about 14" in warning(PLACES + np.array([0, 16]))
    assert warning((PLACES - 100) @ similarity(3, 1).T + 100) == ""
    assert "% of their area" in warning((PLACES - 100) @ similarity(12, 1).T + 100)
    assert "different ground" in warning(PLACES * np.nan)


def test_starting_ties_span_the_overlap(tmp_path):
    image = matchtool.open_image(cube(tmp_path / "a.cub", texture(200)))
    matrix = affine.about(similarity(30, 0.9), np.array([150, 100]), np.array([20, 100]))
    ties = starting_ties(PairGeometry("a test", PLACES, affine.carry(matrix, PLACES)), image)
    assert [image.contains(tie[:2]) for tie in ties] == [True] * 3
    assert affine.fit(ties[:, 2:], ties[:, :2]) == pytest.approx(matrix)
    with pytest.raises(MatchtoolError, match="does not overlap"):
        starting_ties(PairGeometry("a test", PLACES, PLACES + 500), image)
