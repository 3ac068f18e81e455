"""The health of a network as a list of findings, for the panel and for `matchtool check`."""

from collections.abc import Iterator
from typing import NamedTuple

from matchtool.base.wording import counted
from matchtool.network.health.assessment import POINT_FINDINGS
from matchtool.network.tables.column import Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.filters import parse_filter
from matchtool.network.tables.image_columns import IMAGES
from matchtool.network.tables.measure_columns import on_special
from matchtool.network.tables.point_columns import POINTS

FEW_POINTS = 4
LOW_COVERAGE = 0.25
RULE = (
    "Ignored points and measures join nothing and cover nothing, and are never themselves a finding. "
    "An image that has only ignored measures is an island by itself."
)

ADVICE = {
    "fixed_without_position": "jigsaw stops on these. Give each an a priori position, or make it Free.",
    "constrained_without_sigmas": "jigsaw treats these as Free. Give each an a priori position and sigmas.",
    "free_with_ground": "jigsaw overwrites their positions. Make them Fixed, or Constrained with sigmas.",
    "duplicates": "Each lies within a pixel of another on every image that both use. The Health panel merges them.",
}


class Finding(NamedTuple):
    name: str
    title: str
    number: int | None
    """None when it has not been checked."""
    breaks: bool
    """Whether a bundle adjustment would fail or mislead, and not only be weak."""
    table: Table
    filter: str
    """Lists the points or images concerned."""

    @property
    def is_found(self) -> bool:
        return bool(self.number) and not self._is_one_island

    @property
    def _is_one_island(self) -> bool:
        return self.name == "islands" and self.number == 1

    @property
    def answer(self) -> str:
        """The number as it is shown, or nothing if it has not been checked."""
        if self.number is None:
            return ""
        return "yes" if self._is_one_island else f"{self.number:,}"


def findings(context: TableContext, low_coverage: float = LOW_COVERAGE) -> Iterator[Finding]:
    health = context.health
    images = IMAGES.keys(context)
    has_images = any(facts.path for facts in context.images.values())

    def of_images(name: str, title: str, text: str, breaks: bool = False, checked: bool = True) -> Finding:
        chosen = parse_filter(text, IMAGES)
        return Finding(
            name, title, int(chosen.test(context, images).sum()) if chosen and checked else None, breaks, IMAGES, text
        )

    islands = health.island_count
    yield Finding("islands", "Connected" if islands == 1 else "Islands", islands, True, IMAGES, "island > 1")
    yield of_images("no_points", "Images with no point in use", "points = 0 and measures > 0", True)
    yield of_images("one_point", "Images with one point", "points = 1")
    yield of_images("few_points", f"Images with 2 to {FEW_POINTS - 1} points", f"points > 1 and points < {FEW_POINTS}")
    yield of_images(
        "low_coverage",
        f"Images under {low_coverage:.0%} covered",
        f"coverage < {low_coverage:g} and points > 0",
        checked=has_images,
    )
    yield of_images("no_image", "Serial numbers without an image", "points > 0 and samples = none", True, has_images)
    yield of_images("no_measures", "Listed images without measures", "measures = 0", checked=has_images)
    for (name, fault), number in zip(POINT_FINDINGS.items(), health.findings.tolist(), strict=True):
        yield Finding(name, fault.title, number, fault.breaks, POINTS, f"{fault.filter} and not ignored")
    yield Finding("duplicates", "Duplicate points", int(health.is_duplicate.sum()), False, POINTS, "duplicate")
    outside = int(health.count("outside").sum()) if has_images else None
    yield Finding(
        "outside", "Measures outside their image", outside, True, POINTS, "any(outside and not ignored) and not ignored"
    )
    special = None
    if context.derived.special and has_images:
        rows = context.network.measure_rows
        special = int((on_special(context, rows) & context.network.in_use(rows)).sum())
    yield Finding(
        "special", "Measures on special pixels", special, False, POINTS, "any(special and not ignored) and not ignored"
    )


def members(context: TableContext, finding: Finding) -> list[str]:
    """The ids of a finding's points, or the serial numbers of its images."""
    table = finding.table
    chosen = parse_filter(finding.filter, finding.table)
    if not finding.is_found or chosen is None:
        return []
    rows = table.rows(context, table.keys(context))
    return table["id" if table is POINTS else "serial"].cells(context, rows[chosen.test(context, rows)])


def verdict(found: list[Finding]) -> str:
    if any(each.is_found and each.breaks for each in found):
        return "broken"
    return "weak" if any(each.is_found for each in found) else "healthy"


def verdict_in_words(found: list[Finding]) -> str:
    state = verdict(found)
    unmeasured = next((each.number for each in found if each.name == "no_measures"), 0)
    if state == "broken":
        return "Broken: a bundle adjustment would fail or mislead."
    if unmeasured:
        return f"The measured images hold together, but {counted(unmeasured, 'image has', 'images have')} no measure."
    return "It holds together, but is weak in places." if state == "weak" else "Healthy."
