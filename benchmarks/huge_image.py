"""Two 20,000 by 40,000 cubes with 50,000 markers each, in the real window. Usage: huge_image.py FOLDER"""

import os
import sys
import time
from functools import partial
from pathlib import Path

import inputs
import numpy as np
from PySide6.QtWidgets import QApplication
from stopwatch import Stopwatch, peak_megabytes

from matchtool.formats.images.tile_cache import TILES
from matchtool.tasks.project.opening import Inputs

FRAMES = 120


def forget(path):
    """Drop the file from the system's cache, so that the disk is really read."""
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def frames(watch, title, step):
    """Each frame moves one view, which the other follows, and paints the window."""
    rates = []

    def run():
        began = time.perf_counter()
        for frame in range(FRAMES):
            step(frame)
            QApplication.processEvents()
        rates.append(FRAMES / (time.perf_counter() - began))

    watch.report(title, run)
    print(f"| {title}, frames a second | {rates[0]:.0f} | |")


def main():
    folder = Path(sys.argv[1]).absolute()
    images, path = inputs.huge_cubes(folder), inputs.network(folder, 50_000, 2, 2, inputs.HIRISE)
    watch = Stopwatch()
    views = watch.window.pair.views
    watch.report("Open the network alone", partial(watch.workspace.opener.open, Inputs(path)))
    forget(folder / "huge.raw")

    def show():
        watch.workspace.image_set.start_over([str(images)])
        watch.window.pair.fit()

    began = time.perf_counter()
    watch.report("First view of both cubes", show, until=lambda: all(view.latest for view in views))
    print(f"| Until sharp | {time.perf_counter() - began:.3f} | |")
    view = views[0]
    assert len(view.markers.markers.slots) == 50_000
    assert view.latest.request.box[3] >= inputs.HIRISE[1]
    drag = view.pan_from(view.middle).drag
    frames(watch, "Pan the whole image", lambda frame: drag(view.middle + 40 * np.sin([frame / 9, frame / 7])))
    frames(watch, "Zoom in to full size", lambda _: view.zoom_by(100 ** (1 / FRAMES)))
    drag = view.pan_from(view.middle).drag
    frames(watch, "Pan at full size", lambda frame: drag(view.middle + np.array([30, 100]) * frame))
    for line in range(500, inputs.HIRISE[1], 2000):
        view.image.window(0, line, inputs.HIRISE[0], 1000)
    print(f"| Cache after reading half of a cube | {TILES.size >> 20} MB; process peak {peak_megabytes():.0f} MB | |")
    watch.close()


if __name__ == "__main__":
    main()
