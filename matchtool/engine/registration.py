"""One registration, in the order of ISIS's AutoReg, followed by the tests that a template adds."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from matchtool.base.arrays import IDENTITY, Array, Position, position, scale_of
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import shortened
from matchtool.engine import chips, peaks
from matchtool.engine.algorithm import algorithm_of
from matchtool.engine.attempt import Attempt, Failed
from matchtool.engine.chips import ArrayRaster, Placement, Raster, tack
from matchtool.engine.keywords import INTERPOLATORS, LARGEST_CHIP_PIXELS, SIZE_KEYS
from matchtool.engine.refinement import refine
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.engine.walk import walk

UNBOUNDED = (-math.inf, math.inf)


def register(
    template: Template,
    pattern_image: Raster | Array,
    pattern_at: Position,
    search_image: Raster | Array,
    search_at: Position,
    warp: Any = None,
) -> Result:
    """Find the place `pattern_at` of one image near `search_at` in another.

    Positions are (sample, line), with the centre of the first pixel at (1, 1). Images are opened images or 2-D
    arrays with NaN for special pixels. `warp` is the 2 x 2 matrix that turns offsets in the pattern image into
    offsets in the search image.
    """
    if not isinstance(template, Template):
        raise MatchtoolError(
            f"template must be a Template, such as read_template gives, not {shortened(repr(template))}"
        )
    first = None
    for sized in widenings(template):
        result = register_once(sized, pattern_image, pattern_at, search_image, search_at, warp)
        if result.succeeded:
            return result
        first = first or result
    assert first is not None
    return first


def widenings(template: Template) -> Iterator[Template]:
    """The template, then each doubling of its pattern that it allows. The reach stays the same."""
    yield template
    (width, height), (across, down) = template.size("PatternChip"), template.size("SearchChip")
    for doubling in range(1, template["Matchtool.Widenings"] + 1):
        more_x, more_y = (side // 2 * 2 * (2**doubling - 1) for side in (width, height))
        if (across + more_x) * (down + more_y) <= LARGEST_CHIP_PIXELS:
            sides = width + more_x, height + more_y, across + more_x, down + more_y
            yield template.changed(dict(zip(SIZE_KEYS, sides, strict=True)))


def register_once(
    template: Template,
    pattern_image: Raster | Array,
    pattern_at: Position,
    search_image: Raster | Array,
    search_at: Position,
    warp: Any = None,
) -> Result:
    """`register`, without widening."""
    return register_pattern(cut_pattern(template, pattern_image, pattern_at), search_image, search_at, warp)


class Pattern(NamedTuple):
    """A pattern chip, cut once to be sought in several images."""

    template: Template
    placement: Placement
    chip: Array


def cut_pattern(template: Template, image: Raster | Array, at: Position) -> Pattern:
    placement = _place(image, at, None)
    return Pattern(template, placement, _load(template, "PatternChip", placement))


def register_pattern(pattern: Pattern, search_image: Raster | Array, search_at: Position, warp: Any = None) -> Result:
    template, moving = pattern.template, _place(search_image, search_at, warp)
    attempt = Attempt(template, pattern.placement, moving, pattern.chip.copy(), _load(template, "SearchChip", moving))
    if template["Matchtool.MaskInvalid"]:
        attempt.ranges = UNBOUNDED, UNBOUNDED
    with suppress(Failed):
        _test_pattern(attempt)
        if template["Algorithm.ReductionFactor"] > 1:
            _reduced_pass(attempt)
        if not algorithm_of(template).solve(attempt):
            _best_pixel(attempt)
        refine(attempt)
        _added_tests(attempt)
    return attempt.result()


def lenient(template: Template) -> Template:
    """The template with its acceptance tests off, for a check that needs only the place of the best fit."""
    tests_off = dict.fromkeys(
        f"Matchtool.{name}" for name in ("MinimumPeakRatio", "MaximumShift", "ReverseTolerance", "RefuseReversed")
    )
    return template.changed(
        {**tests_off, "Algorithm.Tolerance": template.algorithm.any_fit, "PatternChip.MinimumZScore": 0.0}
    )


def register_back(template: Template, fixed: Placement, moving: Placement, found: Position) -> float:
    """Register from `found` to the pattern's image; how far off it lands, in pixels of the coarser image, or NaN."""
    names = ("PatternChip", "SearchChip")
    exchanged = {
        f"{chip}.{limit}": template[f"{other}.{limit}"]
        for chip, other in (names, names[::-1])
        for limit in ("ValidMinimum", "ValidMaximum")
    }
    # Both chips keep their pixel size, so that the way back covers the same ground.
    pattern = chips.rectified(Placement(moving.raster, found, moving.warp), template.size("PatternChip"))
    back = register_once(lenient(template).changed(exchanged), *pattern, fixed.raster, fixed.at, fixed.warp)
    if back.offset is None:
        return math.nan
    return math.hypot(*back.offset) * min(1.0, scale_of(fixed.warp), scale_of(moving.warp))


def _place(image: Raster | Array, at: Position, warp: Any) -> Placement:
    raster = ArrayRaster(image) if isinstance(image, np.ndarray) else image
    if not hasattr(raster, "window"):
        raise MatchtoolError(f"an image must be a 2-D array or what open_image gives, not {shortened(repr(image))}")
    return Placement(raster, _checked_position(at), IDENTITY if warp is None else _checked_warp(warp))


