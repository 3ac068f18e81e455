"""Cameras as a source of geometry, and how their pointing is corrected."""

import threading
from functools import partial

import numpy as np
import pytest
from scipy import ndimage

import matchtool
from matchtool.formats.images.image import Image
from matchtool.geometry.estimates import Source
from matchtool.geometry.locator import Locator
from matchtool.tasks.building import predicting
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.display.sighting import from_reference, images_seeing, places_on_sides
from matchtool.tasks.project.catalog import Listed, match_images, open_listed
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.plan import make_plan
from tests.camera_samples import RADIUS, camera_cube, looking_at
from tests.samples import cube, mapping, measure, network, point, template
from tests.views.driver import RIGHT_BUTTON

AT = (60.0, 70.0)
PLACES = np.random.default_rng(2).uniform(30, 100, (12, 2))


class Scene:
    """The second and third cubes have pointing errors."""

    def __init__(self, folder):
        views = [looking_at(), looking_at(turn=50, tilt=20, resolution=80, time=2000), looking_at(time=3000)]
        errors = [(0, 0), (18, -12), (-9, 7)]
        self.paths = [camera_cube(folder / f"{n}.cub", views[n], error=errors[n]) for n in range(3)]
        self.cameras = [matchtool.open_camera(camera_cube(folder / f"true{n}.cub", views[n])) for n in range(3)]
        self.serials = list(self.catalog().entries)

    def catalog(self, *more):
        return match_images([], open_listed([str(path) for path in (*self.paths, *more)]))

    def truth(self, at, image=1, radius=None):
        return self.cameras[image].to_image(self.cameras[0].to_ground([at], radius))[0]

    def tie(self, at, images=(0, 1), radius=None):
        return point(f"{at}{images}", [measure(self.serials[n], *self.truth(at, n, radius)) for n in images])

    def locate(self, *points, at=AT):
        return self.catalog().locator(network(*points)).locate(*self.serials[:2], at)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Scene(tmp_path_factory.mktemp("cameras"))


def test_cameras_alone_give_the_warp_and_admit_the_offset(scene):
    estimate = scene.locate()
    assert estimate.describe() == "cameras, offset uncorrected"
    assert estimate.warp[:, 0] == pytest.approx(scene.truth((61, 70)) - scene.truth(AT), abs=0.02)
    assert 15 < np.hypot(*(estimate.position - scene.truth(AT))) < 30


def test_one_shared_point_corrects_the_offset(scene):
    estimate = scene.locate(scene.tie((40, 50)))
    assert estimate.describe() == "cameras, offset by 1 shared point"
    assert estimate.position == pytest.approx(scene.truth(AT), abs=0.5)


def test_points_shared_with_a_third_image_correct_the_offset(scene):
    estimate = scene.locate(scene.tie((40, 50), (0, 2)), scene.tie((80, 60), (2, 1)))
    assert estimate.describe().startswith(f"cameras, offset through {scene.serials[2]}")
    assert estimate.position == pytest.approx(scene.truth(AT), abs=0.5)


def test_shared_points_follow_a_slope_that_the_shape_lacks(scene):
    def radius(at):
        return RADIUS + 40 * at[0]

    estimate = scene.locate(*(scene.tie(at, radius=radius(at)) for at in PLACES), at=(100, 70))
    assert estimate.source is Source.CAMERAS
    assert estimate.position == pytest.approx(scene.truth((100, 70), radius=radius((100, 70))), abs=0.5)


def test_shared_points_overrule_a_camera_that_is_turned_wrongly(scene):
    estimate = scene.locate(*(point(str(at), [measure(serial, *at) for serial in scene.serials[:2]]) for at in PLACES))
    assert estimate.position == pytest.approx(AT, abs=0.5)
    assert estimate.warp == pytest.approx(np.eye(2), abs=0.03)


def test_a_blunder_among_three_shared_points_does_not_overrule_the_cameras(scene):
    misses = {(30, 30): (1, 0), (100, 40): (0, 1), (60, 100): (40, 40)}
    first, second, _ = scene.serials
    points = [
        point(str(at), [measure(first, *at), measure(second, *(scene.truth(at) + miss))]) for at, miss in misses.items()
    ]
    assert scene.locate(*points).position == pytest.approx(scene.truth(AT), abs=2)


