from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import matchtool
from matchtool import edits
from matchtool.api.arguments import catalog_of
from matchtool.base.errors import Cancelled
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.geometry import view_cones
from matchtool.tasks.building import building, measuring, pair_matching, predicting, scopes, survey
from matchtool.tasks.building.adding import add_found
from matchtool.tasks.building.linking import Links
from matchtool.tasks.building.overlaps import Overlap, _touching
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.building.request import Area, Built
from matchtool.tasks.demo.frames import FRAMES
from tests.samples import cube, texture

FRAME_OF = {frame.serial: frame for frame in FRAMES}


def cubes(demo, *numbers):
    return [demo.network.parent / f"orbit_{number}.cub" for number in numbers]


def worst_miss(network):
    """In pixels, after meeting the rays of the true cameras."""
    misses = []
    for point in network:
        frames = [FRAME_OF[measure.serial] for measure in point.measures]
        at = np.array([measure.position for measure in point.measures])
        heights = np.linspace(-25, 25, 201)
        places = [
            [frame.places_seen(each[None], h)[0] for h in heights[[0, -1]]]
            for frame, each in zip(frames, at, strict=True)
        ]
        lines = np.array([np.linspace(*ends, len(heights)) for ends in places])
        misses.append(np.linalg.norm(lines - lines.mean(axis=0), axis=2).max(axis=0).min())
    return max(misses)


def places(network):
    return [[(measure.serial, measure.position) for measure in point.measures] for point in network]


