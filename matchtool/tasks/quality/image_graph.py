"""Lay out the graph of images, and find the points that alone hold parts of it together."""

from typing import NamedTuple

import numpy as np

from matchtool.base.arrays import Array, sorted_set
from matchtool.base.right_of_way import give_way
from matchtool.network.health.assessment import Health
from matchtool.network.health.overlaps import Overlaps, cut_vertices
from matchtool.network.numbers import Slot
from matchtool.tasks.project.catalog import Catalog

PIVOTS = 24
MOST_RELAXED = 150
MOST_EDGES = 6000


class ImageGraph(NamedTuple):
    health: Health
    images: Array
    places: Array
    """By image number."""
    edges: Array
    """Those to draw, as indices into the overlaps: all that hold it together, then the strongest."""
    bridges: dict[int, Slot]
    """For each edge made by a point that alone joins two parts, that point's slot."""


def image_graph(health: Health) -> ImageGraph:
    from scipy.sparse import csgraph, csr_matrix

    first, second = health.overlaps.pairs
    counts = health.overlaps.counts
    size = len(health.roots)
    graph = csr_matrix((1 / counts, (first, second)), (size, size))
    places = np.zeros((size, 2))
    # The islands are set side by side in rows, largest first.
    corner = np.zeros(2)
    row_height = 0.0
    width = 0.0
    for number in range(1, health.island_count + 1):
        members = np.flatnonzero(health.island_numbers == number)
        own = _layout(graph[members][:, members]) if len(members) > 1 else np.zeros((1, 2))
        own -= own.min(axis=0)
        gap = max(1.0, 0.04 * width)
        width = width or max(own[:, 0].max() * 1.6 + 2, 1.5 * health.island_count**0.5)
        if corner[0] and corner[0] + own[:, 0].max() > width:
            corner = np.array([0, corner[1] + row_height + gap])
            row_height = 0.0
        places[members] = own + corner
        corner = corner + np.array([own[:, 0].max() + gap, 0])
        row_height = max(row_height, own[:, 1].max())
    bridges = single_point_bridges(health)
    edges = np.arange(len(counts))
    if len(edges) > MOST_EDGES:
        tree = csgraph.minimum_spanning_tree(graph).tocoo()
        needed = np.searchsorted(
            health.overlaps.keys, np.minimum(tree.row, tree.col).astype(np.int64) << 32 | np.maximum(tree.row, tree.col)
        )
        edges = sorted_set(
            np.r_[needed, np.argsort(-counts)[: max(0, MOST_EDGES - len(needed))], list(bridges)].astype(np.int64)
        )
    return ImageGraph(health, np.flatnonzero(health.island_numbers), places, edges, bridges)


def single_point_bridges(health: Health) -> dict[int, Slot]:
    """Images that share two points survive the loss of either, so only the links between such groups are examined."""
    locator = Catalog().locator(health.network)  # The network may have been edited since its health was assessed.
    overlaps = health.overlaps
    serials = health.network.image_serials
    size = len(health.roots)
    strong = overlaps.counts > 1
    first, second = overlaps.pairs
    groups = Overlaps(overlaps.keys[strong], overlaps.counts[strong]).components(size)
    edges = np.flatnonzero(groups[first] != groups[second])
    slots = [locator.shared_slots(serials[first[edge]], serials[second[edge]])[0] for edge in edges]
    _, nodes = np.unique(np.array(slots, np.int64), return_inverse=True)
    cuts = cut_vertices(np.r_[groups[first[edges]], groups[second[edges]]], np.tile(size + nodes, 2), size + len(edges))
    return {
        int(edge): Slot(int(slot)) for edge, slot, node in zip(edges, slots, nodes, strict=True) if cuts[size + node]
    }


def _layout(graph: object) -> Array:
    """Scaling from the distances to a few far-apart images; for a small island, then relaxed against all distances."""
    from scipy.sparse import csgraph

    distances = [csgraph.shortest_path(graph, directed=False, unweighted=True, indices=0)]
    for _ in range(min(PIVOTS, len(distances[0]) - 1)):
        give_way()
        furthest = int(np.min(distances, axis=0).argmax())
        distances.append(csgraph.shortest_path(graph, directed=False, unweighted=True, indices=furthest))
    squares = np.square(distances)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    _, strengths, axes = np.linalg.svd(centred, full_matrices=False)
    places: Array = axes[:2].T * np.sqrt(strengths[:2])
    places *= np.max(distances) / max(np.ptp(places[:, 0]), 1e-9)
    # Images with the same neighbours would otherwise lie on one spot.
    places += np.random.default_rng(0).normal(0, 0.15, places.shape)
    if len(places) <= MOST_RELAXED:
        wanted = csgraph.shortest_path(graph, directed=False, unweighted=True)
        weights = np.where(wanted > 0, wanted.clip(min=1) ** -2.0, 0)[..., None]
        for _ in range(100):
            apart = places[:, None] - places
            targets = places + wanted[..., None] * apart / np.linalg.norm(apart, axis=2, keepdims=True).clip(min=1e-9)
            places = (places + (weights * targets).sum(axis=1) / weights.sum(axis=1)) / 2
    return places