def test_candidates_that_the_cameras_predicted_do_not_pass_for_a_correction(scene):
    first, second, _ = scene.serials
    guesses = [(at, scene.locate(at=tuple(at)).position) for at in PLACES]
    points = [point(str(at), [measure(first, *at), measure(second, *guess, "Candidate")]) for at, guess in guesses]
    assert scene.locate(*points).is_uncorrected


def test_candidates_on_another_image_do_not_hide_a_measured_link(scene):
    good = [scene.tie(at, images) for at in PLACES[:5] for images in ((0, 2), (2, 1))]
    seeds = [
        point(f"{serial}{at}", [measure(serial, *at), measure("other", *at, "Candidate")])
        for serial in scene.serials[:2]
        for at in PLACES
    ]
    assert scene.locate(*good, *seeds).position == pytest.approx(scene.truth(AT), abs=0.5)


def test_a_lone_blunder_yields_to_a_well_tied_third_image(scene):
    blunder = point("bad", [measure(serial, *AT) for serial in scene.serials[:2]])
    good = [scene.tie(at, images) for at in PLACES[:5] for images in ((0, 2), (2, 1))]
    assert scene.locate(blunder, *good).position == pytest.approx(scene.truth(AT), abs=0.5)


def test_going_to_a_place_and_finding_its_images_use_the_corrected_offset(scene):
    catalog, (first, _, third) = scene.catalog(), scene.serials
    locator = catalog.locator(network(*(scene.tie(at, (0, 2)) for at in PLACES)))
    edge = (4.0, 60.0)
    direction = scene.cameras[0].to_ground([edge])[0] / RADIUS
    assert places_on_sides(catalog, None, [first, third], direction)[1] is None
    assert places_on_sides(catalog, locator, [first, third], direction)[1] == pytest.approx(edge, abs=0.5)
    correct = partial(from_reference, locator, point("p", [measure(first, *edge)]))
    assert images_seeing(catalog, [third], direction, correct=correct) == [third]


def test_off_the_body_shared_points_answer(scene):
    assert scene.locate(*map(scene.tie, PLACES), at=(1e5, 70)).source is Source.TIES


def test_a_whole_image_match_corrects_the_offset_both_ways(scene):
    catalog, (first, second, _) = scene.catalog(), scene.serials
    predictor = Predictor(catalog.locator(network()), catalog)
    estimate = predictor.locate(first, second, AT)
    assert estimate.describe() == "cameras, offset by a whole-image match"
    assert estimate.position == pytest.approx(scene.truth(AT), abs=0.5)
    assert predictor.locator.locate(second, first, estimate.position).position == pytest.approx(AT, abs=0.5)


def test_a_raw_image_is_matched_to_a_basemap(scene, tmp_path):
    corner = np.radians([20, 10]) * RADIUS + (-6400, 6400)
    group = mapping(
        ProjectionName="SimpleCylindrical", CenterLongitude=0, EquatorialRadius=RADIUS, PolarRadius=RADIUS,
        PixelResolution=100, UpperLeftCornerX=corner[0], UpperLeftCornerY=corner[1],
    )  # fmt: skip
    model = matchtool.open_image(cube(tmp_path / "blank.cub", np.zeros((128, 128)), Mapping=group)).ground_model
    pixels = np.stack(np.meshgrid(np.arange(128) + 1, np.arange(128) + 1), axis=-1).reshape(-1, 2)
    lines_and_samples = model.carry(pixels, scene.cameras[0])[:, ::-1].T - 1
    values = ndimage.map_coordinates(matchtool.open_image(scene.paths[0]).read(), lines_and_samples, mode="nearest")
    basemap = matchtool.open_image(cube(tmp_path / "map.cub", values.reshape(128, 128), Mapping=group))
    catalog = scene.catalog()
    estimate = Predictor(catalog.locator(network()), catalog).locate(scene.serials[1], basemap, AT)
    assert estimate.describe() == "camera and map projection, offset by a whole-image match"
    assert estimate.position == pytest.approx(scene.cameras[1].carry([AT], model)[0], abs=0.5)
    x, y, z = catalog.ground_model(scene.serials[1]).to_ground([AT])[0]
    computed = point("p", [measure(scene.serials[1], *AT)], apriori_x=x, apriori_y=y, apriori_z=z)
    assert scene.catalog().locator(network(computed)).locate(scene.serials[1], basemap, AT).is_uncorrected
    pulled = computed.replace(type="Constrained", adjusted_x=x, adjusted_y=y + 900, adjusted_z=z)
    tied = scene.catalog().locator(network(pulled)).locate(scene.serials[1], basemap, AT)
    assert (tied.ties, tied.position) == (1, pytest.approx(model.to_image([(x, y, z)])[0], abs=0.01))
    predicted = pulled.replace(measures=[measure(scene.serials[1], *AT, type="Candidate")])
    assert scene.catalog().locator(network(predicted)).locate(scene.serials[1], basemap, AT).is_uncorrected


