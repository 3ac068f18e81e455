"""pointreg's validation: register each measure back to its reference."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY
from matchtool.base.progress import Progress
from matchtool.engine.registration import lenient
from matchtool.engine.result import Status
from matchtool.engine.template import Template
from matchtool.formats.images.image import Image
from matchtool.geometry.locator import Locator
from matchtool.network import edits, locks
from matchtool.network.network import Network
from matchtool.network.numbers import Row, Slots
from matchtool.network.point import MeasureType, Point
from matchtool.tasks.parameters import Values
from matchtool.tasks.programs.isis_geometry import is_on_body, isis_resolution, with_isis_warps
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.engine_statistics import Groups, engine_statistics, template_echo
from matchtool.tasks.registering.plan import PointJob, make_plan
from matchtool.tasks.registering.worker import FAILURES, Outcome, register_pair
from matchtool.tasks.workers.images import NamedImages
from matchtool.tasks.workers.pool import WorkerPool

HEADINGS = (
    "Result", "Test", "PointID", "HeldID", "RegisteredID", "Sample", "Line", "ShiftedSample", "ShiftedLine",
    "ResolutionDifference", "ResolutionTolerance", "Shift", "ShiftTolerance",
)  # fmt: skip
_TINY = 2.2250738585072014e-308


class Check(NamedTuple):
    """A row of FALSEPOSITIVES."""

    result: str
    test: str
    point: str
    held: str
    registered: str
    sample: float
    line: float
    landed_sample: float
    landed_line: float
    resolution_difference: float | None
    resolution_tolerance: float
    shift: float
    shift_tolerance: float


def relaxed(template: Template, search: int | None) -> Template:
    """Unlike ISIS's, this also lets AdaptiveGruen pass: any Tolerance means any, whichever way fits count."""
    window = template["SurfaceModel.WindowSize"]
    sizes = {
        f"SearchChip.{axis}": template[f"PatternChip.{axis}"] + 2 * (search or window) for axis in ("Samples", "Lines")
    }
    percents = dict.fromkeys(("PatternChip.ValidPercent", "SearchChip.SubchipValidPercent"), _TINY)
    single = {"Algorithm.ReductionFactor": 1, "Matchtool.Relay": False, "Matchtool.Widenings": 0}
    return lenient(template).changed(sizes | percents | single | {"SurfaceModel.DistanceTolerance": window})


def validate(
    locator: Locator, catalog: Catalog, template: Template, slots: Slots, values: Values, progress: Progress
) -> tuple[Network, list[Check], Groups]:
    network = locator.network
    backward = relaxed(template, values["SEARCH"])
    rows = network.rows_at(slots)
    rows = rows[locks.are_movable(network, rows) & network.is_measured(rows)]
    plan, unwarped = with_isis_warps(make_plan(locator, catalog, rows), backward.size("SearchChip"), is_backward=True)
    check = partial(_check_point, backward, values["RESTOLERANCE"], values["SHIFT"], NamedImages(plan.images))
    checks = {row: _untested(network, catalog, row, values) for row in unwarped.tolist()}
    outcomes = []
    for of_point in WorkerPool().map(check, batch.PlannedJobs(plan), progress):
        for row, (found, outcome) in of_point.items():
            if outcome:
                outcomes.append(outcome)
            checks[row] = found._replace(point=network.point_of(row).id)
    doubted = [
        Outcome(row, found.result, "", 0)
        for row, found in checks.items()
        if values["REVERT"] and found.result in ("Untested", "Failure")
    ]
    plan.check_images()
    reverted = network.swap(dict(batch.edited_points(network, sorted(doubted), _revert)))
    counts = Counter(check.result for check in checks.values())
    figures = {key: value for group in engine_statistics(backward, outcomes).values() for key, value in group.items()}
    # Total and Failure are AutoReg's: the registrations tried, and those that found nothing.
    figures |= {result: counts[result] for result in ("Success", "Untested", "Skipped")}
    figures["ShiftNotMet"] = counts["Failure"]
    groups: Groups = {
        "ValidationStatistics": figures,
        "ValidationTemplate": template_echo(backward, with_defaults=True),
    }
    return network.applied(reverted), [checks[row] for row in sorted(checks)], groups


def validated(
    outcomes: list[Outcome], checks: list[Check], network: Network, catalog: Catalog, reverts: bool
) -> list[Outcome]:
    """For the window: a success that validation took back is a failure, and one that it failed but left is doubtful."""
    unpassed = {
        (check.point, check.held)
        for check in checks
        if check.result == "Failure" or (reverts and check.result == "Untested")
    }
    status, sentence = Status.REVERSE_CHECK_FAILED, "It did not pass validation."

    def checked(outcome: Outcome) -> Outcome:
        name = network.point_of(outcome.row).id, Path(catalog.name(network.serial_of(outcome.row))).stem
        if not (outcome.succeeded and name in unpassed):
            return outcome
        if reverts:
            return outcome._replace(status=str(status), verdict=sentence, peak=outcome.position, doubts=())
        return outcome._replace(doubts=((FAILURES[status], sentence), *outcome.doubts))

    return list(map(checked, outcomes)) if unpassed else outcomes


def _untested(network: Network, catalog: Catalog, row: Row, values: Values) -> Check:
    """For a measure too far off the body to be registered back."""
    rows = np.array([row], int)
    reference = network.reference_rows(rows)
    stems = [Path(catalog.name(network.serial_of(Row(int(each[0]))))).stem for each in (rows, reference)]
    sample, line = network.positions(reference)[0].tolist()
    tolerances = values["RESTOLERANCE"], 0.0, values["SHIFT"]
    point = network.point_of(row).id
    return Check("Untested", "Back-Registration", point, stems[0], stems[1], sample, line, 0.0, 0.0, None, *tolerances)


def _check_point(
    backward: Template, most_difference: float, most_shift: float, opener: Callable[[str], Image], job: PointJob
) -> dict[Row, tuple[Check, Outcome | None]]:
    """By row, with the registration if one was tried. The point's id is left empty: a worker has no network."""
    reference = job.reference
    checks = {}
    for measure in job.targets:
        ours, theirs = (isis_resolution(opener(each.image), each.at) for each in (measure, reference))
        difference = None if ours is None or theirs is None else abs(ours - theirs)
        result, test = "Skipped", "Resolution Tolerance"
        landed = (0.0, 0.0)
        shift = 0.0
        back = None
        if difference is None or not difference > most_difference:
            held = measure._replace(warp=IDENTITY)
            searched = reference._replace(warp=np.linalg.inv(measure.warp))
            back = register_pair(backward, held, searched, opener)
            result, test = "Untested", "Back-Registration"
            if back.succeeded and back.position and is_on_body(opener(reference.image), np.array([back.position]))[0]:
                landed = back.position
                shift = math.dist(back.position, reference.at)
                result = "Success" if shift <= most_shift else "Failure"
        stems = Path(measure.image).stem, Path(reference.image).stem
        check = Check(result, test, "", *stems, *reference.at, *landed, difference, most_difference, shift, most_shift)
        checks[measure.row] = check, back
    return checks


def _revert(point: Point, index: int, _: Outcome) -> Point:
    """A measure with no a priori position keeps the one it has, where ISIS would leave it with none."""
    measure = point.measures[index]
    place = {"sample": measure.apriori_sample, "line": measure.apriori_line}
    return edits.set_measure(
        point,
        index,
        type=MeasureType.CANDIDATE,
        ignored=True,
        chooser="pointreg",
        **({} if None in place.values() else place),
    )
