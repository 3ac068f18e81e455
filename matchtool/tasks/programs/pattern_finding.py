"""Find a small pattern, such as a reseau mark, near each of a list of nominal positions."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent, tracked
from matchtool.engine.chips import tack
from matchtool.engine.keywords import SIZE_KEYS
from matchtool.engine.template import Template, conflicts
from matchtool.formats.images.image import Image
from matchtool.network import edits
from matchtool.network.numbers import Row
from matchtool.network.point import MeasureType, Point
from matchtool.tasks.parameters import Parameter
from matchtool.tasks.registering.plan import MeasureRef
from matchtool.tasks.registering.worker import Outcome, register_pair

DEFAULT_REACH = 8
MOST_REACH = 1000
PARAMETERS = (
    Parameter("PATTERN", Path, None, "It is a small image of what to look for.", required=True),
    Parameter("POSITIONS", Path, None, "It says roughly where each one lies.", required=True),
    Parameter("REACH", int, DEFAULT_REACH, "How far from each position to look.", least=1, most=MOST_REACH),
)
HEADINGS = ("nominal_sample", "nominal_line", "sample", "line", "fit", "status", "reason")


def find_pattern(
    pattern: Image, image: Image, nominal: Array, template: Template, reach: int, progress: Progress = silent
) -> list[Outcome]:
    """Positions are those of the pattern's middle. Its size and `reach` take the place of the template's sizes."""
    margin = 2 * (reach + template["SurfaceModel.WindowSize"] // 2)
    sizes = pattern.samples, pattern.lines, pattern.samples + margin, pattern.lines + margin
    template = template.changed(dict(zip(SIZE_KEYS, sizes, strict=True)) | {"Matchtool.Widenings": 0})
    for _, message in conflicts(template):
        raise MatchtoolError(f"{pattern.path}: it cannot serve as a pattern: {message}")
    centre = tack(pattern.samples) + 1.0, tack(pattern.lines) + 1.0
    # An even side puts the middle half a pixel past the tack.
    beyond = np.subtract(pattern.middle, centre)
    images = {"pattern": pattern, "image": image}
    outcomes = []
    for index in tracked(range(len(nominal)), progress):
        start = MeasureRef(Row(index), "image", position(np.round(nominal[index] - beyond)), IDENTITY)
        found = register_pair(template, MeasureRef(Row(index), "pattern", centre, IDENTITY), start, images.__getitem__)
        outcomes.append(found._replace(position=position(beyond + found.position) if found.succeeded else None))
    if not any(outcome.succeeded for outcome in outcomes):
        raise MatchtoolError(
            f"{image.path}: {pattern.path.name} was found at none of {len(outcomes):,} places. At the first: "
            f"{outcomes[0].verdict}"
        )
    return outcomes


def found_points(serial: str, nominal: Array, outcomes: Sequence[Outcome], ids: Iterator[str]) -> list[Point]:
    """A point with one measure for each find. Its nominal position becomes the a priori one."""
    points = []
    for at, found in zip(nominal, outcomes, strict=True):
        if found.position:
            point = edits.new_point(next(ids), [edits.new_measure(serial, position(at), MeasureType.CANDIDATE)])
            points.append(edits.record_registration(point, 0, found.position, found.fit, found.z_scores))
    return points