def test_among_many_images_few_cameras_are_read_and_far_ones_are_not_asked(scene, tmp_path, monkeypatch):
    monkeypatch.setattr(predicting, "FEW_IMAGES", 2)
    monkeypatch.setattr(predicting, "MOST_CAMERAS_READ", 2)
    catalog = scene.catalog(camera_cube(tmp_path / "far.cub", looking_at(longitude=30, time=4000), size=16))
    *near, far = catalog.entries
    predictor = Predictor(catalog.locator(network(scene.tie(AT, (0, 1)))), catalog)
    asked, locate = [], Locator.locate
    monkeypatch.setattr(Locator, "locate", lambda *given: asked.append(given[2]) or locate(*given))
    assert list(predictor.predict(near[0], AT)) == near[1:2]
    assert not catalog.image(far).is_ground_model_loaded
    predictor.read_cameras(near[0])
    assert list(predictor.predict(near[0], AT)) == near[1:]
    assert far not in asked


def test_a_batch_keeps_its_starts_and_has_a_checkpoint_for_each_shape(scene):
    points, paths = network(point("p", [measure(serial, *AT) for serial in scene.serials[:2]])), set()
    for shape in (None, "ellipsoid"):
        listed = [Listed(str(path), matchtool.open_image(path).with_camera(shape=shape)) for path in scene.paths]
        catalog = match_images(points.serials, listed)
        plan = make_plan(catalog.locator(points), catalog, points.measure_rows[1:])
        [target] = next(plan.jobs()).targets
        assert (target.at, target.source) == (AT, Source.CAMERAS)
        with resumable(template(), plan, catalog) as checkpoint:
            paths.add(checkpoint.path)
    assert len(paths) == 2


def test_the_window_matches_unasked_and_reads_no_camera_on_its_own_thread(scene, start, monkeypatch):
    threads, read = set(), Image._read_camera
    monkeypatch.setattr(Image, "_read_camera", lambda *given: threads.add(threading.current_thread()) or read(*given))
    app = start(*scene.paths[:2])
    assert app.workspace.preview.shown.estimate.is_matched
    app.click(app.left, app.left.to_screen(AT), RIGHT_BUTTON)
    first, second = (each.position for each in app.point.measures)
    assert second == pytest.approx(scene.truth(first), abs=0.5)
    assert threads
    assert threading.main_thread() not in threads


@pytest.mark.parametrize(("noise", "scale"), [(0.0, 1.0), (1.5, 1.0), (6.0, 1.0), (1.5, 1.5)])
def test_asking_only_for_warps_gives_the_same_warps(scene, noise, scale):
    errors = np.random.default_rng(0).normal(0, noise, PLACES.shape)
    pairs = [(at, scale * scene.truth(at) + error) for at, error in zip(PLACES, errors, strict=True)]
    first, second = scene.serials[:2]
    tied = network(*(point(f"p{n}", [measure(first, *a), measure(second, *b)]) for n, (a, b) in enumerate(pairs)))
    locator, rows = scene.catalog().locator(tied), tied.measure_rows
    whole, quick = (locator.locate_measures(rows[::2], rows[1::2], for_warps=only) for only in (False, True))
    np.testing.assert_array_equal(quick.warps, whole.warps)
    np.testing.assert_array_equal(quick.sources, whole.sources)
