"""The first stage of a build: find how the images lie to one another."""

from collections.abc import Iterator, Mapping, Sequence, Set
from functools import partial

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.base.wording import some
from matchtool.engine.alignment import affine
from matchtool.engine.alignment.verification import FEWEST_AGREEING
from matchtool.formats.images.image import Image
from matchtool.geometry.alignments import Patches, match_between
from matchtool.geometry.locator import Locator
from matchtool.network.network import Network
from matchtool.tasks.building.linking import Links
from matchtool.tasks.building.overlaps import Overlap, Pair, are_inside, by_footprints, grid_over
from matchtool.tasks.building.pair_matching import Effort, Trying, match_pair
from matchtool.tasks.building.sharing import Sharing
from matchtool.tasks.building.web import Web
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.workers.images import NamedImages

MOST_TIES_TAKEN = 100
"""Of those that the network has for one pair."""
LEAST_EXTENT = 0.25
"""Ties that huddle in less than this share of an overlap say too little about the rest of it."""


def survey(
    network: Network,
    catalog: Catalog,
    by_serial: Mapping[str, Image],
    searched: Set[str] | None,
    sharing: Sharing,
    progress: Progress,
) -> Web:
    """See `Request` for `searched`."""
    serials, images = list(by_serial), list(by_serial.values())
    names = [catalog.entries[serial].name for serial in serials]
    links = Links(images, *by_footprints(images, part(progress, 0, 0.1)))
    if searched is not None:
        links.searched = {index for index, serial in enumerate(serials) if serial in searched}
    locator = catalog.locator(network)
    _take_known(links, locator, serials, part(progress, 0.1, 0.15))
    work = partial(match_pair, NamedImages(dict(zip(names, images, strict=True))))
    reached = [0.15]

    def match(effort: Effort, wanted: Sequence[tuple[Pair, Array | None]]) -> list[Array]:
        # The number of rounds is not known, so each takes a share of what is left.
        reached.append(reached[-1] + (1 - reached[-1]) * (0.7 if len(reached) == 1 else 0.3))
        items = [Trying(names[first], names[second], effort, guess) for (first, second), guess in wanted]
        return [np.array(ties, float) for ties in sharing.map("pairs", work, items, part(progress, *reached[-2:]))]

    links.complete(match)
    if _take_few(links, locator, serials):
        links.complete(match)
    return Web(catalog, serials, links)


def _pairs_in(locator: Locator, serials: Sequence[str], progress: Progress = silent) -> Iterator[tuple[Pair, Array]]:
    """The measured ties of each pair of these images that has any."""
    indices = {serial: index for index, serial in enumerate(serials)}
    for index, serial in enumerate(tracked(serials, progress)):
        for other in locator.neighbours(serial):
            if indices.get(other, -1) > index:
                ties = locator.ties(serial, other, is_strict=True).places
                yield (index, indices[other]), ties[:: len(ties) // MOST_TIES_TAKEN + 1]


def _extent(places: Array) -> float:
    """In proportion to the area that they spread over."""
    return float(np.sqrt(abs(np.linalg.det(np.cov(places.T)))))


def _take_known(links: Links, locator: Locator, serials: Sequence[str], progress: Progress) -> None:
    """Pairs that the network ties well, or that have been matched before, need no match."""
    for pair, ties in _pairs_in(locator, serials, progress):
        matrix = affine.fit(ties[:, :2], ties[:, 2:]) if len(ties) >= FEWEST_AGREEING else None
        if matrix is None:
            continue
        grid = grid_over(links.images[pair[0]])
        shared = grid[are_inside(links.images[pair[1]], affine.carry(matrix, grid))]
        if len(shared) < 3 or _extent(ties[:, :2]) >= LEAST_EXTENT * _extent(shared):
            links.add(pair, ties)
        else:
            links.reserves[pair] = ties
            links.overlaps.setdefault(pair, Overlap(len(shared) / len(grid), matrix))
    indices = {serial: index for index, serial in enumerate(serials)}
    for refs in list(locator.alignments):
        first, second = sorted(indices.get(ref, -1) if isinstance(ref, str) else -1 for ref in refs)
        if first < 0 or (first, second) in links.ties:
            continue
        found = match_between(locator.alignments, serials[first], serials[second])
        if isinstance(found, Patches):
            links.add((first, second), found.places)
        elif found is not None:
            links.overlaps[first, second] = Overlap(1.0, found)


def _take_few(links: Links, locator: Locator, serials: Sequence[str]) -> bool:
    """A few points that the user has placed can join images that the pixels could not. Says if any did."""
    groups, before = links.groups(), len(links.ties)
    pairs = list(_pairs_in(locator, serials)) if groups.n_subsets > 1 else []
    for pair, ties in sorted(pairs, key=lambda each: -len(each[1])):
        least = 1 if links.placed.issuperset(pair) else 2
        if len(ties) >= least and groups.merge(*pair):
            links.add(pair, ties)
    return len(links.ties) > before


def why_untied(links: Links, catalog: Catalog, serials: Sequence[str], index: int, was_searched: bool) -> str:
    if was_searched:
        return "It was aligned with another image, but no measure on it was confirmed. Try another template."
    if links.neighbours[index]:
        return (
            "It was aligned with another image, but no point fell on the ground that they share. Ask for more points."
        )
    if tried := links.tried_with(index):
        names = some(catalog.name(serials[other]) for other in tried)
        return f"It could not be aligned with {names}. If they overlap, place three points by hand and build again."
    if index in links.placed:
        return f"Its {'camera' if links.images[index].camera else 'map'} puts it apart from all the other images."
    if len(serials) > 1:
        return (
            "It was not tried, as the images listed near it had failed too often. List it beside one that it overlaps."
        )
    return "There is no other image to tie it to."
