"""coreg: register one image to another of the same size, on a grid."""

import math
import os
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, array_of_positions, position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent
from matchtool.engine.alignment import affine
from matchtool.engine.template import Template
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.images.files import image_files
from matchtool.formats.images.geotiff_writer import remove_side_files
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.formats.images.output_label import output_label
from matchtool.formats.networks.files import write_network
from matchtool.formats.saving import check_outputs, write_together
from matchtool.formats.templates.reading import read_template, template_path
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.numbers import Row
from matchtool.network.point import Log, Measure, MeasureType, Point
from matchtool.tasks.parameters import Parameter, Values
from matchtool.tasks.programs import pair_geometry, resampling
from matchtool.tasks.project.outputs import Warn, announce_losses
from matchtool.tasks.registering.engine_statistics import Groups, engine_statistics, spread, template_echo
from matchtool.tasks.registering.plan import MeasureRef
from matchtool.tasks.registering.worker import ERROR, Outcome, register_pair
from matchtool.tasks.workers.pool import WorkerPool

INTERPOLATORS = ("NEARESTNEIGHBOR", "BILINEAR", "CUBICCONVOLUTION")
MOST_POINTS = 4_000_000
GEOTIFF_SUFFIXES = (".tif", ".tiff")
WRITTEN_ATTRIBUTES = ("real", "32bit", "32-bit", "tile", "attached", "lsb", "gtiff")
_STORAGE = re.compile(r"(?i)bandsequential|bsq|msb|(?:un)?signed(?:byte|word|integer)|(?:8|16)-?bit|[-\d.e]+:[-\d.e]+")
"""Attributes that change only how the pixels are stored. Scripts that give them still run, with a warning."""
HEADINGS = (
    "Sample",
    "Line",
    "TranslatedSample",
    "TranslatedLine",
    "SampleDifference",
    "LineDifference",
    "GoodnessOfFit",
)
# fmt: off
PARAMETERS = (
    Parameter("FROM", Path, None, "The image that is searched, and moved.", required=True),
    Parameter("MATCH", Path, None, "The image that is held fixed.", required=True),
    Parameter("DEFFILE", Path, Path("coreg"), "A template file, or a shipped template's name."),
    Parameter("TO", Path, None, "FROM, moved onto MATCH: a GeoTIFF if named .tif, else a cube, ending in .cub."),
    Parameter("TRANSFORM", str, "TRANSLATE", "Move by the average difference, or by a local polynomial.",
              ("TRANSLATE", "WARP")),
    Parameter("DEGREE", int, 1, "The degree of WARP's polynomial.", least=1, most=6),
    Parameter("INTERP", str, INTERPOLATORS[2], "How TO is resampled.", INTERPOLATORS),
    Parameter("ONET", Path, None, "The grid as a control network."),
    Parameter("FLATFILE", Path, None, "A CSV row for each point that registered."),
    Parameter("ROWS", int, None, "Rows of the grid. By default, search chips just cover the image.", least=1),
    Parameter("COLUMNS", int, None, "Columns of the grid.", least=1),
    Parameter("REJECT", float, None,
              "Drop points this many deviations from the rest before averaging or fitting. ISIS lacks this.",
              least=1, added=True),
)
# fmt: on


@dataclass(frozen=True)
class Grid:
    """The registered grid, row by row."""

    template: Template
    columns: int
    places: Array
    outcomes: list[Outcome]
    kept: Array
    """Which points registered and were not rejected."""

    @property
    def found(self) -> Array:
        return array_of_positions(
            [outcome.position for outcome, kept in zip(self.outcomes, self.kept, strict=True) if kept]
        )

    @property
    def differences(self) -> Array:
        """The shift that moves FROM onto MATCH."""
        return np.asarray(self.places[self.kept] - self.found)

    def name(self, index: int) -> str:
        return "Row_{}_Column_{}".format(*divmod(index, self.columns))

    def summary(self) -> Groups:
        figures = spread("Sample", self.differences[:, 0].tolist()) | spread("Line", self.differences[:, 1].tolist())
        groups: Groups = {
            "Translation": {name: "NULL" if value is None else _truncated(value) for name, value in figures.items()}
        }
        if rejected := sum(outcome.succeeded for outcome in self.outcomes) - int(self.kept.sum()):
            groups["Translation"]["Rejected"] = rejected
        return (
            groups
            | engine_statistics(self.template, self.outcomes)
            | {"AutoRegistration": template_echo(self.template)}
        )


def _truncated(value: float) -> float:
    return math.trunc(value * 100) / 100


