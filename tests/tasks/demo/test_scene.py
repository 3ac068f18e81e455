"""The demo's labels, pixels, maps and points all tell of one geometry."""

import numpy as np
import pytest

import matchtool
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.geometry.shapes import bilinear
from matchtool.tasks.demo.frames import FRAME_SIZE, FRAMES, MIDDLE


@pytest.fixture(params=range(len(FRAMES)))
def shot(request, pristine_demo):
    return FRAMES[request.param], pristine_demo.network.parent / f"orbit_{request.param + 1}.cub"


def true_camera(frame, path, tmp_path):
    write_ideal_cube(tmp_path / "true.cub", np.zeros((FRAME_SIZE, FRAME_SIZE)), frame.true_camera())
    return matchtool.open_camera(tmp_path / "true.cub", shape=path.parent / "ground/dem.cub")


def values_at(path, positions):
    image = matchtool.open_image(path)
    return bilinear(image, (image.samples, image.lines), positions)


def test_points_lie_on_the_dem_and_labels_miss_them_by_the_pointing_error(shot, pristine_demo, tmp_path):
    frame, path = shot
    points = [p for p in matchtool.read_network(pristine_demo.network) if (p.id, frame.serial) in pristine_demo.truth]
    truth = np.array([pristine_demo.truth[p.id, frame.serial] for p in points])
    xyz = np.array([(p.apriori_x, p.apriori_y, p.apriori_z) for p in points])
    assert len(points) > 10
    assert true_camera(frame, path, tmp_path).to_ground(truth) == pytest.approx(xyz, abs=0.1)
    camera = matchtool.open_camera(path)
    assert camera.warnings == ()
    assert np.abs(camera.to_image(xyz) - truth - frame.error).max() < 0.05
    assert 10 < np.hypot(*frame.error) < 40


def test_the_pixels_are_the_basemap_as_the_true_camera_sees_it(shot, tmp_path):
    frame, path = shot
    positions = np.random.default_rng(1).uniform(60, FRAME_SIZE - 60, (4000, 2))
    basemap = path.parent / "ground/basemap.cub"
    places = matchtool.open_image(basemap).ground_model.to_image(
        true_camera(frame, path, tmp_path).to_ground(positions)
    )
    seen = values_at(path, positions)
    fits = [np.corrcoef(seen, values_at(basemap, places + shift))[0, 1] for shift in [(0, 0), *np.eye(2), *-np.eye(2)]]
    assert fits[0] == max(fits) > 0.85


def test_the_labels_sun_is_the_one_that_lights_the_slopes(shot, tmp_path):
    frame, path = shot
    camera = true_camera(frame, path, tmp_path)
    positions = np.random.default_rng(2).uniform(60, FRAME_SIZE - 60, (3000, 2))
    right, left, below, above = (camera.to_ground(positions + step) for step in [(1, 0), (-1, 0), (0, 1), (0, -1)])
    normals = np.cross(below - above, right - left)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    labelled = matchtool.open_camera(path)
    sun = labelled.pose.sun_at(labelled.observe([(MIDDLE, MIDDLE)]).times)[0]
    lit = np.linalg.lstsq(normals, values_at(path, positions))[0]
    assert lit @ sun / np.linalg.norm(lit) / np.linalg.norm(sun) > np.cos(np.radians(4))
    view = labelled.view([(MIDDLE, MIDDLE)])
    assert (view.incidence[0], view.emission[0]) == pytest.approx((90 - frame.sun[1], 90 - frame.station[1]), abs=0.2)
