"""A script's batch, check and alignment give what the commands give."""

import json
import subprocess
import sys

import numpy as np
import pytest

import matchtool
from tests.samples import cube, network, point, texture


def positions(net):
    return [measure.position for each in net for measure in each.measures]


def test_a_batch_is_that_of_the_command(run, demo, tmp_path):
    _, said, _ = run("register", demo.network, "--template", "qnet", "-o", "out.net")
    done = matchtool.register_network(matchtool.read_network(demo.network), demo.images, "qnet")
    assert f"{done}\n" == said
    assert positions(done.network) == positions(matchtool.read_network(tmp_path / "out.net"))
    success = next(outcome for outcome in done.outcomes if outcome.succeeded)
    assert done.network[success.point_id].measure_on(success.serial).position == success.position


def test_a_batch_tries_only_what_the_filter_passes(demo):
    net = matchtool.read_network(demo.network)
    done = matchtool.register_network(net, demo.images, "qnet", where="type = Candidate")
    tried = {(outcome.point_id, outcome.serial) for outcome in done.outcomes}
    assert set() < tried <= set(matchtool.find_measures(net, "type = Candidate"))
    assert matchtool.register_network(net, demo.images, "qnet", where="sample < -99").outcomes == ()


def test_a_batch_without_its_images_is_refused(demo):
    with pytest.raises(matchtool.MatchtoolError, match="None of the network's images"):
        matchtool.register_network(network(point()), demo.images, "qnet")


def test_the_check_is_that_of_the_command(run, demo):
    said = json.loads(run("check", demo.network, "--pixels", "--json")[1])
    report = matchtool.check_network(matchtool.read_network(demo.network), demo.images, pixels=True)
    assert (report.verdict, report.islands) == (said["verdict"], said["islands"])
    assert report.findings == {name: said[name] for name in report.findings}


def test_alignment_finds_a_shift(tmp_path):
    ground = texture(300)
    first, second = cube(tmp_path / "a.cub", ground[:256, :256]), cube(tmp_path / "b.cub", ground[20:276, 10:266])
    found = matchtool.align_images(first, matchtool.open_image(second), method="phase")
    assert found.matrix == pytest.approx(np.array([[1, 0, -10], [0, 1, -20]]), abs=0.1)
    with pytest.raises(matchtool.MatchtoolError, match="method must be"):
        matchtool.align_images(first, second, method="guess")


def test_importing_leaves_the_slow_packages_alone():
    script = "import sys, matchtool; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"PySide6", "pandas", "pvl", "numba", "scipy", "cv2", "rasterio"} & set(loaded)


def test_all_that_is_exported_can_be_loaded():
    for module in (matchtool, matchtool.edits):
        assert all(getattr(module, name) and name in dir(module) for name in module.__all__)
