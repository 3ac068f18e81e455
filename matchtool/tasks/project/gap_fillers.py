"""Which of the images that came with other points are needed beside those that are open."""

import os
from collections.abc import Collection, Sequence
from typing import NamedTuple

from matchtool.base.wording import some
from matchtool.network.network import Network
from matchtool.tasks.project.catalog import Listed, match_images


class Fillers(NamedTuple):
    images: list[Listed]
    sources: tuple[str, ...]
    """What to remember, so that just these are opened the next time."""
    doubts: list[str]


def gap_fillers(
    network: Network,
    offered: Sequence[Listed],
    sources: Sequence[str],
    present: Sequence[Listed],
    linked: Collection[str],
) -> Fillers:
    """A copy of an open image is left out, since two files that answer to one serial number make it unusable.

    Without `sources` the offered images come from scanning a folder, and only those that are measured are taken.
    """
    ours = match_images(network.serials, present)
    measured = set(network.serials)
    images = []
    unlike = []
    has_copies = False
    for serial, entry in match_images(measured, offered).entries.items():
        own, other = ours.image(serial), entry.image
        if own is None:
            if sources or (serial in measured and serial not in linked):
                images.append(entry._replace(is_scanned=False))
        elif other is None or os.path.realpath(other.path) != os.path.realpath(own.path):
            has_copies = True
            if other and serial in measured and (other.samples, other.lines) != (own.samples, own.lines):
                unlike.append(entry.name)
    doubt = (
        f"Not opened: {some(unlike)}. An open image of another size has the same serial number, so the measures that "
        "came may be misplaced on it."
    )
    names = sources if sources and not has_copies else [entry.name for entry in images]
    return Fillers(images, tuple(names), [doubt] if unlike else [])