def check_pair(moving: Image, fixed: Image) -> None:
    for image in (moving, fixed):
        if image.bands > 1:
            raise MatchtoolError(
                f"{image.path}: coreg takes one band, and this has {image.bands}; choose one, as in {image.path.name}+1"
            )
    sizes = fixed.samples, fixed.lines
    if (moving.samples, moving.lines) != sizes:
        raise MatchtoolError(
            f"{moving.path} is {moving.samples} by {moving.lines} but {fixed.path} is {sizes[0]} by {sizes[1]}; "
            "coreg needs equal sizes. Try picmatch or align."
        )


def register_grid(moving: Image, fixed: Image, template: Template, values: Values, progress: Progress = silent) -> Grid:
    check_pair(moving, fixed)
    chip_samples, chip_lines = template.size("SearchChip")
    columns = values["COLUMNS"] or math.ceil(fixed.samples / chip_samples)
    rows = values["ROWS"] or math.ceil(fixed.lines / chip_lines)
    if columns * rows > MOST_POINTS:
        raise MatchtoolError(
            f"a grid of {rows:,} ROWS by {columns:,} COLUMNS is over the limit of {MOST_POINTS:,} points"
        )
    axes = _cell_centres(fixed.samples, columns), _cell_centres(fixed.lines, rows)
    places = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    register = partial(_register_at, template, {"FROM": moving, "MATCH": fixed})
    outcomes = WorkerPool(threads=True).map(register, list(map(position, places)), progress)
    grid = Grid(template, columns, places, outcomes, np.array([outcome.succeeded for outcome in outcomes]))
    if not grid.kept.any():
        status, count = Counter(outcome.status for outcome in outcomes).most_common(1)[0]
        raise MatchtoolError(
            f"{moving.path}: none of {len(places):,} points registered ({count:,} gave {status}). The images may be "
            "featureless, be lit differently, or lie further apart than the template reaches."
        )
    if values["REJECT"]:
        grid.kept[grid.kept] = _agreeing(grid, values["REJECT"], values["TRANSFORM"] == "WARP")
    return grid


def _cell_centres(size: int, count: int) -> Array:
    """The whole pixels nearest the middles of `count` equal parts of an axis."""
    spacing = size / count
    return np.floor(spacing / 2 + spacing * np.arange(count) + 0.5)


def _register_at(template: Template, images: dict[str, Image], at: Position) -> Outcome:
    held = MeasureRef(Row(0), "MATCH", at, IDENTITY)
    searched = MeasureRef(Row(1), "FROM", at, IDENTITY)
    outcome = register_pair(template, held, searched, images.__getitem__)
    if outcome.status == ERROR:
        raise MatchtoolError(outcome.verdict)
    return outcome


def _agreeing(grid: Grid, deviations: float, is_warp: bool) -> Array:
    """Which kept points lie near the median difference or, for a warp, near the affine map that most agree with."""
    places = grid.places[grid.kept]
    matrix = affine.consensus(places, grid.found, 1.5)[0] if is_warp else None
    if matrix is None:
        misses = grid.differences - np.median(grid.differences, axis=0)
    else:
        misses = affine.carry(matrix, places) - grid.found
    distances = np.hypot(*misses.T)
    # For normal errors in two axes, the median distance is 1.1774 standard deviations.
    deviation = max(float(np.median(distances)) / 1.1774, 0.1)
    return np.asarray(distances <= deviations * deviation)


def serial_numbers(first: Image, second: Image) -> tuple[str, str]:
    for pair in ((first.serial_number, second.serial_number), (first.path.name, second.path.name)):
        if pair[0] != pair[1]:
            return pair
    raise MatchtoolError(
        f"{first.path} and {second.path} have the same serial number and file name, so a network cannot tell them apart"
    )


def grid_point(grid: Grid, index: int, moving: str, fixed: str) -> Point:
    """One point as ISIS's coreg writes it: FROM first, MATCH as the reference, and the difference as the residual."""
    stamp = {"chooser": "coreg", "date": edits.now()}
    sample, line = position(grid.places[index])
    outcome = grid.outcomes[index]
    is_kept = bool(grid.kept[index])
    reference = Measure(serial=fixed, type=MeasureType.PIXEL, sample=sample, line=line, **stamp)
    measure = reference.replace(serial=moving, type=MeasureType.CANDIDATE)
    if is_kept and (found := outcome.position):
        measure = measure.replace(type=MeasureType.PIXEL, sample=found[0], line=found[1])
        measure = measure.with_log({Log.GoodnessOfFit: outcome.fit})
        measure = measure.replace(sample_residual=sample - found[0], line_residual=line - found[1])
    return Point(
        id=grid.name(index),
        type="Free",
        ignored=not is_kept,
        measures=[measure, reference],
        explicit_reference=1,
        **stamp,
    )


