"""Time a line scanner both ways, and opening cubes and the next point with and without cameras.

Usage: cameras.py FOLDER
"""

import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import inputs
import numpy as np
from stopwatch import Stopwatch

import matchtool
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.images.ideal_cubes import IdealCamera, write_ideal_cube
from matchtool.formats.pvl import group_text
from matchtool.geometry.cameras.distortion import odk
from matchtool.geometry.cameras.tables import turns_about
from matchtool.tasks.project.catalog import match_images, open_listed
from matchtool.tasks.project.opening import Inputs

POINTS = 100_000
SAMPLES, LINES = 500, 4000


def orbiter(lines):
    """Looking down from 100 km over the Moon, at 100 m a pixel, with a record for every ten lines."""
    times = np.linspace(0, lines / 16, lines // 10 + 1)
    to_body = turns_about(1, times * 1600 / 1_737_400) @ np.array([(0, 0, -1), (1, 0, 0), (0, -1, 0)])
    places = -1_837_400 * to_body[:, :, 2]
    return IdealCamera(1000 + times, places, np.swapaxes(to_body, 1, 2), np.array([1.5e11, 0, 0]), focal_length=10)


def least_seconds(work):
    times = []
    for _ in range(3):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result


def round_trip(title, camera):
    places = np.random.default_rng(0).uniform((1, 1), (SAMPLES, LINES), (POINTS, 2))
    there, ground = least_seconds(lambda: camera.to_ground(places))
    back, found = least_seconds(lambda: camera.to_image(ground))
    print(f"{title}: {there:.2f} s to the ground, {back:.2f} s back, worst {abs(found - places).max():.1e} pixels")


def cubes(folder, count, pixels, has_camera):
    """Frames that all look at one place, so that the cameras agree with the measures of `inputs.network`."""
    folder.mkdir(exist_ok=True)
    moving = orbiter(10)
    for number in range(count):
        path, when = folder / f"{number}.cub", 800_000_000.0 + number
        if path.exists():
            continue
        if has_camera:
            still = replace(moving, times=np.array([when]), places=moving.places[:1], rotations=moving.rotations[:1])
            write_ideal_cube(path, pixels, still)
        else:
            names = {"SpacecraftName": "IdealSpacecraft", "InstrumentId": "IdealCamera", "EphemerisTime": f"{when:.3f}"}
            write_cube(path, pixels, group_text("Instrument", names))
    return [str(folder / f"{number}.cub") for number in range(count)]


def opening(folder):
    serials = [inputs.serial(number) for number in range(inputs.POLAR_IMAGES)]
    for has_camera in (False, True):
        names = cubes(folder / f"many_{has_camera}", len(serials), np.zeros((8, 8)), has_camera)
        seconds, _ = least_seconds(lambda names=names: match_images(serials, open_listed(names)))
        print(f"Open {len(names):,} cubes {'with' if has_camera else 'without'} cameras: {seconds:.2f} s")


def next_point(folder):
    watch = Stopwatch()
    workspace, pair = watch.workspace, watch.window.pair

    def is_drawn():
        return workspace.jobs.idle and workspace.preview.is_current and all(chip.latest for chip in pair.chips)

    for has_camera in (False, True) * 3:  # In turn, since the machine's speed drifts.
        names = cubes(folder / f"few_{has_camera}", 12, inputs.ground(), has_camera)
        watch.seconds(partial(workspace.opener.open, Inputs(inputs.network(folder, 1200, 12), names)))
        pair.views[1].setFocus()
        title = f"Next point {'with' if has_camera else 'without'} cameras"
        watch.report(title, partial(watch.press, "P"), until=is_drawn, repeats=60)
    watch.close()


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    write_ideal_cube(folder / "scanner.cub", np.zeros((LINES, SAMPLES)), orbiter(LINES))
    camera = matchtool.open_camera(folder / "scanner.cub")
    round_trip(f"{POINTS:,} points", camera)
    bent = replace(camera.optics, distortion=odk((1e-4, 1e-4, 1e-7)))
    round_trip("With distortion", replace(camera, optics=bent))
    opening(folder)
    next_point(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
