from itertools import combinations

import numpy as np
import pytest

import matchtool
from matchtool.base.errors import Cancelled
from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.tasks.building import building, measuring
from matchtool.tasks.building.linking import Links
from matchtool.tasks.building.overlaps import Overlap, _touching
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
    assert matchtool.check_network(more).verdict == "healthy"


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


def test_the_command_names_each_image_that_it_could_not_tie(run, demo, tmp_path):
    far = FRAMES[0]._replace(centre=(90_000, 500), time=5)
    write_ideal_cube(tmp_path / "far.cub", texture(200), far.true_camera())
    write_ideal_cube(tmp_path / "other.cub", texture(200, 1), FRAMES[0]._replace(time=6).true_camera())
    listed = [*cubes(demo, 1, 2), "far.cub", "other.cub", "absent.cub"]
    (tmp_path / "all.lis").write_text("".join(f"{each}\n" for each in listed))
    status, said, warned = run("build", "--images", "all.lis", "--points", 6, "--template", "precise", "-o", "out.net")
    assert status == 0
    assert "far.cub is not tied. Its camera puts it apart" in warned
    assert "other.cub is not tied. It could not be aligned with orbit_1.cub" in warned
    assert "absent.cub" in warned
    assert "Made 6 new points" in said
    assert set(matchtool.read_network(tmp_path / "out.net").serials) == {frame.serial for frame in FRAMES[:2]}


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
