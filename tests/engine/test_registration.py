import dataclasses

import numpy as np
import pytest

import matchtool
from matchtool import register
from matchtool.base.arrays import similarity
from matchtool.engine import chips
from tests.samples import shifted, template, texture, warped

GROUND, AT = texture(), (80.0, 80.0)
HOLED = np.where(np.random.default_rng(3).random(GROUND.shape) < 0.05, np.nan, GROUND)
FLAT = np.full(GROUND.shape, 7.3)


def plain_fits(name, pattern, search):
    """The definition, one window at a time."""
    (height, width), fits = pattern.shape, np.full(search.shape, np.nan)
    padded, top, left = np.pad(search, (0, 1), constant_values=np.nan), chips.tack(height), chips.tack(width)
    for y in range(search.shape[0] - 2 * top):
        for x in range(search.shape[1] - 2 * left):
            window = padded[y : y + height, x : x + width]
            both = np.isfinite(window + pattern)
            if name == "MinimumDifference" and np.isfinite(window).mean() >= 0.5:
                fits[y + top, x + left] = abs(window - pattern)[both].mean()
            elif both.mean() >= 0.5 and np.ptp(window[both]) > 1e-9:
                fits[y + top, x + left] = abs(np.corrcoef(window[both], pattern[both])[0, 1])
    return fits


@pytest.mark.parametrize("name", ["MaximumCorrelation", "MinimumDifference"])
@pytest.mark.parametrize("sizes", [(7, 16), (8, 17), (24, 55)])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (GROUND, GROUND),
        (HOLED, GROUND),
        (GROUND, HOLED),
        (HOLED, HOLED[::-1]),
        (GROUND, np.where(np.arange(160) > 75, 3.3, GROUND)),
    ],
)
def test_the_fit_chip_is_the_definition(name, sizes, first, second):
    result = register(template(name, *sizes), first, (70.3, 81.6), second, AT)
    np.testing.assert_allclose(result.fit_chip, plain_fits(name, result.pattern_chip, result.search_chip), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "values", "error"),
    [
        ("MaximumCorrelation", {}, 0.35),
        ("MaximumCorrelation", {"Gradient": "Sobel"}, 0.45),
        ("MaximumCorrelation", {"ReductionFactor": 2}, 0.35),
        ("MaximumCorrelation", {"Matchtool_Refinement": "Quadratic"}, 0.05),
        ("MaximumCorrelation", {"Matchtool_Refinement": "LeastSquares"}, 0.005),
        ("MinimumDifference", {}, 0.35),
        ("MinimumDifference", {"Matchtool_Refinement": "Quadratic"}, 0.15),
        ("AdaptiveGruen", {"AffineTranslationTolerance": 0.005}, 0.03),
        ("PhaseCorrelation", {"Matchtool_PhasePower": 0.5, "Matchtool_Refinement": "Quadratic"}, 0.15),
        (
            "PhaseCorrelation",
            {"Matchtool_RadialFilter": 1, "Matchtool_PhasePower": 0, "Matchtool_HighPass": False},
            0.4,
        ),
    ],
)
def test_a_known_fraction_is_found(name, values, error):
    result = register(template(name, 31, 51, **values), GROUND, AT, shifted(GROUND, 1.3, -0.6), AT)
    assert result.status == "SuccessSubPixel"
    assert result.position == pytest.approx((81.3, 79.4), abs=error)
    assert result.surface_peak.offset == (1, -1)


@pytest.mark.parametrize("name", ["MaximumCorrelation", "AdaptiveGruen"])
def test_the_offset_goes_through_the_warp(name):
    warp = similarity(180, 1.5)
    result = register(template(name, 21, 35), GROUND, AT, warped(GROUND, warp, AT), (81.5, 79.0), warp)
    assert result.position == pytest.approx(AT, abs=0.45)


