"""The rate of `matchtool register` at 31/51, from its start to its exit. Usage: batch.py FOLDER"""

import os
import subprocess
import sys
import time
from pathlib import Path

import inputs

import matchtool
from matchtool.engine.registry import algorithms
from matchtool.formats.images.image import TILE
from matchtool.formats.images.tile_cache import TILES
from matchtool.formats.templates.template_editing import new_template
from matchtool.geometry.locator import Locator
from matchtool.tasks.project.catalog import image_names, match_images, open_listed
from matchtool.tasks.registering.plan import choose_measures, make_plan
from matchtool.tasks.registering.worker import register_job

POINTS, IMAGES = 20_000, 190
SMALL_CACHE = 128 << 20


def reads_of_each_tile(path, images, template):
    """In one process, with a cache that holds a sixth of the pixels."""
    network = matchtool.read_network(path)
    catalog = match_images(network.serials, open_listed(image_names([str(images)])))
    plan = make_plan(Locator(network), catalog, choose_measures(network, network.measure_rows)[0])
    TILES.limit = SMALL_CACHE
    for job in plan.jobs():
        register_job(template, plan.images.__getitem__, job)
    return TILES.reads / (IMAGES * (inputs.SIDE // TILE) ** 2)


def main():
    folder = Path(sys.argv[1]).absolute()
    images, path, template = inputs.cubes(folder, IMAGES), inputs.network(folder, POINTS, IMAGES), folder / "31_51.def"
    template.write_text(new_template(algorithms()["MaximumCorrelation"], 31, 51))
    program, count = Path(sys.executable).with_name("matchtool"), POINTS * (inputs.MEASURES_EACH - 1)
    command = [program, "register", path, "--images", images, "--template", template, "-o", folder / "registered.net"]
    for title, more in (("every core", []), ("one core", ["--workers", "1"])):
        began, environment = time.perf_counter(), os.environ | {"MATCHTOOL_HOME": str(folder / "home")}
        said = subprocess.run([*command, *more], check=True, capture_output=True, text=True, env=environment).stdout
        print(f"{title}: {count / (time.perf_counter() - began):,.0f} measures a second. {said.splitlines()[0]}")
    print(f"reads of each tile: {reads_of_each_tile(path, images, matchtool.read_template(template)):.2f}")


if __name__ == "__main__":
    main()
