"""A checked set of registration settings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matchtool.engine.algorithm_traits import AlgorithmTraits
from matchtool.engine.keywords import ADDITIONS, KEYWORDS, LARGEST_CHIP_PIXELS, TEMPLATE_VERSION, Keyword


@dataclass(frozen=True, eq=False)
class Template:
    """Made by `parse_template` or `read_template`. `template["PatternChip.Samples"]` gives a setting."""

    algorithm: AlgorithmTraits
    given: Mapping[str, Any]
    text: str = ""

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return KEYWORDS + self.algorithm.keywords

    @cached_property
    def _values(self) -> dict[str, Any]:
        return {keyword.key: keyword.default for keyword in self.keywords} | dict(self.given)

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def size(self, chip: str) -> tuple[int, int]:
        """(samples, lines) of "PatternChip" or "SearchChip"."""
        return self._sizes[chip]

    def valid_range(self, chip: str) -> tuple[float, float]:
        return self._valid_ranges[chip]

    @cached_property
    def _sizes(self) -> dict[str, tuple[int, int]]:
        return {chip: (self[f"{chip}.Samples"], self[f"{chip}.Lines"]) for chip in ("PatternChip", "SearchChip")}

    @cached_property
    def _valid_ranges(self) -> dict[str, tuple[float, float]]:
        ranges = {}
        for chip in self._sizes:
            low, high = self[f"{chip}.ValidMinimum"], self[f"{chip}.ValidMaximum"]
            ranges[chip] = float("-inf" if low is None else low), float("inf" if high is None else high)
        return ranges

    def as_pvl(self) -> Any:
        """A new `pvl.PVLModule` of the keywords that are set. `parse_template` turns one back into a template."""
        import pvl

        groups: dict[str, Any] = {}
        for key, value in self.given.items():
            group, name = key.split(".")
            groups.setdefault(group, pvl.PVLGroup())[name] = value
        if ADDITIONS in groups:
            groups[ADDITIONS]["Version"] = TEMPLATE_VERSION
        return pvl.PVLModule(AutoRegistration=pvl.PVLObject(groups))

    def changed(self, values: Mapping[str, Any]) -> "Template":
        """A variant for one use, unchecked and without text."""
        return Template(self.algorithm, {**self.given, **values})


def conflicts(template: Template) -> Iterator[tuple[str, str]]:
    """(keyword, message) for each combination of allowed values that cannot register anything."""
    factor = template["Algorithm.ReductionFactor"]
    margin = template["SurfaceModel.WindowSize"] // 2 + 1
    pattern, search = template.size("PatternChip"), template.size("SearchChip")
    for axis, inner, outer in zip(("Samples", "Lines"), pattern, search, strict=True):
        if outer < inner + margin:
            reason = f"the pattern's {inner}, plus {margin} for WindowSize"
            yield f"SearchChip.{axis}", f"SearchChip {axis} is {outer} but must be at least {inner + margin}: {reason}"
    if search[0] * search[1] > LARGEST_CHIP_PIXELS:
        yield "SearchChip.Samples", f"SearchChip is over the limit of {LARGEST_CHIP_PIXELS:,} pixels"
    if template["Algorithm.Gradient"] == "Sobel" and min(pattern) < 3:
        yield "Algorithm.Gradient", "Sobel needs a pattern of at least 3 by 3"
    if factor > 1:
        tacks = [(inner // factor - 1) // 2 + 1 for inner in pattern]
        if min(pattern) // factor < 2:
            yield "Algorithm.ReductionFactor", f"ReductionFactor {factor} leaves the pattern under 2 pixels wide"
        elif all(tack == outer // factor - tack + 1 for tack, outer in zip(tacks, search, strict=True)):
            yield "Algorithm.ReductionFactor", f"ReductionFactor {factor} leaves no room to search: enlarge SearchChip"
    for chip in ("PatternChip", "SearchChip"):
        low, high = template.valid_range(chip)
        if low >= high:
            yield f"{chip}.ValidMinimum", f"ValidMinimum {low:g} must be below ValidMaximum {high:g}"
