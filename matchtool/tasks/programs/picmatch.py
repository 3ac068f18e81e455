"""picmatch: for places in the second image, find the matching ones in the first. VICAR writes line before sample."""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position, position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.algorithms.phase import PhaseFilter
from matchtool.engine.alignment import affine
from matchtool.engine.patch_match import PATCH, PatchMatch, match_patch
from matchtool.formats.contours import read_contours
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.ibis import write_ibis
from matchtool.formats.images.files import image_files
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.formats.networks.files import write_network
from matchtool.formats.saving import check_outputs
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.point import MeasureType, Point
from matchtool.tasks.parameters import Parameter, Values
from matchtool.tasks.programs import pair_geometry
from matchtool.tasks.programs.coreg import MOST_POINTS, serial_numbers
from matchtool.tasks.project.outputs import Warn, announce_losses

RETRIES_FAILED = 2
SHRINKING = 0.8
"""What is left, after each match, of the search window's excess over MSEARCH."""
HEADINGS = (
    "first_line", "first_sample", "second_line", "second_sample", "estimated_line", "estimated_sample",
    "first_brightness",
    "second_brightness", "correlation", "sequence",
)  # fmt: skip
LOG_HEADING = "  SEQ   LINE2   SAMP2 EST.LINE EST.SAMP    LINE1    SAMP1   CORR   W   DIST FAIL"
# fmt: off
PARAMETERS = (
    Parameter("INP", Path, None,
              "The two images, in brackets. A file of contours may follow, or a mask for each image, or all three.",
              counts=(2, 5), required=True),
    Parameter("OUT", Path, None, "The ties: CSV if named .csv, a network if .net or .pvl, else an IBIS table."),
    Parameter("ITIE", float, None, "Three or more (line, sample) in the first image. By default, from cameras or maps.",
              counts=(1, 20_000)),
    Parameter("OTIE", float, None, "The same places in the second image.", counts=(1, 20_000)),
    *(Parameter(name, float, None, "Accepted and, as in VICAR, not used.", counts=(3, 20))
      for name in ("IGRID", "OGRID")),
    Parameter("SEARCH", int, 128, "The first search window's side.", least=PATCH, most=1024),
    Parameter("MSEARCH", int, 50, "The side that it shrinks toward.", least=PATCH, most=1024),
    Parameter("MAGNIFY", float, (1.0,), "Pixels between samples: one value, or (lines, samples).", least=0.1, most=100,
              counts=(1, 2)),
    Parameter("MINCORR", float, 0.2, "The least correlation for a match to join the model."),
    *(Parameter(name, float, None, f"The grid's {what} in the second image.") for name, what in
      (("MINL", "first line"), ("MINS", "first sample"), ("MAXL", "last line"), ("MAXS", "last sample"))),
    Parameter("NAH", int, 10, "Grid intervals across.", least=0),
    Parameter("NAV", int, 10, "Grid intervals down.", least=0),
    Parameter("CONTOUR", float, (1e9, 0),
              "The spacing of points along contours. A second value of 1 exchanges ITIE and OTIE.", least=0,
              counts=(1, 2)),
    Parameter("PHASE", float, 1.0, "1 is phase correlation, 0 ordinary.", least=0, most=1),
    Parameter("FILTER", float, 0.0, "Weight by frequency to this power.", least=0, most=2),
    Parameter("STOP", float, None, "(N, T): stop after N matches of at least T. (0, 0) never stops.", counts=(2, 2)),
    Parameter("RETRY", float, None, "(N, T, R): up to N tries, R pixels away, until one reaches T.", counts=(3, 3)),
    Parameter("ZWIND", int, 10, "Side of the window whose mean brightness is reported.", least=1, most=1024),
    Parameter("ZREJECT", float, (100_000, 0), "(K, Z): report -999 if over K of its pixels are Z or less.",
              counts=(2, 2)),
    Parameter("NOHPF", bool, False, "Keep the transform's first row and column."),
    Parameter("NOSUBPIX", bool, False, "Stop at whole pixels."),
    Parameter("NOCORR", bool, False, "Take the estimate as the match."),
    Parameter("NOPRINT", bool, False, "Leave out the log. PRINT keeps it.", opposite="PRINT"),
)
# fmt: on


class Tie(NamedTuple):
    """Positions are (sample, line)."""

    sequence: int
    second: Position
    estimate: Position
    window: int
    match: PatchMatch

    def __str__(self) -> str:
        first = self.match.position or (0.0, 0.0)
        distance = float(np.hypot(*np.subtract(first, self.estimate))) if self.match.position else 0.0
        places = (
            f"{self.second[1]:7.1f} {self.second[0]:7.1f} {self.estimate[1]:8.2f} {self.estimate[0]:8.2f} "
            f"{first[1]:8.2f} {first[0]:8.2f}"
        )
        return (
            f"{self.sequence:5d} {places} {self.match.correlation:6.3f} {self.window:3d} {distance:6.2f} "
            f"{self.match.failure:4d}"
        )


