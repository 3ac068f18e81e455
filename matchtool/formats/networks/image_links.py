"""Links from serial numbers to image files that a user made by hand. They are part of a network's notes."""

from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.networks.notes import read_notes


def read_links(network: Path) -> dict[str, str]:
    """Links that cannot be read count as none: the images then show as missing, and can be linked again."""
    try:
        return dict(read_notes(network).links)
    except MatchtoolError:
        return {}
