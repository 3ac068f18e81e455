"""The verdict on the current pair, in words, and the edit that records it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, scale_of
from matchtool.base.errors import Refused
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.models.registration.preview import PreviewResult
from matchtool.network import edits
from matchtool.network.measure_ids import measure_id
from matchtool.network.network import Network
from matchtool.network.numbers import Slot
from matchtool.network.point import Point
from matchtool.network.statuses import Grade, Statuses
from matchtool.tasks.adjusting.rays import Forecast, forecast
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.editing.bulk import Edited, edit_points
from matchtool.tasks.registering import doubts
from matchtool.tasks.registering.doubts import Doubt
from matchtool.tasks.registering.worker import FAILURES

SIGNS = {Grade.GOOD: "\u2714", Grade.DOUBTFUL: "\u26a0", Grade.FAILED: "\u2716"}
NOISE = {"Centroid": 0.5, "Quadratic": 0.25, "LeastSquares": 0.1}
"""By refinement: how far a match may move when it is only registered again, in pixels of the coarser image."""
WHOLE_PIXEL_NOISE = 0.75
PICK_A_PEAK = "If a peak is clear and in the right place, click it; if not, move closer or enlarge the chips."


class Verdict(NamedTuple):
    grade: Grade
    text: str
    better_template: str = ""
    """The name of a shipped one to offer."""


def noise_of(template: Template) -> float:
    if not template["Algorithm.SubpixelAccuracy"]:
        return WHOLE_PIXEL_NOISE
    return NOISE[template["Matchtool.Refinement"]]


def verdict_on(shown: PreviewResult, rays: Forecast | None, is_locked: bool, name_of: Callable[[str], str]) -> Verdict:
    """The reason comes first, then ISIS's test, then what Register would do."""
    result, better = shown.result, ""
    if result is None:
        return Verdict(Grade.NONE, shown.message or "Choose a point to see how it registers.")
    found = (*shown.doubts, *(doubts.of_rays(rays) if result.succeeded else ()))
    reasons = [_with_remedy(doubt, shown) for doubt in found]
    if result.succeeded:
        grade = Grade.DOUBTFUL if found else Grade.GOOD
        effect, better = ("It is locked, so Register leaves it.", "") if is_locked else _effect(shown)
        better = "" if found else better  # A finer template would only polish the doubtful match.
        sentences = [
            *reasons,
            f"{result.deciding_test}.",
            effect,
            rays.describe() if rays and not rays.is_doubtful else "",
        ]
    else:
        grade, better = Grade.FAILED, "" if shown.is_robust else "robust"
        sentences = [_failure(result), shown.contrasts, *reasons]
        if result.correlation_sign == -1 and FAILURES[result.status] != doubts.REVERSED:
            sentences.append("Light and dark are exchanged at the peak.")
    if shown.relayed_from:
        sentences.append(f"Relayed from {name_of(shown.relayed_from)}.")
    if shown.is_widened:
        sentences.append(f"It took a pattern widened to {result.pattern_chip.shape[1]} px.")
    return Verdict(grade, " ".join(filter(None, [SIGNS[grade], *sentences])), better)


def _failure(result: Result) -> str:
    """In the window, one measure can be placed without relaxing Tolerance for them all."""
    test = result.deciding_test
    is_under = result.status is Status.TOLERANCE_NOT_MET
    return str(test._replace(remedy=PICK_A_PEAK)) if is_under else result.verdict


def _with_remedy(doubt: Doubt, shown: PreviewResult) -> str:
    is_misplaced = doubt in shown.doubts and doubt.reason in (doubts.NEIGHBOURS, doubts.CAMERAS)
    return f"{doubt.sentence.removesuffix('.')}: try Find (F)." if is_misplaced else doubt.sentence


def _effect(shown: PreviewResult) -> tuple[str, str]:
    """What Register would do, and a template to offer."""
    assert shown.start is not None
    assert shown.template is not None
    move, noise = math.dist(shown.found, shown.start), noise_of(shown.template)
    scale = scale_of(IDENTITY if shown.warp is None else shown.warp)
    if move > noise * max(1.0, scale):
        return f"Register (R) moves it {move:.2f} px in the right image.", ""
    # Where robust is needed, precise would not match at all.
    can_improve = noise > NOISE["LeastSquares"] and not shown.is_robust
    text = f"The match is {move:.2f} px away in the right image, within the noise of this template."
    return text, "precise" if can_improve else ""


@dataclass(frozen=True, kw_only=True)
class Recorded(Edited):
    doubts: tuple[Doubt, ...] = ()
    failure: Statuses = field(default_factory=Statuses)
    """Marks a measure that did not match. That is no step to undo."""


def recorded(
    network: Network, slot: Slot, serial: str, preview: Callable[[], PreviewResult], rays: Trial | None
) -> Recorded:
    """Move one measure to its match. `preview` is asked only if the measure may move."""
    previewed = []

    def record(point: Point) -> Point:
        index = point.index_of(serial)
        edits.need_unlocked_point(point)
        if index is not None and index == point.reference:
            raise Refused("The right measure is the reference, which the others are registered to. Put it on the left.")
        shown = preview()
        if index is None or shown.result is None:
            raise Refused(shown.message or f"Not registered: {point.id} no longer has both measures.")
        edits.need_unlocked(point, index)
        previewed.append((shown, shown.result))
        return edits.record_result(point, index, shown.result, shown.relayed_from)

    edited = edit_points(network, np.array([slot]), record)
    done = Recorded(edited.swap, edited.refusals)
    if not previewed:
        return done
    [(shown, result)] = previewed
    ids = np.array([measure_id(network, slot, serial)])
    if not result.succeeded:
        failure = Statuses.of(network, ids, [Grade.FAILED], [FAILURES[result.status]], [result.best_position])
        return replace(done, failure=failure)
    moved = forecast(rays, network, slot, serial, shown.start, shown.found) if rays and shown.start else None
    found = (*shown.doubts, *doubts.of_rays(moved))
    grade, reason = (Grade.DOUBTFUL, found[0].reason) if found else (Grade.GOOD, "")
    return replace(done, statuses=Statuses.of(network.applied(edited.swap), ids, [grade], [reason]), doubts=found)