def _checked_position(at: Any) -> Position:
    try:
        sample, line = position(at)
    except (TypeError, ValueError, LookupError):
        sample = line = math.nan
    if not math.isfinite(sample + line):
        raise MatchtoolError(f"a position must be two finite numbers, not {shortened(repr(at))}")
    return sample, line


def _checked_warp(warp: Any) -> Array:
    try:
        matrix = np.array(warp, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if not (matrix.shape == (2, 2) and 0 < scale_of(matrix) < math.inf):
        raise MatchtoolError("warp must be a 2 x 2 matrix of finite numbers that can be inverted")
    return matrix


def _load(template: Template, name: str, placement: Placement) -> Array:
    interpolator = INTERPOLATORS.index(template["Algorithm.ChipInterpolator"])
    chip = chips.load_chip(placement.raster, placement.at, template.size(name), placement.warp, interpolator)
    if template["Matchtool.MaskInvalid"]:
        low, high = template.valid_range(name)
        chip[(chip < low) | (chip > high)] = np.nan
    return chips.sobel(chip) if template["Algorithm.Gradient"] == "Sobel" else chip


def _test_pattern(attempt: Attempt) -> None:
    in_range, z_low, z_high = chips.pattern_statistics(attempt.pattern, *attempt.ranges[0])
    attempt.require(
        Status.PATTERN_NOT_ENOUGH_VALID_DATA, "Valid pattern (%)", 100.0 * in_range / attempt.pattern.size,
        ">=", "ValidPercent", attempt.template["PatternChip.ValidPercent"],
        "The pattern is off the image, special or out of range: move the reference or lower ValidPercent.",
    )  # fmt: skip
    _test_z_score(attempt, "Pattern z-score", z_low, z_high)


def _test_z_score(attempt: Attempt, name: str, z_low: float, z_high: float) -> None:
    attempt.z_scores = z_low, z_high
    attempt.require(
        Status.Z_SCORE_NOT_MET, name, max(z_high, -z_low), ">=", "MinimumZScore",
        attempt.template["PatternChip.MinimumZScore"],
        "The pattern is too plain: choose a place with more contrast or enlarge PatternChip.",
    )  # fmt: skip


def _reduced_pass(attempt: Attempt) -> None:
    factor = attempt.template["Algorithm.ReductionFactor"]
    pattern, search = chips.reduce_chip(attempt.pattern, factor), chips.reduce_chip(attempt.search, factor)
    fit_chip = np.full(search.shape, np.nan)
    attempt.reduced_chips = pattern, search, fit_chip
    _test_z_score(attempt, "Reduced pattern z-score", *chips.pattern_statistics(pattern, *UNBOUNDED)[1:])
    peak, _ = walk(attempt, pattern, search, UNBOUNDED, fit_chip)
    x, y = (
        (offset + tack(reduced)) * factor + (factor - 1) // 2 - tack(full)
        for offset, reduced, full in zip(peak.offset, search.shape[::-1], attempt.search.shape[::-1], strict=True)
    )
    attempt.start = x, y
    attempt.reach = factor + attempt.template["SurfaceModel.WindowSize"] + 1


def _best_pixel(attempt: Attempt) -> None:
    template = attempt.template
    peak, attempt.sign = walk(attempt, attempt.pattern, attempt.search, attempt.ranges[1], attempt.fit_chip)
    attempt.peak, attempt.goodness_of_fit = peak, peak.fit
    attempt.require(
        Status.TOLERANCE_NOT_MET, "Best fit", peak.fit, ">=" if template.algorithm.higher_is_better else "<=",
        "Tolerance", template["Algorithm.Tolerance"],
        "If the peak is clear and in the right place, relax Tolerance; if not, move closer or enlarge the chips.",
    )  # fmt: skip
    attempt.offset = position(peak.offset)
    if template["Matchtool.RefuseReversed"] and attempt.sign:
        attempt.require(
            Status.CONTRAST_REVERSED, "Signed correlation", attempt.sign * peak.fit, ">", "", 0,
            "Light and dark are exchanged: try Gradient = Sobel, or turn RefuseReversed off.",
        )  # fmt: skip


def _added_tests(attempt: Attempt) -> None:
    template = attempt.template
    assert attempt.offset is not None
    found = attempt.moving.image_position(attempt.offset)
    if (limit := template["Matchtool.MinimumPeakRatio"]) is not None:
        surface = attempt.draw_surface() if attempt.draw_surface else attempt.fit_chip
        high = template.algorithm.higher_is_better or attempt.draw_surface is not None
        ratio = peaks.ratio([surface[cell] for cell in peaks.top_two(surface, high)], high)
        remedy = "Another place fits nearly as well: enlarge PatternChip or shrink SearchChip."
        attempt.require(Status.PEAK_RATIO_NOT_MET, "Peak ratio", ratio, ">=", "MinimumPeakRatio", limit, remedy)
    if (limit := template["Matchtool.MaximumShift"]) is not None:
        shift = math.dist(found, attempt.moving.at)
        remedy = "Move the measure closer, or raise MaximumShift."
        attempt.require(Status.SHIFT_TOO_LARGE, "Shift", shift, "<=", "MaximumShift", limit, remedy)
    if (limit := template["Matchtool.ReverseTolerance"]) is not None:
        miss = register_back(template, attempt.fixed, attempt.moving, found)
        remedy = "Registering back does not return to the reference, so the match is ambiguous: enlarge PatternChip."
        attempt.require(Status.REVERSE_CHECK_FAILED, "Reverse miss", miss, "<=", "ReverseTolerance", limit, remedy)
