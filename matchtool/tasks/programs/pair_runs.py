"""coreg, picmatch and find-pattern on a project's images. Each gives a result to look at, and changes no network."""

from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part
from matchtool.engine.template import Template
from matchtool.formats.contours import read_contours
from matchtool.formats.images.image import Image
from matchtool.formats.images.opening import open_image
from matchtool.tasks.building.aligning import Alignment
from matchtool.tasks.building.predicting import Predictor
from matchtool.tasks.parameters import Values
from matchtool.tasks.programs import coreg, pair_geometry, pattern_finding, picmatch
from matchtool.tasks.programs.finds import Finds
from matchtool.tasks.registering.engine_statistics import groups_text


class Pair(NamedTuple):
    """The left image is held fixed."""

    serials: tuple[str, str]
    left: Image
    right: Image


class ProgramResult(NamedTuple):
    title: str = ""
    summary: str = ""
    text: str = ""
    starts: Array = np.empty((0, 2))
    offsets: Array = np.empty((0, 2))
    failures: Array = np.empty((0, 2))
    """Where searches began that gave nothing."""
    frame: str = ""
    """The name of the image whose samples and lines those are."""
    warning: str = ""
    finds: Finds | None = None
    alignment: Alignment | None = None

    def with_vectors(self, starts: Array, ends: Sequence[Position | None]) -> "ProgramResult":
        starts = starts.reshape(-1, 2)
        return self._replace(starts=starts, offsets=np.array(ends, float).reshape(-1, 2) - starts)


def coreg_warning(predictor: Predictor, pair: Pair, template: Template, progress: Progress) -> str:
    """Refuses a pair that coreg cannot take at all."""
    _check_different("coreg", pair)
    coreg.check_pair(pair.right, pair.left)
    return pair_geometry.out_of_reach(pair_geometry.from_project(predictor, *pair.serials, progress), template)


def run_coreg(
    predictor: Predictor, pair: Pair, template: Template, values: Values, progress: Progress
) -> ProgramResult:
    warning = coreg_warning(predictor, pair, template, part(progress, 0, 0.1))
    try:
        grid = coreg.register_grid(pair.right, pair.left, template, values, part(progress, 0.1, 0.8))
    except MatchtoolError as error:
        if warning:
            raise MatchtoolError(f"{error} {warning}") from error
        raise
    summary = f"coreg registered {grid.kept.sum():,} of {len(grid.places):,} places {_between(pair)}."
    text = groups_text(grid.summary())
    if moved := values["TO"] and coreg.moved_path(values["TO"]):
        coreg.write_moved(moved, moved, pair.right, grid, values, part(progress, 0.8, 1))
        summary += f" It wrote {moved.name}."
        text = "\n".join([*coreg.finish_moved(moved, pair.right), text])
    left, right = pair.serials
    return ProgramResult(
        "coreg",
        summary,
        text,
        starts=grid.places[grid.kept],
        offsets=-grid.differences,
        failures=grid.places[~grid.kept],
        frame=pair.left.path.name,
        warning=warning,
        finds=Finds(coreg.registered_points(grid, right, left)),
    )


def run_picmatch(
    predictor: Predictor, pair: Pair, values: Values, line: Array | None, progress: Progress
) -> ProgramResult:
    """Places are on the left image: along `line` if one was drawn, else on a grid."""
    _check_different("picmatch", pair)
    left, right = pair.serials
    geometry = pair_geometry.from_project(predictor, left, right, part(progress, 0, 0.2))
    if geometry is None:
        raise MatchtoolError(
            f"picmatch has nothing to start from: {pair.left.path.name} and {pair.right.path.name} have no cameras, "
            "maps or points in common, and could not be aligned. Make three points on them first."
        )
    given = pair_geometry.starting_ties(geometry, pair.right)
    if line is None:
        places = picmatch.grid_places(pair.left, values)
    else:
        places = picmatch.contour_places([line], values["CONTOUR"][0])
    ties = picmatch.find_ties([pair.right, pair.left], given, places, values, part(progress, 0.2, 1))
    good = picmatch.good_ties(ties, values)
    kept = {tie.sequence for tie in good}
    result = ProgramResult(
        "picmatch",
        f"picmatch {'estimated' if values['NOCORR'] else 'matched'} {len(good):,} of {len(ties):,} places "
        f"{_between(pair)}. Starting ties: {geometry.source}.",
        picmatch.log_text(ties),
        failures=np.array([tie.estimate for tie in ties if tie.sequence not in kept]).reshape(-1, 2),
        frame=pair.right.path.name,
        finds=Finds(picmatch.tie_points(good, right, left, lambda tie: str(tie.sequence))) if good else None,
    )
    return result.with_vectors(np.array([tie.estimate for tie in good]), [tie.match.position for tie in good])


def run_find_pattern(
    pattern: Path, positions: Path, serial: str, image: Image, template: Template, reach: int, progress: Progress
) -> ProgramResult:
    """Each find is a point with one measure."""
    nominal = np.vstack(read_contours(positions))
    outcomes = pattern_finding.find_pattern(open_image(pattern), image, nominal, template, reach, progress)
    is_found = np.array([found.succeeded for found in outcomes])
    lines = (f"{at[0]:8.1f} {at[1]:8.1f}  {found.status}" for at, found in zip(nominal, outcomes, strict=True))
    result = ProgramResult(
        "find-pattern",
        f"{pattern.name} was found at {is_found.sum():,} of {len(nominal):,} places in {image.path.name}.",
        "\n".join(["  SAMPLE     LINE  STATUS", *lines]),
        failures=nominal[~is_found],
        frame=image.path.name,
        finds=Finds(pattern_finding.found_points(serial, nominal, outcomes, repeat("found"))),
    )
    return result.with_vectors(nominal[is_found], [found.position for found in outcomes if found.succeeded])


def _between(pair: Pair) -> str:
    return f"of {pair.left.path.name} in {pair.right.path.name}"


def _check_different(program: str, pair: Pair) -> None:
    if pair.serials[0] == pair.serials[1]:
        raise MatchtoolError(f"{program} needs two different images, but both are {pair.left.path.name}.")
