"""Read all that the window needs to take up a network: the file, and what has been noted about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress
from matchtool.formats.networks.notes import follow_move, read_notes
from matchtool.formats.saving import Fingerprint, fingerprint
from matchtool.network import edits
from matchtool.network.network import Network
from matchtool.network.problems import Problem, find_problems
from matchtool.tasks.project.catalog import Catalog, Listed, image_names, open_listed
from matchtool.tasks.project.note_keeping import Sitting, recall_stale
from matchtool.tasks.project.opening import Inputs, open_network
from matchtool.tasks.project.warming import MOST_UNCOMPILED, warm_tables


@dataclass(frozen=True)
class Opened:
    network: Network
    source: Path | None = None
    is_imported: bool = False
    """Whether `source` is a CSV file, which Save must not put another form in place of."""
    fingerprint: Fingerprint | None = None
    listed: Sequence[Listed] | None = None
    problems: Sequence[Problem] = ()
    sitting: Sitting = field(default_factory=Sitting)
    warning: str = ""
    remarks: Sequence[str] = ()
    """What was left out or assumed in importing a CSV file."""


def read_inputs(inputs: Inputs, progress: Progress, earlier: Opened | None = None) -> Opened:
    """`earlier` is what the same inputs gave before. It is used again unless the file has changed."""
    if inputs.network is None:
        return earlier or _new_network(inputs, progress)
    path = inputs.network.absolute()
    found = fingerprint(path)
    if earlier is None or earlier.fingerprint != found:
        remarks: list[str] = []
        network = open_network(inputs.network, progress, remarks.append)
        if network.measure_count > MOST_UNCOMPILED:
            warm_tables()
        is_imported = network.format == "csv"
        if is_imported:
            network = replace(network, format="binary")
        earlier = Opened(network, path, is_imported, found, problems=find_problems(network, most=1), remarks=remarks)
    return _with_notes(earlier, path)


def _with_notes(opened: Opened, path: Path) -> Opened:
    try:
        follow_move(path)
        opened = replace(opened, sitting=Sitting.of(read_notes(path), opened.network))
        recall_stale(opened.network, path)
    except MatchtoolError as error:
        return replace(opened, warning=f"Some of the marks and links of {path.name} are missing. {error}")
    return opened


def _new_network(inputs: Inputs, progress: Progress) -> Opened:
    if inputs.header:
        return Opened(Network.of(inputs.header))
    listed = open_listed(image_names(inputs.images), progress)
    if listed and not any(entry.image for entry in listed):
        raise MatchtoolError(listed[0].problem)
    target = Catalog(tuple(listed)).target
    return Opened(Network.of(edits.new_header("matchtool", target)), listed=listed)
