"""Search algorithms, gradients, sizes and tolerances for the templates that place the most measures rightly."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.engine.registry import algorithms
from matchtool.engine.template import Template
from matchtool.formats.templates.reading import check_template, shipped_templates, template_text
from matchtool.formats.templates.template_editing import with_algorithm, with_values, without_heading
from matchtool.tasks.tuning.evidence import AGAINST
from matchtool.tasks.tuning.sweep import resized
from matchtool.tasks.tuning.trial import Trial, run_trial
from matchtool.tasks.tuning.trial_set import TrialSet

DEFAULT_SECONDS = 45
WRONG_COSTS = 8
"""One wrong measure does the harm of losing this many right ones."""
SCREENING_SIZE = 200
FIRST_PATTERN, FIRST_REACH = 45, 26
PATTERNS = (61, 31, 91, 21, 121, 15)
FINALISTS = 3


class OutOfTime(Exception):
    pass


def merit(trial: Trial) -> float:
    """The share placed rightly, less the cost of wrong ones. A smaller pattern locates more exactly, so wins ties."""
    tally = trial.tally()
    size_cost = 0.012 * math.log2(trial.template["PatternChip.Samples"])
    return (tally.good - WRONG_COSTS * tally.suspect) / tally.tried - size_cost


def best_tolerance(trial: Trial) -> Trial:
    """The trial at the Tolerance of greatest merit, set midway between two fits."""
    sign = 1 if trial.template.algorithm.higher_is_better else -1
    known = np.isfinite(trial.fits)
    order = np.argsort(-sign * trial.fits[known])
    fits = trial.fits[known][order]
    gains = np.cumsum(np.where(trial.verdicts[known][order] == AGAINST, -WRONG_COSTS, 1))
    if not len(fits) or gains.max() <= 0 or trial.template["Matchtool.Relay"]:
        return trial
    # The very best cut sits against the first wrong match; a slightly stricter one holds beyond the trial set.
    last = int(np.argmax(gains >= gains.max() * 0.995))
    following = fits[last + 1] if last + 1 < len(fits) else fits[last] * (1 - 0.1 * sign)
    middle = float(fits[last] + following) / 2
    leeway = max(abs(middle - fits[last]), 0.004 * abs(middle))
    for digits in range(2, 12):
        rounded = float(f"{middle:.{digits}g}")
        if abs(rounded - middle) <= leeway:
            return trial.with_tolerance(rounded)
    return trial.with_tolerance(middle)


def suggest(
    start: Template,
    trial_set: TrialSet,
    seconds: float = DEFAULT_SECONDS,
    isis_only: bool = False,
    progress: Progress = silent,
) -> list[Trial]:
    """The best few, best first. Algorithms, then sizes, are screened on part of the set; finalists run on all."""
    began = time.monotonic()
    small = trial_set.thinned(min(SCREENING_SIZE, len(trial_set.rows)))
    screened: list[Trial] = []
    finalists: list[Trial] = []

    def attempt(text: str, on: TrialSet, deadline: float, into: list[Trial]) -> None:
        def watch(_: float) -> None:
            spent = (time.monotonic() - began) / seconds
            progress(min(spent, 1))
            if spent > deadline and screened:
                raise OutOfTime

        template = check_template(text).template
        if template and all(trial.template.given != template.given for trial in into):
            into.append(best_tolerance(run_trial(template, on, watch)))

    with suppress(OutOfTime):
        for text in _families(start, isis_only):
            attempt(text, small, 0.4, screened)
    plain = [trial for trial in screened if not trial.template["Matchtool.Relay"]]
    leaders = sorted(plain, key=merit, reverse=True)[:FINALISTS]
    reach = _needed_reach(max(screened, key=merit))
    with suppress(OutOfTime):
        for pattern in (*PATTERNS, FIRST_PATTERN):
            for leader in leaders:
                attempt(
                    with_values(leader.template.text, resized(leader.template, pattern, reach)), small, 0.65, screened
                )
    ranked = sorted(screened, key=merit, reverse=True)
    if len(small.rows) < len(trial_set.rows):
        with suppress(OutOfTime):
            for trial in ranked[:FINALISTS]:
                attempt(trial.template.text, trial_set, 1, finalists)
    return sorted(finalists, key=merit, reverse=True) + ranked[len(finalists) : FINALISTS + 1]


def _families(start: Template, isis_only: bool) -> Iterator[str]:
    """Each algorithm that searches, with and without Sobel, keeping the user's other settings."""
    additions = {keyword.key: None for keyword in start.keywords if not keyword.isis}
    plain = with_values(
        without_heading(start.text), additions | {"Algorithm.ReductionFactor": None, "Algorithm.Gradient": None}
    )
    if isis_only:
        plain = with_values(
            plain,
            {key: value for key, value in start.given.items() if isinstance(value, bool) and key not in additions},
        )
    pattern = start.size("PatternChip")[0]
    sizes = resized(start, FIRST_PATTERN, max(FIRST_REACH, (start.size("SearchChip")[0] - pattern) // 2))
    for algorithm in algorithms().values():
        if algorithm.name != "AdaptiveGruen" and (algorithm.isis or not isis_only):
            text = with_values(with_algorithm(plain, algorithm), sizes)
            yield text
            if algorithm.isis:
                yield with_values(text, {"Algorithm.Gradient": "Sobel"})
    if not isis_only:
        yield template_text(shipped_templates()["robust"])


def _needed_reach(trial: Trial) -> int:
    """Enough for nearly all the shifts that the best trial found, and for the sub-pixel window beyond them."""
    shifts = abs(trial.shifts[trial.accepted() & (trial.verdicts != AGAINST)]).max(axis=1, initial=0)
    return max(7, math.ceil(1.1 * np.percentile(shifts, 99)) + 4) if len(shifts) >= 5 else FIRST_REACH


def label(template: Template) -> str:
    """A template in a few words."""
    sizes = "/".join("x".join(map(str, dict.fromkeys(template.size(chip)))) for chip in ("PatternChip", "SearchChip"))
    extras = []
    if template["Algorithm.Gradient"] == "Sobel":
        extras.append("Sobel")
    if template["Matchtool.Relay"]:
        extras.append("relay")
    return ", ".join([f"{template.algorithm.name} {sizes}", *extras, f"Tolerance {template['Algorithm.Tolerance']:g}"])
