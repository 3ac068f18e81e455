"""How the trial adjustment stands, in words."""

import math
import time
from typing import NamedTuple

from matchtool.adjustment.bundle import SIGMA_PIXELS
from matchtool.adjustment.solving import Ending
from matchtool.base.wording import counted
from matchtool.models.adjustment.adjuster import Adjuster, Reading
from matchtool.tasks.adjusting.trial import Trial

_CAVEATS = {
    "not_converged": "The adjustment has not converged.",
    "no_camera": "Images without a camera are left out.",
    "missing_dem": "It rests on a missing DEM, so jigsaw's will differ.",
    "unstable": "It settled only with loose sigmas, so jigsaw may diverge.",
    "held_loosely": "Some cameras are held loosely, where jigsaw would stop.",
    "csm": "CSM cameras are not solved as jigsaw solves them.",
}
"""By the kind of remark."""


class Standing(NamedTuple):
    text: str
    is_good: bool | None = None
    """None if it is neither."""


def figure(sigma0: float) -> str:
    if not math.isfinite(sigma0):
        return "none"
    return f"{sigma0:.3f}" if sigma0 < 100 else f"{sigma0:.3g}"


def brief(adjuster: Adjuster) -> str:
    """For the status bar. Empty if there is no sigma0."""
    trial = adjuster.trial
    if trial is None or not math.isfinite(trial.sigma0):
        return ""
    text = f"Sigma0 {figure(trial.sigma0)}"
    if adjuster.problem:
        return f"{text} (last good)"
    if trial.ending is Ending.UNCONVERGED:
        return f"{text} (not converged)"
    is_renewing = adjuster.is_small and adjuster.is_running
    return f"{text} (not adjusted since)" if adjuster.is_behind and not is_renewing else text


def caveat(trial: Trial) -> str:
    """The gravest reason, if there is one, not to take the result for jigsaw's."""
    kinds = {remark.kind for remark in trial.remarks}
    return next((text for kind, text in _CAVEATS.items() if kind in kinds), "")


def in_pixels(sigma0: float) -> str:
    return f"Typical error of a measure: {sigma0 * SIGMA_PIXELS:.2f} detector px" if math.isfinite(sigma0) else ""


def last_change(readings: list[Reading]) -> str:
    if len(readings) < 2:
        return ""
    change = readings[-1].sigma0 - readings[-2].sigma0
    if not math.isfinite(change):
        return ""
    if abs(change) < 0.0005:
        return f"No change: {readings[-1].title}"
    arrow = "\u25bc" if change < 0 else "\u25b2"
    return f"{arrow} {figure(abs(change))}: {readings[-1].title}"


def standing(adjuster: Adjuster) -> Standing:
    trial = adjuster.trial
    if adjuster.is_running:
        return Standing("Adjusting\u2026")
    if adjuster.problem:
        return Standing(adjuster.problem, None if adjuster.lacks_cameras else False)
    if trial:
        return _of_trial(adjuster, trial)
    if adjuster.waits_for_images:
        return Standing("Waiting for the images\u2026")
    return Standing("Not adjusted yet." if adjuster.is_small else "A large network is adjusted only when you ask.")


def _of_trial(adjuster: Adjuster, trial: Trial) -> Standing:
    if adjuster.is_following:
        return Standing("Triangulating the edited points\u2026")
    if not adjuster.current:
        return Standing("The residuals are from before the last edit. Adjust to renew them.", False)
    if adjuster.is_outdated:
        return Standing("The settings or images have changed since this was solved.", False)
    if trial.ending is Ending.UNCONVERGED:
        return Standing(f"Not converged after {counted(len(trial.history), 'step')}.", False)
    how = _of_result(adjuster, trial)
    return Standing(f"{how.text} {doubt}", False) if (doubt := caveat(trial)) else how


def _of_result(adjuster: Adjuster, trial: Trial) -> Standing:
    if adjuster.uses_updated_cubes:
        return Standing("jigsaw has updated these cubes, so their cameras are held. Adjust makes a trial anyway.")
    age = _age(time.monotonic() - trial.solved_at)
    if edits := adjuster.edits_since_solved:
        return Standing(f"Solved {age}; {counted(edits, 'edit')} since, only triangulated.")
    return Standing("Up to date with every edit." if adjuster.is_small else f"Solved {age}; no edits since.", True)


def _age(seconds: float) -> str:
    minutes = int(seconds // 60)
    if not minutes:
        return "just now"
    return f"{counted(minutes, 'minute') if minutes < 120 else counted(minutes // 60, 'hour')} ago"
