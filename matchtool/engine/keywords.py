"""Template keywords, declared once. Parsing, checking, the form, sweeps and the reference page read them."""

from dataclasses import dataclass
from typing import Any

from matchtool.base.parsing import how_to_write, parse_flag, parse_plain_number
from matchtool.base.wording import either, shortened

LARGEST_CHIP_SIDE = 4096
LARGEST_CHIP_PIXELS = 2048 * 2048
TEMPLATE_VERSION = 1
ADDITIONS = "Matchtool"
SIZE_KEYS = ("PatternChip.Samples", "PatternChip.Lines", "SearchChip.Samples", "SearchChip.Lines")
INTERPOLATORS = ("NearestNeighborType", "BiLinearType", "CubicConvolutionType")


@dataclass(frozen=True)
class Keyword:
    """One setting of a template. `kind` is int, float, bool, or str with `choices`. A default of None means unset."""

    group: str
    name: str
    kind: type
    default: Any
    help: str
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    odd: bool = False
    choices: tuple[str, ...] = ()
    required: bool = False
    isis: bool = False

    @property
    def key(self) -> str:
        return f"{self.group}.{self.name}"

    @property
    def allowed(self) -> str:
        if self.kind is bool:
            return "True or False"
        if self.kind is str:
            return either(self.choices) if self.choices else "any text"
        noun = "a whole number" if self.kind is int else "a number"
        if self.odd:
            noun = "an odd whole number"
        bounds = (("above", self.above), ("at least", self.minimum), ("at most", self.maximum))
        limits = " and ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
        return f"{noun}, {limits}" if limits else noun

    def allows(self, text: str) -> bool:
        try:
            self.parse(text)
        except ValueError:
            return False
        return True

    def refusal(self, text: str) -> str:
        """Why `text` is not allowed."""
        advice = how_to_write(text) if self.kind in (int, float) else ""
        return f"{self.name} must be {self.allowed}, not '{shortened(text)}'{advice}"

    def parse(self, text: str) -> Any:
        """The value that `text` spells. Raises ValueError if it is not allowed."""
        word = text.strip().lower()
        if self.kind is bool:
            return parse_flag(word)
        if self.kind is str:
            return self.choices[[choice.lower() for choice in self.choices].index(word)] if self.choices else text
        number = parse_plain_number(word)
        if (
            (self.kind is int and number != int(number))
            or (self.odd and number % 2 != 1)
            or (self.above is not None and number <= self.above)
            or (self.minimum is not None and number < self.minimum)
            or (self.maximum is not None and number > self.maximum)
        ):
            raise ValueError(text)
        return self.kind(number)


def isis_keyword(group: str, name: str, kind: type, default: Any, help: str, **limits: Any) -> Keyword:
    return Keyword(group, name, kind, default, help, isis=True, **limits)


def _chip(group: str, size: int, what: str) -> tuple[Keyword, ...]:
    side = {"minimum": 1, "maximum": LARGEST_CHIP_SIDE, "required": True}
    effect = "count as invalid. ISIS still matches them, except with AdaptiveGruen; see MaskInvalid."
    return (
        isis_keyword(group, "Samples", int, size, f"Width of {what}, in pixels.", **side),
        isis_keyword(group, "Lines", int, size, f"Height of {what}, in pixels.", **side),
        isis_keyword(group, "ValidMinimum", float, None, f"Pixels below this {effect}"),
        isis_keyword(group, "ValidMaximum", float, None, f"Pixels above this {effect}"),
    )


# fmt: off
NAME = isis_keyword("Algorithm", "Name", str, "MaximumCorrelation", "How the chips are compared.", required=True)

KEYWORDS: tuple[Keyword, ...] = (
    NAME,
    isis_keyword("Algorithm", "Tolerance", float, 0.7,
                 "The worst goodness of fit that is accepted. Its scale depends on the algorithm.", required=True),
    isis_keyword("Algorithm", "Gradient", str, "None",
                 "Sobel matches edges instead of brightness. It helps when the sun differs, and lowers every fit.",
                 choices=("None", "Sobel")),
    isis_keyword("Algorithm", "SubpixelAccuracy", bool, True, "Refine the best whole pixel to a fraction."),
    isis_keyword("Algorithm", "ReductionFactor", int, 1,
                 "Search chips this many times smaller first, then only near their best fit.", minimum=1, maximum=2048),
    isis_keyword("Algorithm", "ChipInterpolator", str, "CubicConvolutionType",
                 "How both chips are resampled from their images.", choices=INTERPOLATORS),
    *_chip("PatternChip", 15, "the piece of the reference image that is looked for"),
    isis_keyword("PatternChip", "ValidPercent", float, 50.0, "The share of the pattern that must be valid.",
                 above=0, maximum=100),
    isis_keyword("PatternChip", "MinimumZScore", float, 1.0,
                 "Standard deviations by which the darkest or brightest pattern pixel must stand out.", above=0),
    *_chip("SearchChip", 30, "the area that is searched"),
    isis_keyword("SearchChip", "SubchipValidPercent", float, 50.0,
                 "The share of valid pixels that the search chip needs under the pattern.", above=0, maximum=100),
    isis_keyword("SurfaceModel", "WindowSize", int, 5, "Side of the part of the fit chip that the centroid uses.",
                 minimum=3, maximum=LARGEST_CHIP_SIDE, odd=True),
    isis_keyword("SurfaceModel", "DistanceTolerance", float, 1.5,
                 "The furthest that the sub-pixel step may move on either axis, in pixels.", above=0),
    Keyword(ADDITIONS, "Refinement", str, "Centroid",
            "The sub-pixel step. Centroid is ISIS's; Quadratic fits a surface to the peak; LeastSquares matches "
            "the pixels themselves and gives an error ellipse.", choices=("Centroid", "Quadratic", "LeastSquares")),
    Keyword(ADDITIONS, "MaskInvalid", bool, False,
            "Leave pixels beyond ValidMinimum and ValidMaximum out of the match. The limits then apply to "
            "image values, before any Gradient."),
    Keyword(ADDITIONS, "RefuseReversed", bool, False, "Fail when the best match has light and dark exchanged."),
    Keyword(ADDITIONS, "MinimumPeakRatio", float, None,
            "How many times better than the runner-up the best peak must be.", minimum=1),
    Keyword(ADDITIONS, "MaximumShift", float, None,
            "The furthest that a measure may move, in pixels of its own image.", above=0),
    Keyword(ADDITIONS, "ReverseTolerance", float, None,
            "Register back from the result, and land within this many pixels of the coarser image.", above=0),
    Keyword(ADDITIONS, "Relay", bool, False,
            "Where the reference fails, use the point's accepted measures as the pattern, best first."),
    Keyword(ADDITIONS, "Widenings", int, 0,
            "On failure, double the pattern and try again, up to this many times. The result then rests on ground "
            "further away, and on the warp holding that far.", minimum=0, maximum=4),
)
# fmt: on