def test_least_squares_disregards_gain_and_offset_and_states_its_error():
    random, misses, sigmas = np.random.default_rng(0), [], []
    settings = template(pattern=21, search=33, Matchtool_Refinement="LeastSquares")
    for at in random.uniform(30, 130, (30, 2)):
        result = register(
            settings, GROUND + random.normal(0, 3, GROUND.shape), at, 40 * shifted(GROUND, 0.4, 0.2) - 900, at
        )
        misses.append(result.position - at - (0.4, 0.2))
        sigmas.append(result.ellipse.major)
    assert np.std(misses) == pytest.approx(np.mean(sigmas), rel=0.5)
    assert abs(np.mean(misses)) < 0.01


STRIPES = np.tile(GROUND[:10, :10], (16, 16))


@pytest.mark.parametrize(
    ("status", "settings", "first", "second", "words"),
    [
        ("SuccessPixel", {}, GROUND, GROUND, "meets Tolerance"),
        ("SuccessPixel", {"SubpixelAccuracy": False}, GROUND, shifted(GROUND, 0.4, 0), "meets Tolerance"),
        ("PatternChipNotEnoughValidData", {"PatternChip_ValidMinimum": 125}, GROUND, GROUND, "below ValidPercent 50"),
        ("PatternZScoreNotMet", {}, FLAT, GROUND, "below MinimumZScore 1"),
        ("FitChipNoData", {}, GROUND, FLAT, "flat"),
        ("FitChipToleranceNotMet", {}, GROUND, texture(seed=5), "below Tolerance 0.7"),
        ("SurfaceModelNotEnoughValidData", {}, GROUND, shifted(GROUND, 8.2, 0), "enlarge SearchChip"),
        ("SurfaceModelSolutionInvalid", {"name": "MinimumDifference"}, GROUND, shifted(GROUND, -7.2, 0), "threshold"),
        (
            "SurfaceModelDistanceInvalid",
            {"SurfaceModel_DistanceTolerance": 0.1},
            GROUND,
            shifted(GROUND, 0.5, 0),
            "DistanceTolerance 0.1",
        ),
        ("AdaptiveAlgorithmFailed", {"name": "AdaptiveGruen"}, GROUND, FLAT, "CholeskyFailed"),
        ("AdaptiveAlgorithmFailed", {"name": "AdaptiveGruen"}, GROUND, FLAT * np.nan, "NotEnoughPoints"),
        (
            "AdaptiveAlgorithmFailed",
            {"name": "AdaptiveGruen", "MaximumIterations": 1},
            GROUND,
            GROUND,
            "MaxIterationsExceeded",
        ),
        (
            "AdaptiveAlgorithmFailed",
            {"name": "AdaptiveGruen", "Tolerance": 1e-12},
            GROUND,
            shifted(GROUND, 0.5, 0),
            "MaxEigenExceeded",
        ),
        (
            "AdaptiveAlgorithmFailed",
            {"name": "AdaptiveGruen", "RadioShiftTolerance": 5},
            GROUND,
            GROUND - 30,
            "RadShiftExceeded",
        ),
        (
            "AdaptiveAlgorithmFailed",
            {"name": "AdaptiveGruen", "RadioGainMinTolerance": 0.9},
            GROUND,
            1.3 * GROUND,
            "RadGainExceeded",
        ),
        (
            "AdaptiveAlgorithmFailed",
            {"name": "AdaptiveGruen", "AffineTolerance": 0.5},
            GROUND,
            shifted(GROUND, 1, 0),
            "AffineDistExceeded",
        ),
        ("SuccessPixel", {}, GROUND, -GROUND, "exchanged"),
        ("ContrastReversed", {"Matchtool_RefuseReversed": True}, GROUND, -GROUND, "exchanged"),
        (
            "PeakRatioNotMet",
            {"Matchtool_MinimumPeakRatio": 1.2, "search": 41},
            STRIPES,
            STRIPES,
            "MinimumPeakRatio 1.2",
        ),
        (
            "ShiftTooLarge",
            {"Matchtool_MaximumShift": 2},
            GROUND,
            shifted(GROUND, 3, 0),
            "Shift 3 is above MaximumShift 2",
        ),
        ("SuccessSubPixel", {"Matchtool_ReverseTolerance": 0.7}, GROUND, shifted(GROUND, 3.4, 0), "meets"),
        ("ReverseCheckFailed", {"Matchtool_ReverseTolerance": 1, "search": 41}, STRIPES, STRIPES, "ambiguous"),
    ],
)
def test_each_status_explains_itself(status, settings, first, second, words):
    result = register(template(**settings), first, AT, second, AT)
    assert str(result.status) == status
    assert words in result.verdict
    assert [test.passed for test in result.tests] == [True] * (len(result.tests) - 1) + [result.succeeded]