@pytest.fixture(scope="module")
def built(pristine_demo, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MATCHTOOL_HOME", str(tmp_path_factory.mktemp("home")))
        return matchtool.build_network(cubes(pristine_demo, 1, 2, 3), points=16)


def test_points_are_true_spread_and_measured_wherever_they_are_seen(built):
    network = built.network
    assert (len(network), network.header.target, built.untied) == (16, "Moon", {})
    assert built.new_points == tuple(point.id for point in network)
    assert worst_miss(network) < 0.5
    assert np.mean([len(point.measures) for point in network]) > 2.5
    on_first = [m.position for point in network for m in point.measures if m.serial == FRAMES[0].serial]
    assert min(np.hypot(*np.subtract(a, b)) for a, b in combinations(on_first, 2)) > 40
    assert all(m.type.startswith("Registered") for point in network for m in point.measures[1:])
    assert str(built).startswith("Made 16 new points with")


def test_a_second_build_fills_gaps_and_measures_old_points_on_a_new_image(built, pristine_demo):
    more = matchtool.build_network(cubes(pristine_demo, 1, 2, 3, 4), built.network, points=8).network
    assert len(more) == 24
    for old in built.network:
        assert more[old.id].measures[: len(old.measures)] == old.measures
    assert sum(more[old.id].measure_on(FRAMES[3].serial) is not None for old in built.network) >= 8
    assert worst_miss(more) < 0.5
    assert {name for name, found in matchtool.check_network(more).findings.items() if found} <= {"under_three"}


def test_an_interrupted_build_goes_on_and_ends_the_same(built, pristine_demo, monkeypatch):
    calls = []

    def measure(*arguments):
        calls.append(arguments)
        if len(calls) == 20:
            raise Cancelled
        return measuring.measure(*arguments)

    monkeypatch.setattr(building, "measure", measure)
    with pytest.raises(Cancelled):
        matchtool.build_network(cubes(pristine_demo, 1, 2, 3), points=16)
    again = matchtool.build_network(cubes(pristine_demo, 1, 2, 3), points=16)
    assert "interrupted" in str(again)
    assert len(calls) < 20 + 2 * 16
    assert places(again.network) == places(built.network)


@pytest.mark.parametrize("miss", [(9, 0), (0, 1.8)])
def test_a_false_match_is_dropped(pristine_demo, monkeypatch, miss):
    """The first is plain from the neighbours, and the second only from the rays."""
    spoiled = []

    def measure(template, opener, job):
        found = measuring.measure(template, opener, job)
        if len(found) == 2 and not spoiled:
            spoiled.append(job.reference.at)
            found[1] = found[1]._replace(position=tuple(np.add(found[1].position, miss).tolist()))
        return found

    monkeypatch.setattr(building, "measure", measure)
    result = matchtool.build_network(cubes(pristine_demo, 1, 2, 3), points=30, template="precise")
    assert "contradict them" in str(result)
    assert worst_miss(result.network) < 0.5


def test_a_point_on_a_peak_stays_if_three_rays_meet_there(pristine_demo, monkeypatch):
    raised = []

    def measure(template, opener, job):
        found = measuring.measure(template, opener, job)
        if len(found) < 2 or raised:
            return found
        ours = opener(job.reference.image).camera
        low = ours.to_ground([job.reference.at])
        high = ours.to_ground([job.reference.at], np.linalg.norm(low) + 1500)
        cameras = {target.row: opener(target.image).camera for target in job.targets}
        shifts = [(cameras[each.row].to_image(high) - cameras[each.row].to_image(low))[0] for each in found]
        assert np.linalg.norm(shifts, axis=1).max() > 5
        raised.append(job.reference.at)
        moved = (np.add([each.position for each in found], shifts)).tolist()
        return [each._replace(position=tuple(at)) for each, at in zip(found, moved, strict=True)]

    monkeypatch.setattr(building, "measure", measure)
    network = matchtool.build_network(cubes(pristine_demo, 1, 2, 3), points=20, template="precise").network
    assert [len(point.measures) for point in network if point.measures[0].position in raised] == [3]


def test_one_new_measure_is_judged_by_the_rays_of_those_that_exist(built, pristine_demo, monkeypatch):
    whole = next(point for point in built.network if len(point.measures) == 3)
    network = built.network.with_points([whole.replace(measures=whole.measures[:2])])
    catalog = catalog_of(network, cubes(pristine_demo, 1, 2, 3))
    predictor = Predictor(catalog.locator(network), catalog)
    request = scopes.extending(predictor, np.array([network.find(whole.id)]), matchtool.read_template("precise"))
    assert len(building.build(network, catalog, request).additions) == 1

    def measure(*arguments):
        (found,) = measuring.measure(*arguments)
        return [found._replace(position=(found.position[0], found.position[1] + 1.8))]

    monkeypatch.setattr(building, "measure", measure)
    spoiled = building.build(network, catalog, request)
    assert (len(spoiled.additions), spoiled.contradicted) == (0, 1)


def strip(folder, lefts):
    """Bare frames, each named after its left edge on one piece of ground."""
    ground = texture(420)
    return [cube(folder / f"{left}.cub", ground[:200, left : left + 200]) for left in lefts]


def test_three_points_by_hand_join_islands_and_bring_old_points_to_the_image(tmp_path, monkeypatch):
    files = strip(tmp_path, (0, 30, 60, 90, 120))

    def match_pair(opener, trying):
        groups = [int(Path(name).stem) // 60 for name in trying[:2]]
        return pair_matching.match_pair(opener, trying) if groups[0] == groups[1] else []

    def by_hand(first, second):
        spots = (120, 30), (180, 100), (110, 170)
        places = [{f"{first}.cub": (x, y), f"{second}.cub": (x + first - second, y)} for x, y in spots]
        return [edits.new_point(f"hand_{first}_{number}", each) for number, each in enumerate(places)]

    monkeypatch.setattr(survey, "match_pair", match_pair)
    first = matchtool.build_network(files, points=16, template="precise")
    assert list(first.untied) == ["120.cub"]
    assert "Not tied to the largest: 60.cub, 90.cub" in str(first)
    network = first.network.with_points([*by_hand(30, 60), *by_hand(90, 120)])
    second = matchtool.build_network(files, network, points=16, template="precise")
    assert any({"30.cub", "60.cub"} <= {m.serial for m in second.network[name].measures} for name in second.new_points)
    assert sum(second.network[name].measure_on("120.cub") is not None for name in first.new_points) >= 3


def test_points_in_one_corner_are_not_trusted_for_the_whole_overlap(tmp_path):
    files = strip(tmp_path, (0, 30))
    spots = [(x, y) for x in (50, 60, 70) for y in (20, 30)]
    askew = [{"0.cub": (x, y), "30.cub": (x - 30 + (y - 25) / 8, y)} for x, y in spots]
    points = [edits.new_point(f"corner_{number}", places) for number, places in enumerate(askew)]
    network = matchtool.Network.of(matchtool.Header(target="Moon"), points)
    result = matchtool.build_network(files, network, points=8, template="precise")
    assert sum(result.network[name].measures[0].line > 130 for name in result.new_points) >= 2


def test_too_few_points_are_not_blamed_on_the_template(tmp_path):
    files = strip(tmp_path, (0, 110, 220))
    (why,) = matchtool.build_network(files, points=1, template="precise").untied.values()
    assert why.endswith("Ask for more points.")


def test_points_go_where_more_images_are_lit(tmp_path, monkeypatch):
    ties = [(x, y, x, y) for x in (30, 150, 270) for y in (30, 150, 270)]
    monkeypatch.setattr(survey, "match_pair", lambda opener, trying: ties)
    ground = texture(300)
    shaded = np.where(np.arange(300) < 150, ground.min(), ground)
    files = [cube(tmp_path / f"{number}.cub", pixels) for number, pixels in enumerate([ground] * 2 + [shaded] * 3)]
    network = matchtool.build_network(files, points=20, template="precise").network
    assert 3 <= sum(point.measures[0].sample < 150 for point in network) <= 6


def test_a_gap_takes_in_the_images_that_overlap_an_edge_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setattr(view_cones, "POINTING_ERROR", 0)
    files = [tmp_path / f"{east}.cub" for east in (0, 165, 900)]
    for number, file in enumerate(files):
        frame = FRAMES[0]._replace(centre=(int(file.stem), 0), degrees=0, scale=1, station=(0, 89), time=number)
        write_ideal_cube(file, texture(200), frame.true_camera())
    network = matchtool.Network.of(matchtool.Header(), [])
    catalog = catalog_of(network, files)
    middle, beside, _ = catalog.entries
    for few in (0, 60):
        monkeypatch.setattr(predicting, "FEW_IMAGES", few)
        predictor = Predictor(catalog.locator(network), catalog)
        assert scopes.gap_filling(predictor, Area(middle), 5, None).serials == [middle, beside]
        assert scopes.overlapping(predictor, middle) == {beside}
    with pytest.raises(matchtool.MatchtoolError, match="No image has the serial number gone"):
        building.build(network, catalog, scopes.gap_filling(predictor, Area(middle, other="gone"), 5, None))


def test_a_small_job_searches_thoroughly_only_the_pair_on_show():
    links, tried = Links([None] * 5, {}, set()), []
    links.searched = {1, 4}
    links.complete(lambda effort, wanted: [tried.append((effort, pair)) or [] for pair, _ in wanted])
    assert [pair for effort, pair in tried if effort is pair_matching.Effort.THOROUGH] == [(1, 4)]


def test_a_point_beside_one_made_meanwhile_is_left_out():
    empty = matchtool.Network.of(matchtool.Header(), [])
    found, made = (edits.new_point("p", {"a": (sample, 9), "b": (sample, 9)}) for sample in (10, 12))
    assert add_found(Built(empty, [found]), empty.with_points([made])).duplicates == 1


def test_the_command_names_each_image_that_it_could_not_tie(run, tmp_path):
    frames = [FRAMES[0]._replace(time=time) for time in range(3)] + [FRAMES[0]._replace(centre=(90_000, 500), time=5)]
    listed = ["first.cub", "second.cub", "other.cub", "far.cub", "absent.cub"]
    for name, frame, seed in zip(listed, frames, (0, 0, 1, 0), strict=False):
        write_ideal_cube(tmp_path / name, texture(100, seed), frame.true_camera())
    (tmp_path / "all.lis").write_text("".join(f"{each}\n" for each in listed))
    status, said, warned = run("build", "--images", "all.lis", "--points", 6, "--template", "precise", "-o", "out.net")
    assert status == 0
    assert "far.cub is not tied. Its camera puts it apart" in warned
    assert "other.cub is not tied. It could not be aligned with first.cub" in warned
    assert "absent.cub" in warned
    assert "Made 6 new points" in said
    assert set(matchtool.read_network(tmp_path / "out.net").serials) == {frame.serial for frame in frames[:2]}


def test_bare_frames_are_tied_from_their_pixels_and_a_text_network_stays_text(run, tmp_path):
    ground = texture(420)
    for number, left in enumerate((0, 90, 180)):
        cube(tmp_path / f"{number}.cub", ground[number * 7 :][:240, left : left + 240])
    matchtool.write_network(matchtool.Network.of(matchtool.Header(target="Moon"), []), tmp_path / "in.pvl", "pvl")
    assert run("build", "in.pvl", "--images", "*.cub", "--points", 12, "--workers", 1, "-o", "out.net")[0] == 0
    network = matchtool.read_network(tmp_path / "out.net")
    assert (network.format, len(network), len(network.serials)) == ("pvl", 12, 3)
    for point in network:
        on_ground = [np.add(m.position, np.multiply((90, 7), int(m.serial[0]))) for m in point.measures]
        assert np.ptp(on_ground, axis=0).max() < 0.1


def test_nothing_is_written_if_nothing_can_be_tied(run, tmp_path):
    cube(tmp_path / "a.cub", texture(100))
    status, _, warned = run("build", "--images", "a.cub", "-o", "out.net")
    assert status
    assert "no two images" in warned
    assert not (tmp_path / "out.net").exists()
    assert "needs a NETWORK" in run("build", "--images", "a.cub", "--points", 0, "-o", "out.net")[2]


def test_a_build_that_found_nothing_is_not_taken_for_an_interrupted_one(run, tmp_path):
    strip(tmp_path, (0, 50))
    (tmp_path / "strict.def").write_text(matchtool.read_template("qnet").text.replace("0.7", "2"))
    status, _, warned = run("build", "--images", "*.cub", "--points", 2, "--template", "strict.def", "-o", "out.net")
    assert status
    assert "Try another template" in warned
    assert (
        "interrupted" not in run("build", "--images", "*.cub", "--points", 2, "--template", "qnet", "-o", "out.net")[1]
    )


@pytest.mark.parametrize("bad", [{"points": -1}, {"points": 2.5}, {"workers": 0}, {"template": 3}, {"network": "a"}])
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(matchtool.MatchtoolError, match=f"(?i){next(iter(bad))}"):
        matchtool.build_network("none.lis", **bad)


def test_the_index_finds_just_the_footprints_that_touch():
    random = np.random.default_rng(0)
    centres, radii = random.uniform(0, 10, (80, 3)), random.uniform(0.1, 1, 80) ** 3 * 4
    touching = {
        (a, b) for a, b in combinations(range(80), 2) if np.linalg.norm(centres[a] - centres[b]) <= radii[a] + radii[b]
    }
    assert sorted(_touching(centres, radii)) == sorted(touching)


def test_a_deep_stack_of_images_is_not_matched_pair_by_pair():
    overlaps = {pair: Overlap(1 / (1 + pair[1] - pair[0])) for pair in combinations(range(40), 2)}
    links = Links([None] * 40, overlaps, set(range(40)))
    links.complete(lambda effort, wanted: [np.ones((9, 4))] * len(wanted))
    assert len(links.ties) < len(overlaps) / 2
    assert all(b in links.neighbours[a] or links.neighbours[a] & links.neighbours[b] for a, b in overlaps)
