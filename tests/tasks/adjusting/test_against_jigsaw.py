"""Numbers that jigsaw itself produced. Run with -s to see the largest differences."""

import json

import numpy as np
import pytest

import matchtool
from matchtool.adjustment.bundle import HELD
from matchtool.adjustment.orientation import AXES, orient
from matchtool.adjustment.solving import solve
from matchtool.tasks.adjusting.gathering import Scene, gather
from matchtool.tasks.adjusting.jigsaw import settings_of
from tests.adjustment_samples import network_of, placed, values_of


def expected_run(real_data, name):
    runs = json.loads((real_data / "adjustment/expected.json").read_text())["runs"]
    return next(run for run in runs if run["name"] == name)


def assert_close(name, found, expected, limit):
    largest = abs(np.subtract(found, expected)).max()
    print(f"{name}: {largest:.1e}")
    assert largest < limit, name


def test_apollo(real_data):
    run, folder = expected_run(real_data, "apollo"), real_data / "adjustment"
    parameters = run["parameters"] | {"errorpropagation": None}
    result = matchtool.adjust_network(
        matchtool.read_network(folder / run["network"]), folder / run["list"], **parameters
    )
    assert (result.degrees_of_freedom, result.iterations) == (849, 5)
    assert_close("sigma0", result.sigma0, run["sigma0"], 1e-7)
    images = {row["image"]: row for row in result.table("images")}
    pairs = [(images[image["file"]], image) for image in run["images"]]
    rms = [[row[name] for name in ("sample_rms", "line_rms", "rms")] for row, _ in pairs]
    assert_close("RMS", rms, [image["rms_sample_line_total"] for _, image in pairs], 1e-6)
    for axes, unit, scale, limit in ((AXES[:3], "km", 1000, 1e-3), (AXES[3:], "deg", 1, 1e-6)):
        found = [row[f"{axis}_correction"] for row, _ in pairs for axis in axes]
        wanted = [image[f"{axis}_{unit}"]["correction"] * scale for _, image in pairs for axis in axes]
        assert_close(f"corrections of {axes}", found, wanted, limit)
    measures = [result.network[each["point"]].measure_on(each["serial"]) for each in run["residuals"]]
    found = [(measure.sample_residual, measure.line_residual) for measure in measures]
    assert_close("residuals", found, [each["residual"] for each in run["residuals"]], 1e-6)
    points = [result.network[each["id"]] for each in run["points"]]
    found = [(point.adjusted_x, point.adjusted_y, point.adjusted_z) for point in points]
    assert_close("points", found, [np.multiply(each["xyz_km"], 1000) for each in run["points"]], 1e-3)


@pytest.mark.parametrize("name", ["adjusted", "crop"])
def test_the_stored_residuals_of_a_themis_line_scan(real_data, name):
    run, folder = expected_run(real_data, "themis_line_scan_residuals"), real_data / "adjustment"
    stored, serial = matchtool.read_network(folder / run["network"]), run["serial"]
    network = network_of(
        placed(point, (point.adjusted_x, point.adjusted_y, point.adjusted_z)).replace(
            measures=[point.measure_on(serial)]
        )
        for point in (stored[each["point"]] for each in run["measures"])
    )
    camera = matchtool.open_camera(folder / f"themis/I52634011RDR_{name}.cub")
    held = settings_of(values_of("camsolve=none"))
    orientation = orient(camera, held)
    if name == "crop":
        turns = np.radians([run["corrections_deg"][axis] for axis in AXES[3:]]).T
        free = orient(camera, settings_of(values_of("camsolve=accelerations overexisting=yes")))
        orientation = free.corrected(np.hstack([np.zeros((3, 3)), turns]))
    gathered = gather(network, network.measure_rows, Scene({serial: orientation}, set(), held))
    assert (gathered.bundle.priors.weights == HELD).all()
    expected = [each["residual"] for each in run["measures"]]
    assert_close(f"{2 * len(expected)} residuals", solve(gathered.bundle).residuals, expected, 1e-5)
