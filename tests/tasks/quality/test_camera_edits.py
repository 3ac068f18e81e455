import numpy as np
import pytest

import matchtool
from matchtool import edits
from matchtool.network import ground_edits
from tests.camera_samples import RADIUS
from tests.samples import cube, mapping
from tests.sighted_scene import MIDDLE, sighted_scene


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return sighted_scene(tmp_path_factory.mktemp("sighted"))


def moon_map(path, value):
    degree = np.radians(RADIUS)
    group = mapping(EquatorialRadius=RADIUS, PolarRadius=RADIUS, UpperLeftCornerY=32 * degree, PixelResolution=degree)
    cube(path, np.full((32, 32), value), Mapping=group)
    return path


@pytest.mark.parametrize(("by", "index"), [("incidence", 0), ("resolution", 1), ("emission", 2)])
def test_the_best_measure_becomes_the_reference(scene, by, index):
    network = edits.set_reference(scene.network, "middle", scene.serials[3])
    done = edits.choose_references(network, by=by, images=scene.files)
    assert done.network["middle"].explicit_reference == index
    assert len(done.refusals) == 1
    assert "nowhere" in done.refusals[0]


def test_ignored_measures_and_those_outside_are_not_chosen(scene):
    network = edits.set_measure(scene.network, "middle", scene.serials[1], ignored=True)
    network = edits.place_measure(network, "middle", scene.serials[0], (90, 5))
    assert edits.choose_references(network, by="resolution", images=scene.files).network["middle"].reference == 2


def test_locks_ground_points_and_ignored_points_keep_their_references(scene):
    held = [edits.set_point(scene.network, "middle", **{name: True}) for name in ("locked", "ignored")]
    held.append(edits.set_point(scene.network, "middle", type="Fixed"))
    held.append(edits.set_measure(scene.network, "middle", scene.serials[0], locked=True))
    for network in held:
        done = edits.choose_references(network, "id = middle", by="emission", images=scene.files)
        assert (done.changed, len(done.refusals), done.outcome) == (0, 1, "")


def test_a_position_from_the_reference_replaces_the_sources_and_keeps_the_sigmas(scene):
    network = edits.set_ground(scene.network, "middle", latitude=1, longitude=2, radius=1e6)
    network = edits.set_point(network, "middle", type="Constrained", radius_source_file="old.cub")
    network = edits.set_point(edits.set_sigmas(network, "middle", latitude=7), "corner", locked=True)
    done = edits.set_apriori(network, source="reference", images=scene.files)
    assert (done.changed, len(done.refusals)) == (0, 4)
    done = edits.set_apriori(network, "id = middle", source="reference", images=scene.files)
    point = done.network["middle"]
    assert ground_edits.spherical(point) == pytest.approx([10, 20, RADIUS])
    assert ground_edits.sigmas(point)[0] == pytest.approx(7)
    assert (point.position_source, point.radius_source) == ("Reference", "Ellipsoid")
    assert not point.radius_source_file
    assert done.outcome.endswith("1 point from the reference, on the ellipsoid.")


def test_the_mean_lies_between_the_measures_and_on_the_surface(scene):
    point = edits.set_apriori(scene.network, source="mean", images=scene.files).network["corner"]
    first, second = (
        matchtool.open_camera(scene.files[image]).to_ground([at])[0] for image, at in ((0, (2, 2)), (2, (9, 9)))
    )
    expected = (first + second) / np.linalg.norm(first + second) * RADIUS
    assert ground_edits.body_fixed(point) == pytest.approx(expected, abs=1e-4)
    assert point.position_source == point.radius_source == "AverageOfMeasures"


@pytest.mark.parametrize(("source", "radius_source"), [("reference", "DEM"), ("mean", "AverageOfMeasures")])
def test_a_dem_gives_the_radius_and_is_named(tmp_path, source, radius_source):
    dem = moon_map(tmp_path / "dem.cub", RADIUS + 500)
    scene = sighted_scene(tmp_path, shape_model=str(dem))
    done = edits.set_apriori(scene.network, "id = middle", source=source, images=scene.files)
    point = done.network["middle"]
    assert ground_edits.spherical(point)[2] == pytest.approx(RADIUS + 500, abs=0.01)
    assert (point.radius_source, point.radius_source_file) == (radius_source, str(dem))
    assert "on the DEM dem.cub." in done.outcome
    assert ("leaves out 1 measure" in done.outcome) == (source == "mean")
    assert len(matchtool.find_measures(scene.network, 'point = middle and shape ~ "*dem.cub"', images=scene.files)) == 2


def test_a_map_gives_a_place_and_a_resolution_but_no_angles(tmp_path, scene):
    files = [moon_map(tmp_path / "map.cub", 1)]
    network = edits.add_points(scene.network, edits.new_point("mapped", {"map.cub": MIDDLE}))
    where = "latitude > 15.9 and latitude < 16.1 and resolution > 30000 and emission = none"
    assert matchtool.find_measures(network, where, images=files) == [("mapped", "map.cub")]
    point = edits.set_apriori(network, source="reference", images=files).network["mapped"]
    assert ground_edits.spherical(point) == pytest.approx([16, 16, RADIUS])


def test_bad_arguments_are_named(scene):
    with pytest.raises(matchtool.MatchtoolError, match=r"by.*resolution"):
        edits.choose_references(scene.network, by="phase", images=scene.files)
    with pytest.raises(matchtool.MatchtoolError, match="images"):
        edits.set_apriori(scene.network, source="mean", images=None)
