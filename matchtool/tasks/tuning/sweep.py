"""Try a template over the values of one or two keywords."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.parsing import doubtful_mark
from matchtool.base.progress import Progress, part, silent
from matchtool.engine.keywords import NAME, SIZE_KEYS
from matchtool.engine.template import Template
from matchtool.formats.templates.reading import check_template
from matchtool.formats.templates.template_editing import spelled, with_values
from matchtool.tasks.tuning.trial import TOLERANCE, Trial, run_trial
from matchtool.tasks.tuning.trial_set import TrialSet

PATTERN, REACH = "Pattern size", "Reach"
"""Axes that are not keywords: the pattern's size with the reach kept, and the reach with the pattern kept."""
MOST_CELLS = 200


class Axis(NamedTuple):
    key: str
    values: tuple[Any, ...]


class Sweep(NamedTuple):
    axes: Sequence[Axis]
    cells: dict[tuple[Any, ...], Trial | None]
    """By the values of the axes; None where they make no valid template."""


def sweepable(template: Template) -> list[str]:
    return [PATTERN, REACH, *(keyword.key for keyword in template.keywords if keyword is not NAME)]


def usual_values(template: Template, key: str) -> str:
    """A starting list, as the user would type it."""
    if key in (PATTERN, REACH):
        return "15, 21, 31, 45, 61, 91" if key == PATTERN else "5, 10, 15, 20, 30"
    keyword = next(keyword for keyword in template.keywords if keyword.key == key)
    now = template[key]
    if keyword.choices or keyword.kind is bool:
        return ", ".join(keyword.choices or ("False", "True"))
    if keyword.kind is int:
        middle = now or 0
        step = 2 if keyword.odd else max(1, middle // 4)
        options = [middle + count * step for count in range(-2, 3)]
    else:
        options = [float(f"{(now or 1.5) * factor:.2g}") for factor in (0.3, 0.5, 0.7, 0.85, 1, 1.2)]
    return ", ".join(spelled(value) for value in dict.fromkeys(options) if keyword.allows(spelled(value)))


def parse_axis(template: Template, key: str, typed: str) -> Axis:
    name = SIZE_KEYS[0] if key in (PATTERN, REACH) else key
    keyword = next(keyword for keyword in template.keywords if keyword.key == name)
    for run in re.split(r",?[\s;]+", typed):
        is_fraction = keyword.kind is float and "." not in run and re.search(r"\d,\d", run)
        if is_fraction or doubtful_mark(run) == ",":
            raise MatchtoolError(
                f"{key}: '{run}' could be one value or several. "
                "Write fractions with a point, and a space between values."
            )
    words = typed.replace(",", " ").replace(";", " ").split()
    for word in words or [""]:
        if not word or not keyword.allows(word):
            raise MatchtoolError(f"Each value of {key} must be {keyword.allowed}, not '{word}'.")
    return Axis(key, tuple(dict.fromkeys(map(keyword.parse, words))))


def resized(template: Template, pattern: int | None = None, reach: int | None = None) -> dict[str, int]:
    """The four size keywords. The reach is half of what the search chip has over the pattern."""
    inner, outer = template.size("PatternChip"), template.size("SearchChip")
    sides = [pattern or side for side in inner]
    margins = [2 * reach if reach else search - side for side, search in zip(inner, outer, strict=True)]
    return dict(zip(SIZE_KEYS, (*sides, sides[0] + margins[0], sides[1] + margins[1]), strict=True))


def run_sweep(template: Template, trial_set: TrialSet, axes: Sequence[Axis], progress: Progress = silent) -> Sweep:
    combinations = list(product(*(axis.values for axis in axes)))
    if len(combinations) > MOST_CELLS or len({axis.key for axis in axes}) < len(axes):
        raise MatchtoolError(
            f"A sweep takes different keywords, and at most {MOST_CELLS} combinations of their values."
        )
    cells: dict[tuple[Any, ...], Trial | None] = {}
    made: dict[str, Trial] = {}
    for number, values in enumerate(combinations):
        settings = dict(zip((axis.key for axis in axes), values, strict=True))
        sizes = resized(template, settings.pop(PATTERN, None), settings.pop(REACH, None))
        varied = check_template(with_values(template.text, sizes | settings)).template
        cells[values] = None
        if varied:
            # One trial answers for every Tolerance, unless failures are retried.
            retries = varied["Matchtool.Relay"] or varied["Matchtool.Widenings"]
            rest = varied.text if retries else with_values(varied.text, {TOLERANCE: 0})
            if rest not in made:
                made[rest] = run_trial(
                    varied, trial_set, part(progress, number / len(combinations), (number + 1) / len(combinations))
                )
            cells[values] = made[rest].with_tolerance(varied[TOLERANCE])
    return Sweep(axes, cells)