def test_invalid_pixels_are_matched_as_in_isis_unless_masked():
    shadowed = np.where(np.arange(160) > 83, 0, GROUND)
    fits = [
        register(
            template(Tolerance=0, PatternChip_ValidMinimum=1, Matchtool_MaskInvalid=mask), shadowed, AT, GROUND, AT
        ).fit_chip[15, 15]
        for mask in (False, True)
    ]
    assert fits[0] < 0.9
    assert fits[1] == pytest.approx(1)


def test_of_tied_positions_the_last_wins():
    result = register(template(search=41), STRIPES.round(), AT, STRIPES.round(), AT)
    assert result.position == (90, 90)
    assert result.peak_ratio == pytest.approx(1)


def test_the_number_shown_is_the_number_tested():
    moved = shifted(GROUND, 0.4, 0.3)
    fit = register(template(), GROUND, AT, moved, AT).goodness_of_fit
    passed, failed = (register(template(Tolerance=fit + step), GROUND, AT, moved, AT) for step in (-1e-6, 1e-6))
    assert (passed.succeeded, failed.succeeded, failed.tests[-1].value) == (True, False, fit)
    value, limit = map(float, failed.tests[-1].figures)
    assert value < limit


def test_nothing_carries_over_from_one_registration_to_the_next():
    settings = template()
    assert register(settings, GROUND, AT, shifted(GROUND, 2.2, 0), AT).succeeded
    assert register(settings, GROUND, AT, shifted(GROUND, 8.2, 0), AT).position == (88, 80)
    assert register(settings, GROUND, AT, FLAT, AT).position is None


def test_a_pattern_one_line_high():
    settings = template(pattern=61, search=71, PatternChip_Lines=1, SearchChip_Lines=7)
    assert register(settings, GROUND, AT, shifted(GROUND, 2, 1), AT).position == (82, 81)


def test_the_chips_are_kept_as_matched_even_on_failure():
    result = register(template(Gradient="Sobel", ReductionFactor=2, Tolerance=0.999), GROUND, AT, texture(seed=2), AT)
    assert not result.succeeded
    np.testing.assert_allclose(result.pattern_chip, chips.sobel(GROUND[72:87, 72:87]))
    assert [chip.shape for chip in (result.search_chip, *result.reduced_chips)] == [
        (31, 31),
        (7, 7),
        (15, 15),
        (15, 15),
    ]


def test_results_cannot_be_changed():
    result = register(template(), GROUND, AT, GROUND, AT)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.position = None
    with pytest.raises(ValueError, match="read-only"):
        result.fit_chip[0, 0] = 1


@pytest.mark.parametrize(("at", "warp"), [((np.nan, 1), None), (AT, [[1, 1], [1, 1]]), (AT, [1, 2, 3])])
def test_bad_arguments_are_refused(at, warp):
    with pytest.raises(matchtool.MatchtoolError):
        register(template(), GROUND, AT, GROUND, at, warp)


@pytest.mark.parametrize(
    ("interpolator", "clean", "beside_null"),
    [(chips.NEAREST, 16, 16), (chips.BILINEAR, 18.25, 18.25), (chips.CUBIC, 18.71875, 18.25)],
)
def test_interpolators_and_their_fallback(interpolator, clean, beside_null):
    pixels = np.tile(np.arange(1.0, 9) ** 2, (8, 1))
    assert chips.load_chip(chips.ArrayRaster(pixels), (4.25, 4), (1, 1), interpolator=interpolator) == clean
    pixels[2, 2] = np.nan
    assert chips.load_chip(chips.ArrayRaster(pixels), (4.25, 4), (1, 1), interpolator=interpolator) == beside_null