def grid_places(second: Image, values: Values) -> Array:
    if (values["NAH"] + 1) * (values["NAV"] + 1) > MOST_POINTS:
        raise MatchtoolError(f"NAH and NAV make a grid over the limit of {MOST_POINTS:,} points")
    axes = []
    for letter, size, count, spacing in (("S", second.samples, "NAH", -1), ("L", second.lines, "NAV", 0)):
        margin, low, high = PATCH * values["MAGNIFY"][spacing] / 2, values[f"MIN{letter}"], values[f"MAX{letter}"]
        axes.append(
            np.linspace(margin + 1 if low is None else low, size - margin if high is None else high, values[count] + 1)
        )
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def contour_places(contours: Sequence[Array], spacing: float) -> Array:
    """Each contour's nodes, and places `spacing` apart along each side."""
    if spacing < 1 or sum(np.hypot(*np.diff(nodes, axis=0).T).sum() for nodes in contours) / spacing > MOST_POINTS:
        raise MatchtoolError(f"CONTOUR's spacing must be at least 1, and give at most {MOST_POINTS:,} points")
    places = []
    for nodes in contours:
        for start, end in pairwise(nodes):
            length = float(np.hypot(*(end - start)))
            places += [start + (end - start) * along / length for along in np.arange(0, length, spacing)]
        is_closed = len(nodes) > 1 and np.array_equal(nodes[0], nodes[-1])
        if not is_closed:
            places.append(nodes[-1])
    return np.array(places).reshape(-1, 2)


def _given_ties(first: Image, second: Image, values: Values) -> Array:
    """ITIE and OTIE as `find_ties` takes them, or without them three ties from the images' cameras or maps."""
    in_first, in_second = values["ITIE"] or (), values["OTIE"] or ()
    if not (in_first or in_second):
        if geometry := pair_geometry.from_labels(second, first):
            return pair_geometry.starting_ties(geometry, first)
        raise MatchtoolError(
            f"ITIE is needed, with OTIE: no cameras or map projections relate {first.path} and {second.path}"
        )
    if len(in_first) != len(in_second) or len(in_first) % 2:
        raise MatchtoolError(
            f"ITIE and OTIE must be equally many (line, sample) pairs, but have {len(in_first)} and "
            f"{len(in_second)} numbers"
        )
    if (*values["CONTOUR"], 0)[1]:
        in_first, in_second = in_second, in_first
    return np.hstack([np.reshape(numbers, (-1, 2))[:, ::-1] for numbers in (in_first, in_second)])


def good_ties(ties: Sequence[Tie], values: Values) -> list[Tie]:
    """Those that reached MINCORR. With NOCORR there is no correlation to test."""
    return [
        tie for tie in ties if tie.match.position and (values["NOCORR"] or tie.match.correlation >= values["MINCORR"])
    ]


def log_text(ties: Sequence[Tie]) -> str:
    return "\n".join([LOG_HEADING, *map(str, ties)])


def find_ties(
    images: Sequence[Image], given: Array, places: Array, values: Values, progress: Progress = silent
) -> list[Tie]:
    """`images` is first and second, then any masks. `given` has rows of (sample, line) in the first and the second."""
    first, second, *masks = images
    ties: list[Tie] = []
    known = given
    stop_count, stop_threshold = values["STOP"] or (0, 0)
    strong = 0
    model = affine.fit(known[:, 2:], known[:, :2])
    if model is None:
        raise MatchtoolError(f"too few ties: picmatch needs 3 that are not in a line, and has {len(given)}")
    for sequence in tracked(range(1, len(places) + 1), progress):
        at = position(np.floor(places[sequence - 1] + 0.5))
        estimate = position(affine.carry(model, at))
        if not (second.contains(at) and first.contains(estimate)):
            continue
        if any(_is_masked(mask, place) for mask, place in zip(masks, (estimate, at), strict=False)):
            continue
        least = min(values["MSEARCH"], values["SEARCH"])
        window = round(least + (values["SEARCH"] - least) * SHRINKING ** (len(known) - len(given)))
        tie = _match(first, second, model, at, window, sequence, values)
        ties.append(tie)
        if tie.match.position and tie.match.correlation >= values["MINCORR"]:
            known = np.vstack([known, (*tie.match.position, *tie.second)])
            model = _refitted(known, model)
        if tie.match.position and tie.match.correlation >= stop_threshold:
            strong += 1
            if strong == round(stop_count):
                break
    if not any(tie.match.position for tie in ties):
        cause = (
            f"none of {len(ties):,} places matched; the images may be featureless there"
            if ties
            else "by the ties given, no place lies in both images"
        )
        raise MatchtoolError(f"{first.path} and {second.path}: {cause}")
    return ties


