import csv
import json

import numpy as np
import pytest

from matchtool.base.arrays import similarity
from matchtool.engine.alignment import affine, turning
from matchtool.tasks.building import aligning
from matchtool.tasks.demo.terrain import cratered_heights, shaded
from tests.samples import cube, texture, warped

GROUND, PROBES = (
    shaded(cratered_heights(420, np.random.default_rng(5)), 270, 25),
    np.array([(150, 150), (400, 180), (260, 400)]),
)
PADDED = np.pad(GROUND, 60, constant_values=np.nan)


@pytest.mark.parametrize(
    ("method", "degrees", "scale"), [("svd", 25, 1), ("svd", 200, 0.85), ("features", -70, 0.4), ("auto", 110, 2)]
)
def test_a_known_similarity_is_found(run, tmp_path, method, degrees, scale):
    cube(tmp_path / "a.cub", PADDED)
    cube(tmp_path / "b.cub", warped(PADDED, similarity(degrees, scale), (280, 260)))
    found, centre = json.loads(run("align", "a.cub", "b.cub", "--method", method, "--json")[1]), np.array([280, 260])
    assert affine.carry(np.array(found["matrix"]), PROBES) == pytest.approx(
        affine.carry(affine.about(similarity(degrees, scale), centre, centre), PROBES), abs=0.4
    )
    assert found["confidence"] > 0.8


def test_phase_finds_a_large_shift_on_reduced_copies(run, tmp_path, monkeypatch):
    monkeypatch.setattr(aligning, "WORKING_PIXELS", 200**2)
    cube(tmp_path / "a.cub", GROUND[:, :300])
    cube(tmp_path / "b.cub", GROUND[31:, 145:])
    matrix = np.array(json.loads(run("align", "a.cub", "b.cub", "--method", "phase", "--json")[1])["matrix"])
    assert affine.carry(matrix, (220, 200)) == pytest.approx((75, 169), abs=0.1)


@pytest.mark.parametrize(
    ("pixels", "message"),
    [(GROUND[:200, 220:], "could not be aligned"), (np.ones((99, 99)), "featureless"), (GROUND[:9], "too small")],
)
def test_what_cannot_be_aligned(run, tmp_path, monkeypatch, pixels, message):
    monkeypatch.setattr(turning, "WIDEST_SCALE", 1.1)
    cube(tmp_path / "a.cub", GROUND[:200, :200])
    cube(tmp_path / "b.cub", pixels)
    status, out, err = run("align", "a.cub", "b.cub")
    assert (status, out, message in err) == (1, "", True)


@pytest.mark.parametrize("side", [9, 10])
def test_find_pattern(run, tmp_path, side):
    def spot(size, sample, line):
        return 200 * np.exp(-np.add.outer((np.arange(size) + 1 - line) ** 2, (np.arange(size) + 1 - sample) ** 2) / 5)

    cube(tmp_path / "mark.cub", -spot(side, (side + 1) / 2, (side + 1) / 2))
    cube(tmp_path / "frame.cub", texture() / 9 - spot(160, 42.5, 37) - spot(160, 118, 103.5))
    (tmp_path / "nominal.csv").write_text("sample,line\n40,40\n120,100\n900,900\n")
    rows = list(
        csv.DictReader(run("find-pattern", "mark.cub", "frame.cub", "--positions", "nominal.csv")[1].splitlines())
    )
    assert np.array([(row["sample"], row["line"]) for row in rows[:2]], float) == pytest.approx(
        np.array([(42.5, 37), (118, 103.5)]), abs=0.2
    )
    assert (rows[2]["sample"], rows[2]["status"]) == ("", "FitChipNoData")
