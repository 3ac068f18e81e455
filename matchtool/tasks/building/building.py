"""Build a network from images, or add to one: survey, seed, measure and screen."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from matchtool.adjustment.islands import islands_of
from matchtool.base.arrays import Array, position, set_difference
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.engine.template import Template
from matchtool.formats.templates.reading import read_template, shipped_templates
from matchtool.network.network import Network
from matchtool.network.numbers import Row, Slot
from matchtool.network.point_ids import fresh_ids
from matchtool.tasks.building import screening
from matchtool.tasks.building.findings import Findings
from matchtool.tasks.building.measuring import Measured, measure
from matchtool.tasks.building.request import Built, Request
from matchtool.tasks.building.seeding import find_seeds, old_points
from matchtool.tasks.building.sharing import Sharing, sharing
from matchtool.tasks.building.spreading import spread
from matchtool.tasks.building.survey import survey, why_untied
from matchtool.tasks.building.web import Sightings, Web, joined
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering.plan import MeasureRef, PointJob
from matchtool.tasks.workers.images import NamedImages
from matchtool.tasks.workers.pool import WorkerPool

ROUNDS = 4
"""Each round after the first seeds again where points failed."""
NEAR_ENOUGH = 0.005
"""No round is spent on a shortfall of this share."""
TRIED_POINTS = 24
FINE, STURDY = "precise", "robust"
GOOD_ENOUGH = 0.9
"""The fine template is chosen if it finds this share of what the sturdy one does."""
FEW_IMAGES = 30
"""So few are done in threads before processes could repay their start."""


def build(
    network: Network,
    catalog: Catalog,
    request: Request,
    pool: WorkerPool | None = None,
    progress: Progress = silent,
    save: Callable[[Built], object] | None = None,
) -> Built:
    """`save` is called with the result before the checkpoint is removed, so a failure to write loses no work."""
    images = {serial: image for serial in request.serials if (image := catalog.image(serial))}
    for serial in (request.area.serial, request.area.other) if request.area else ():
        if serial is not None and serial not in images:
            raise MatchtoolError(catalog.absence(serial))
    pool = pool or WorkerPool(threads=len(images) <= FEW_IMAGES)
    with sharing(pool, {catalog.entries[serial].name: image for serial, image in images.items()}) as shared:
        web = survey(network, catalog, images, request.searched, shared, part(progress, 0, 0.35))
        built = _Build(network, catalog, request, web, shared).run(part(progress, 0.35, 1))
        for image in images.values():
            image.check_unchanged()
        if save:
            save(built)
    return built


class _Build:
    def __init__(self, network: Network, catalog: Catalog, request: Request, web: Web, shared: Sharing) -> None:
        self._network = network
        self._catalog = catalog
        self._request = request
        self._web = web
        self._shared = shared
        self._names = [catalog.entries[serial].name for serial in web.serials]
        self._opener = NamedImages(dict(zip(self._names, web.links.images, strict=True)))
        self._template = request.template
        self._chosen = ""
        self._contradicted = self._tried = 0
        self._searched: set[int] = set()
        self._doubted = np.zeros(0, int)
        # Ignored measures count too, since someone has judged that ground.
        rows = (network.rows_on(serial) for serial in web.serials)
        self._existing = [network.positions(own[network.has_position(own)]) for own in rows]

    def run(self, progress: Progress) -> Built:
        network, request, web = self._network, self._request, self._web
        old, slots = old_points(network, web, request, part(progress, 0, 0.03))
        seeds = find_seeds(web, self._names, request, self._shared, part(progress, 0.03, 0.15))
        findings = Findings(joined([old, seeds.candidates]))
        merits, old_count = seeds.merits.copy(), len(slots)
        known = screening.witnesses(network, web.serials, slots, len(findings.firsts))
        if old_count:
            share = 0.6 * old_count / (old_count + request.count)
            self._measure(findings, range(old_count), old_count, part(progress, 0.15, 0.15 + share))
            progress = part(progress, share, 1)
        for number in range(ROUNDS):
            within = part(progress, 0.97 - 0.82 * 0.3**number, 0.97 - 0.82 * 0.3 ** (number + 1))
            lacking = request.count - int((findings.places >= old_count).sum())
            if number and lacking <= NEAR_ENOUGH * request.count:
                break
            chosen = spread(
                seeds.candidates, merits, seeds.sizes, self._taken(findings), lacking, part(within, 0, 0.05)
            )
            if chosen:
                merits[chosen] = 0
                self._measure(findings, [old_count + each for each in chosen], old_count, part(within, 0.05, 0.85))
            elif number:
                break
            self._ask_rays(findings, known, part(within, 0.85, 1))
        return self._result(findings, slots, part(progress, 0.97, 1))

    def _taken(self, findings: Findings) -> list[Array]:
        """The points in each image. One that failed to register there still holds its place, so it is not repeated."""
        rows = np.flatnonzero(np.repeat(findings.is_kept[findings.firsts], findings.counts))
        rows = rows[np.argsort(findings.expected.images[rows], kind="stable")]
        ends = np.searchsorted(findings.expected.images[rows], np.arange(1, len(self._existing)))
        return [np.vstack(each) for each in zip(self._existing, np.split(findings.positions[rows], ends), strict=True)]

    def _measure(self, findings: Findings, places: Sequence[int], old_count: int, progress: Progress) -> None:
        if self._template is None:
            self._choose_template(
                [self._job(findings, place) for place in places[:TRIED_POINTS]], part(progress, 0, 0.05)
            )
        assert self._template is not None
        self._tried += len(places)
        self._searched.update(findings.expected.images[np.isin(findings.expected.owners, places)].tolist())
        ordered = sorted(places)  # By image, so that tiles are reused.
        jobs = [self._job(findings, place) for place in ordered]
        for place, measured in zip(ordered, self._run(self._template, jobs, part(progress, 0.05, 0.9)), strict=True):
            findings.add(place, measured)
        findings.drop(findings.repeats(self._existing, old_count))
        rows = findings.rows
        expected = findings.expected.positions[rows]
        is_wrong = screening.against_neighbours(
            self._catalog, self._web, findings.found, expected, part(progress, 0.9, 1)
        )
        # On a peak or in a pit, a true measure is far from its neighbours. The rays may yet clear it.
        found = findings.found
        has_camera = np.array([image.camera is not None for image in self._web.links.images])[found.images]
        has_rays = (np.repeat(found.counts, found.counts) >= screening.CONFIRMING_RAYS) | (found.owners < old_count)
        self._doubted = rows[is_wrong & has_camera & has_rays]
        self._contradicted += findings.drop(set_difference(rows[is_wrong], self._doubted))

    def _ask_rays(self, findings: Findings, known: Sightings, progress: Progress) -> None:
        rows = findings.rows
        verdicts = screening.against_rays(self._catalog, self._web.serials, findings.found, known, progress)
        self._contradicted += findings.drop(
            rows[verdicts.is_wrong | (np.isin(rows, self._doubted) & ~verdicts.is_confirmed)]
        )

    def _job(self, findings: Findings, place: int) -> PointJob:
        _, images, positions, warps = findings.expected
        reference, *targets = (
            MeasureRef(Row(row), self._names[images[row]], position(positions[row]), warps[row])
            for row in findings.rows_of(place)
        )
        return PointJob(reference, tuple(targets))

    def _run(self, template: Template, jobs: Sequence[PointJob], progress: Progress) -> list[list[Measured]]:
        stage = template.algorithm.name, sorted(template.given.items())
        found = self._shared.map(stage, partial(measure, template, self._opener), jobs, progress)
        return [[Measured(*each) for each in own] for own in found]

    def _choose_template(self, jobs: Sequence[PointJob], progress: Progress) -> None:
        templates = {name: read_template(shipped_templates()[name]) for name in (FINE, STURDY)}
        counts = {
            name: sum(map(len, self._run(template, jobs, part(progress, place / 2, (place + 1) / 2))))
            for place, (name, template) in enumerate(templates.items())
        }
        self._chosen = FINE if counts[FINE] >= max(GOOD_ENOUGH * counts[STURDY], 1) else STURDY
        self._template = templates[self._chosen]

    def _result(self, findings: Findings, slots: Array, progress: Progress) -> Built:
        network, serials = self._network, self._web.serials
        ids = fresh_ids(network)
        points, additions = [], {}
        for place in tracked(findings.places.tolist(), progress):
            if place < len(slots):
                additions[Slot(int(slots[place]))] = findings.measures(place, serials)
            else:
                points.append(findings.point(place, next(ids), serials))
        apart, islands, untied = self._groups(findings)
        return Built(
            network=network,
            points=points,
            additions=additions,
            untied=untied,
            islands=islands,
            apart=apart,
            template=self._chosen,
            contradicted=self._contradicted,
            tried=self._tried,
            resumed=self._shared.has_resumed,
        )

    def _groups(self, findings: Findings) -> tuple[list[str], int, dict[str, str]]:
        """The names of the images outside the largest island, the number of islands, and why an image is in none."""
        network, catalog, serials = self._network, self._catalog, self._web.serials
        found, rows = findings.found, network.measure_rows
        rows = rows[network.in_use(rows)]
        numbers = np.array([network.image_number(serial) for serial in serials], int)
        count = len(network.image_serials)
        numbers = np.where(numbers < 0, count + np.arange(len(numbers)), numbers)
        images = np.r_[network.images_of(rows), numbers[found.images]]
        owners = np.r_[network.records_of(rows), network.record_limit + found.owners]
        islands = islands_of(images, owners, count + len(serials))
        sizes = np.bincount(islands)
        absent = {serial for serial in self._request.serials if catalog.image(serial) is None} - set(network.serials)
        untied = {serial: catalog.absence(serial) for serial in self._request.serials if serial in absent}
        for index in np.flatnonzero(sizes[islands[numbers]] == 1).tolist():
            untied[serials[index]] = why_untied(self._web.links, catalog, serials, index, index in self._searched)
        is_apart = (sizes[islands[numbers]] > 1) & (islands[numbers] != sizes.argmax()) if len(numbers) else numbers
        return (
            [catalog.name(serials[index]) for index in np.flatnonzero(is_apart).tolist()],
            int((sizes > 1).sum()),
            untied,
        )