def _match(first: Image, second: Image, model: Array, at: Position, window: int, sequence: int, values: Values) -> Tie:
    tries, threshold, radius = values["RETRY"] or (0, 0, 0)
    if round(tries) < 1:
        tries, threshold = 1, -np.inf
    settings = PhaseFilter(values["PHASE"], not values["NOHPF"], values["FILTER"])
    spacing = values["MAGNIFY"][-1], values["MAGNIFY"][0]
    attempts = []
    for corner in np.array([(0, 0), (1, 1), (-1, -1), (-1, 1), (1, -1)])[: round(tries)]:
        place = position(np.round(at + radius * corner))
        estimate = position(affine.carry(model, place))
        if values["NOCORR"]:
            return Tie(sequence, place, estimate, window, PatchMatch(estimate, 0.0))
        found = match_patch(
            second, place, first, estimate, model[:, :2], window, spacing, settings, not values["NOSUBPIX"]
        )
        attempts.append(Tie(sequence, place, estimate, window, found))
        if found.position and found.correlation >= threshold:
            return attempts[-1]
    tie = attempts[0]
    return tie._replace(match=PatchMatch(None, tie.match.correlation, tie.match.failure or RETRIES_FAILED))


def _refitted(known: Array, model: Array) -> Array:
    """Fit by least squares, then twice more without the ties that miss widely, so that a false match is left out."""
    kept = np.ones(len(known), bool)
    for _ in range(3):
        refit = affine.fit(known[kept, 2:], known[kept, :2])
        model = model if refit is None else refit
        misses = np.hypot(*(affine.carry(model, known[:, 2:]) - known[:, :2]).T)
        kept = misses <= max(3 * float(np.median(misses)), 2)
    return model


def _around(image: Image, at: Position, side: int) -> Array:
    return image.window(round(at[0]) - 1 - (side - 1) // 2, round(at[1]) - 1 - (side - 1) // 2, side, side)


def _is_masked(mask: Image, at: Position) -> bool:
    return not _around(mask, at, 1)[0, 0] > 0


def _brightness(image: Image, at: Position, values: Values) -> float:
    pixels = _around(image, at, values["ZWIND"])
    most, floor = values["ZREJECT"]
    if np.isnan(pixels).all() or np.count_nonzero(~(pixels > floor)) > most:
        return -999.0
    return float(np.nanmean(pixels))


def tie_points(ties: Sequence[Tie], first: str, second: str, name: Callable[[Tie], str]) -> list[Point]:
    """The second image, which gave the patch, is the reference."""
    points = []
    for tie in ties:
        if found := tie.match.position:
            reference = edits.new_measure(second, tie.second, MeasureType.CANDIDATE)
            measure = edits.new_measure(first, tie.estimate, MeasureType.CANDIDATE)
            point = edits.new_point(name(tie), [reference, measure])
            is_only_estimated = found == tie.estimate and not tie.match.correlation
            if not is_only_estimated:
                point = edits.record_registration(point, 1, found, tie.match.correlation, None)
            points.append(point)
    return points


def run(values: Values, progress: Progress = silent, warn: Warn = warnings.warn) -> list[Tie]:
    names = list(values["INP"])
    output = values["OUT"]
    spacing = values["CONTOUR"][0]
    contours = names.pop(2) if len(names) % 2 else None
    images = [open_image(name) for name in names]
    check_outputs([output], [contours, *(file for name in names for file in image_files(name))])
    for mask, image in zip(images[2:], images, strict=False):
        if (mask.samples, mask.lines) != (image.samples, image.lines):
            raise MatchtoolError(f"{mask.path}: a mask must be the size of its image, {image.samples} by {image.lines}")
    first, second = images[:2]
    given = _given_ties(first, second, values)
    places = contour_places(read_contours(contours), spacing) if contours else grid_places(second, values)
    ties = find_ties(images, given, places, values, progress)
    rows = [
        (
            *at[::-1],
            *tie.second[::-1],
            *tie.estimate[::-1],
            _brightness(first, at, values),
            _brightness(second, tie.second, values),
            tie.match.correlation,
            tie.sequence,
        )
        for tie in ties
        if (at := tie.match.position)
    ]
    if output and output.suffix.lower() in (".net", ".pvl"):
        points = tie_points(ties, *serial_numbers(first, second), lambda tie: f"picmatch_{tie.sequence:04d}")
        network = Network.of(edits.new_header("picmatch", first.target), points)
        form = "pvl" if output.suffix.lower() == ".pvl" else "binary"
        announce_losses(network, form, output, warn)
        write_network(network, output, form)
    elif output and output.suffix.lower() == ".csv":
        write_csv(output, HEADINGS, rows)
    elif output:
        write_ibis(output, np.array(rows))
    return ties
