"""Time `matchtool build` on a block of generated frames with cameras, or on a list of real images.

Usage: build.py FOLDER FRAMES | build.py FOLDER IMAGES.lis

Each generated frame is 400 pixels wide, overlaps its neighbours by half, and has up to 15 pixels of pointing error.
They get the default number of points, and real images get 150.
"""

import math
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy import ndimage

from matchtool.formats.images.ideal_cubes import write_ideal_cube
from matchtool.tasks.demo.frames import MIDDLE, Frame
from matchtool.tasks.demo.terrain import cratered_heights, shaded

SIDE = 400
KNOTS = 11


def make_frames(folder, count):
    """The ground repeats every 1,500 pixels, which is further than any two frames that overlap."""
    listed = folder / f"frames-{count}.lis"
    if listed.exists():
        return listed
    random, across = np.random.default_rng(1), math.ceil(math.sqrt(count))
    heights = cratered_heights(1500, random)
    suns = [shaded(heights, azimuth, 30) for azimuth in (260, 280, 300)]
    knots = np.linspace(1, SIDE, KNOTS) - (SIDE + 1) / 2 + MIDDLE
    grid = np.stack(np.meshgrid(knots, knots), axis=-1).reshape(-1, 2)
    names = [f"frame-{count}-{number}.cub" for number in range(count)]
    for number, name in enumerate(names):
        centre = SIDE / 2 * np.array([number % across, number // across]) + random.uniform(-20, 20, 2)
        station = random.uniform(0, 360), random.uniform(80, 89)
        error = random.uniform(-15, 15, 2)
        frame = Frame(centre, random.uniform(-10, 10), 1.0, (280, 30), station, error, 800_000_000 + 60 * number)
        coarse = frame.places_seen(grid).T.reshape(2, KNOTS, KNOTS)
        places = [ndimage.zoom(axis, SIDE / KNOTS, order=1) - 1 for axis in coarse[::-1]]
        pixels = ndimage.map_coordinates(suns[number % 3], places, order=1, mode="grid-wrap")
        write_ideal_cube(folder / name, pixels + random.normal(0, 0.0012, pixels.shape), frame.labelled_camera())
    listed.write_text("".join(f"{name}\n" for name in names))
    return listed


def main():
    folder, what = Path(sys.argv[1]), sys.argv[2]
    folder.mkdir(parents=True, exist_ok=True)
    images = ["--images", make_frames(folder, int(what))] if what.isdigit() else ["--images", what, "--points", "150"]
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "matchtool", "build", *images, "-o", folder / "built.net"], check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{time.perf_counter() - began:.1f} s, {used.ru_utime + used.ru_stime:.1f} s of processor")


if __name__ == "__main__":
    main()