def registered_points(grid: Grid, moving: str, fixed: str) -> list[Point]:
    """The kept points as a registration in the window leaves them."""
    points = []
    for index in np.flatnonzero(grid.kept).tolist():
        start = position(grid.places[index])
        measures = [edits.new_measure(serial, start, MeasureType.CANDIDATE) for serial in (fixed, moving)]
        point = edits.new_point(grid.name(index), measures)
        found = grid.outcomes[index]
        points.append(edits.record_registration(point, 1, position(found.position), found.fit, found.z_scores))
    return points


def moved_path(typed: Path) -> Path:
    """The file that TO names. Like ISIS, this adds .cub after any other extension."""
    name, *attributes = typed.name.split("+")
    if not name:
        raise MatchtoolError(f"{typed}: TO needs a file name")
    if "gtiff" in map(str.lower, attributes) and Path(name).suffix.lower() not in GEOTIFF_SUFFIXES:
        name += ".tiff"
    for attribute in attributes:
        if attribute.lower() not in WRITTEN_ATTRIBUTES and not _STORAGE.fullmatch(attribute):
            raise MatchtoolError(f"{typed}: TO is always a tiled Real cube or a GeoTIFF, and cannot be +{attribute}")
    is_complete = Path(name).suffix.lower() in (".cub", *GEOTIFF_SUFFIXES)
    return typed.with_name(name if is_complete else f"{name}.cub")


def write_moved(path: Path, name: Path, moving: Image, grid: Grid, values: Values, progress: Progress = silent) -> None:
    """Write FROM, moved onto MATCH, to `path`. The suffix of its final `name` chooses a cube or a GeoTIFF."""
    if values["TRANSFORM"] == "WARP":
        source = resampling.local_polynomial(grid.places[grid.kept], grid.found, values["DEGREE"])
    else:
        source = resampling.translation(position([_truncated(mean) for mean in grid.differences.mean(axis=0)]))
    resampling.write_resampled(
        path, name.suffix.lower() in GEOTIFF_SUFFIXES, moving, source, INTERPOLATORS.index(values["INTERP"]), progress
    )


def finish_moved(path: Path, moving: Image) -> tuple[str, ...]:
    """Call when TO has its final name. Gives what its label lacks or leaves in doubt."""
    is_geotiff = path.suffix.lower() in GEOTIFF_SUFFIXES
    if is_geotiff:
        remove_side_files(path)
    return output_label(moving, is_geotiff).losses


def run(values: Values, progress: Progress = silent, warn: Warn = warnings.warn) -> Groups:
    moving = open_image(values["FROM"])
    fixed = open_image(values["MATCH"])
    template = read_template(values["DEFFILE"])
    moved = values["TO"] and moved_path(values["TO"])
    inputs = [*image_files(values["FROM"]), *image_files(values["MATCH"]), template_path(values["DEFFILE"])]
    if moved and os.path.isfile(values["TO"]):
        check_outputs([values["TO"]], inputs)  # Naming an input is a slip, even if .cub would be added.
    check_outputs([moved, values["ONET"], values["FLATFILE"]], inputs)
    serials = serial_numbers(moving, fixed) if values["ONET"] else ("", "")
    check_pair(moving, fixed)
    if warning := pair_geometry.out_of_reach(pair_geometry.from_labels(fixed, moving), template):
        warn(f"{moving.path} and {fixed.path}: {warning}")
    grid = register_grid(moving, fixed, template, values, part(progress, 0, 0.7 if moved else 1))
    fits = np.array([outcome.fit for outcome in grid.outcomes], float)[grid.kept]
    header = edits.new_header("Coreg", moving.target if fixed.label_group("Instrument") else "")

    def write_grid(aside: Path) -> None:
        network = Network.of(header, (grid_point(grid, index, *serials) for index in range(len(grid.places))))
        announce_losses(network, "binary", values["ONET"], warn)
        write_network(network, aside)

    def write_flat_file(aside: Path) -> None:
        rows = np.column_stack([grid.found, grid.places[grid.kept], grid.differences, fits])
        write_csv(aside, HEADINGS, (row.tolist() for row in rows))

    write_together(
        (moved, lambda path: write_moved(path, moved, moving, grid, values, part(progress, 0.7, 1))),
        (values["ONET"], write_grid),
        (values["FLATFILE"], write_flat_file),
    )
    if moved and (unused := list(filter(_STORAGE.fullmatch, values["TO"].name.split("+")[1:]))):
        warn(f"{moved}: it is tiled and Real; +{'+'.join(unused)} was not applied")
    for loss in finish_moved(moved, moving) if moved else ():
        warn(loss)
    return grid.summary()
