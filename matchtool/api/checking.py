"""The health check, for scripts."""

from dataclasses import dataclass

from matchtool.api.arguments import Images, catalog_of, checked_progress, finite_number, need_network, refusal
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.network.network import Network
from matchtool.network.problems import find_problems
from matchtool.network.tables.derived import Need
from matchtool.tasks.quality import findings
from matchtool.tasks.quality.deriving import context_with

MOST_PROBLEMS = 1000


@dataclass(frozen=True)
class HealthReport:
    """What `check_network` found."""

    verdict: str
    """One of "healthy", "weak" and "broken"."""
    findings: dict[str, list[str] | None]
    """The point ids or serial numbers at fault, under the names of `matchtool check --json`; None if not checked."""
    islands: list[list[str]]
    """The serial numbers in each group of connected images."""
    problems: list[str]
    """A sentence for each thing that ISIS would refuse or misread, up to 1,000."""


def check_network(
    network: Network,
    images: Images | None = None,
    *,
    coverage: float = findings.LOW_COVERAGE,
    pixels: bool = False,
    progress: Progress = silent,
) -> HealthReport:
    """Check that a network holds together, as `matchtool check` does.

    Parameters
    ----------
    network
        The network to check.
    images
        List files, folders, globs or image files. Without them, coverage and positions are not checked.
    coverage
        An image is reported if its measures span less than this share of it, from 0 to 1.
    pixels
        Whether to read the images, to find measures on special pixels.
    progress
        Called with the share of the work done, from 0 to 1.
    """
    need_network(network)
    if not 0 <= finite_number("coverage", coverage) <= 1:
        raise refusal("coverage", "from 0 to 1", coverage)
    progress = checked_progress(progress)
    if pixels and images is None:
        raise MatchtoolError("pixels=True needs the images")
    context = context_with(network, catalog_of(network, images), {Need.SPECIAL} if pixels else set(), progress)
    found = list(findings.findings(context, coverage))
    problems = find_problems(network, MOST_PROBLEMS)
    is_refused = any(problem.blocks_saving for problem in problems)
    members = {each.name: None if each.number is None else findings.members(context, each) for each in found}
    del members["islands"]  # They are reported whole.
    return HealthReport(
        verdict="broken" if is_refused else findings.verdict(found),
        findings=members,
        islands=context.health.islands(),
        problems=[problem.description for problem in problems],
    )
