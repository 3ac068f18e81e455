"""The files that a user chose by hand for a network's images. They are part of its notes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.networks.notes import read_notes


@dataclass(frozen=True)
class CameraChoices:
    files: Mapping[str, str] = field(default_factory=dict)
    """ISDs and CSM states by serial number."""
    dem: str = ""
    """The shape for every camera. With none, each has its label's."""


def read_links(network: Path) -> tuple[dict[str, str], CameraChoices]:
    """Image files by serial number, and the cameras' files.

    Links that cannot be read count as none: the images then show as missing, and can be linked again.
    """
    try:
        notes = read_notes(network)
    except MatchtoolError:
        return {}, CameraChoices()
    return dict(notes.links), CameraChoices(notes.cameras, notes.dem.name if notes.dem else "")
