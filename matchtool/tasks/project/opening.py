"""Tell what kind of file a user has handed over, and open it if it is a network."""

import glob
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress
from matchtool.formats.images.lists import holds_list, may_name_images
from matchtool.formats.images.signatures import holds_image
from matchtool.formats.networks.files import network_format, read_network
from matchtool.formats.networks.measures_csv import read_network_csv
from matchtool.formats.paths import existing_image, expand_variables, split_bands
from matchtool.formats.text import read_head
from matchtool.network.network import Network
from matchtool.network.point import Header


@dataclass
class Inputs:
    network: Path | None = None
    images: list[str] = field(default_factory=list)
    """Image files, lists, folders and globs."""
    template: str | None = None
    point: str | None = None
    header: Header | None = None
    """For a new network that is being recovered."""


def kind_of(name: str) -> str:
    """One of network, template and images, told by content where there is any."""
    path = Path(name)
    if not path.is_file():
        expanded = expand_variables(name)
        if Path(expanded).is_dir() or glob.has_magic(name) or existing_image(Path(split_bands(expanded)[0])):
            return "images"
        raise MatchtoolError(f"{name}: no such file")
    if holds_image(path):
        return "images"
    head = read_head(path)
    if network_format(head):
        return "network"
    if re.search(r"(?im)^[^\S\n]*(?:begin_?)?object\s*=\s*auto_?registration", head):
        return "template"
    if holds_list(path):
        return "images"
    suffix = path.suffix.lower()
    if network_format(head, suffix == ".csv"):
        return "network"
    return {".net": "network", ".cnet": "network", ".ctl": "network", ".pvl": "network", ".def": "template"}.get(
        suffix, "images"
    )


def open_network(path: Path, progress: Progress, warn: Callable[[str], object]) -> Network:
    """`read_network`, with what a CSV file leaves in doubt told to `warn` and not as Python warnings."""
    if network_format(read_head(path), path.suffix.lower() in (".csv", ".tsv")) == "csv":
        return read_network_csv(path, progress, warn)
    return read_network(path, progress=progress)


def sort_inputs(names: Iterable[str]) -> Inputs:
    inputs = Inputs()
    for name in names:
        kind = kind_of(name)
        if kind == "images":
            inputs.images.append(name)
        elif kind == "template":
            inputs.template = name
        elif inputs.network is not None:
            raise MatchtoolError(f"{name}: only one network can be open at a time")
        else:
            inputs.network = Path(name)
    return inputs


def is_foreign(name: str) -> bool:
    """A file such as a log, which `sort_inputs` would take for a list of images for want of anything better."""
    return Path(name).is_file() and kind_of(name) == "images" and not may_name_images(Path(name))


def what_it_holds(name: str) -> str:
    """Words for a file that is not a network, or nothing if we have no use for it."""
    path = Path(name)
    if holds_image(path):
        return "an image"
    if kind_of(name) == "template":
        return "a template"
    return "a list of images" if holds_list(path) else ""
