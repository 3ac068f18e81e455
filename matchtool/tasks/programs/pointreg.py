"""pointreg: `register`'s work, with ISIS's effects on points and measures."""

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from matchtool.base.arrays import set_difference
from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.progress import Progress, part, silent, tracked
from matchtool.engine.result import Status
from matchtool.engine.template import Template
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.networks.files import write_network
from matchtool.formats.saving import back_up, check_outputs, same_file, write_together
from matchtool.formats.templates.reading import read_template, template_path
from matchtool.geometry.locator import Locator
from matchtool.network import edits, locks
from matchtool.network.network import Network
from matchtool.network.numbers import Slots
from matchtool.network.point import Log, MeasureType, Point, PointType
from matchtool.network.problems import need_sound
from matchtool.tasks.editing import bulk
from matchtool.tasks.parameters import Parameter, Values
from matchtool.tasks.programs import validation
from matchtool.tasks.programs.isis_geometry import NOT_INTERSECTED, failing_off_body, with_isis_warps, without_warp
from matchtool.tasks.project.catalog import Catalog, image_names, match_images, open_links, open_listed
from matchtool.tasks.project.note_keeping import only_warning, recall_stale, remember_stale
from matchtool.tasks.project.opening import open_network
from matchtool.tasks.project.outputs import Warn, announce_losses, input_files
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.engine_statistics import Groups, engine_statistics, template_echo
from matchtool.tasks.registering.plan import make_plan
from matchtool.tasks.registering.worker import Outcome

NAME = "pointreg"
HEADINGS = (
    "PointId", "Filename", "MeasureType", "Reference", "EditLock", "Ignore", "Registered", "OriginalMeasurementSample",
    "OriginalMeasurementLine", "RegisteredMeasurementSample", "RegisteredMeasurementLine", "SampleShift", "LineShift",
    "PixelShift", "ZScoreMin", "ZScoreMax", "GoodnessOfFit",
)  # fmt: skip
# fmt: off
PARAMETERS = (
    Parameter("FROMLIST", Path, None, "The image list.", required=True),
    Parameter("CNET", Path, None, "The network to register.", required=True),
    Parameter("DEFFILE", Path, None, "A template file, or a shipped template's name.", required=True),
    Parameter("ONET", Path, None, "The network to write. If it is CNET, the old one is kept as .bak.", required=True),
    Parameter("FLATFILE", Path, None, "A CSV row for each measure."),
    Parameter("POINTS", str, "NONIGNORED", "Which points to register. They are first restored.",
              ("ALL", "NONIGNORED", "IGNORED")),
    Parameter("MEASURES", str, "ALL", "Which measures to register, ignored ones included.", ("ALL", "CANDIDATES")),
    Parameter("OUTPUTIGNORED", bool, True, "Keep points that end up ignored."),
    Parameter("OUTPUTFAILED", bool, True, "Keep measures that fail, as ignored Candidates."),
    Parameter("VALIDATE", str, "SKIP", "Register back, after registering or instead of it.", ("SKIP", "AFTER", "ONLY")),
    Parameter("REVERT", bool, True, "Put measures that fail validation back, as ignored Candidates."),
    Parameter("SEARCH", int, None, "Pixels to search when registering back. By default, WindowSize.", least=2,
              most=1000),
    Parameter("SHIFT", float, 1.0, "How far from the reference registering back may land, in pixels.", least=0),
    Parameter("RESTOLERANCE", float, 5.0, "Skip validation of images that differ by more metres a pixel.",
              least=0),
    Parameter("FALSEPOSITIVES", Path, None, "A CSV row for each measure that validation did not pass."),
)
# fmt: on


@dataclass(frozen=True)
class Registered:
    network: Network
    outcomes: list[Outcome]
    checks: list[validation.Check]
    groups: Groups


def register_network(
    locator: Locator, catalog: Catalog, template: Template, values: Values, progress: Progress = silent
) -> Registered:
    with ExitStack() as checkpoints:
        return _register(locator, catalog, template, values, progress, checkpoints)


def _register(
    locator: Locator, catalog: Catalog, template: Template, values: Values, progress: Progress, checkpoints: ExitStack
) -> Registered:
    """The checkpoint lasts until `checkpoints` closes without an error."""
    before = locator.network
    slots = _chosen_points(before, values["POINTS"])
    rows = before.rows_at(slots)
    for serial in before.serials_among(rows):
        if catalog.image(serial) is None:
            raise MatchtoolError(
                f"pointreg needs every image, as it would otherwise fail their measures. {catalog.absence(serial)}"
            )
    outcomes: list[Outcome] = []
    statistics = engine_statistics(template, outcomes)
    locked = 0
    if values["VALIDATE"] == "ONLY":
        network = _restored(before, slots, part(progress, 0, 0.5))
    else:
        locked = int(locks.are_locked(before, rows).sum())
        share = 1 if values["VALIDATE"] == "SKIP" else 0.5
        wanted = rows[locks.are_movable(before, rows)]
        if values["MEASURES"] == "CANDIDATES":
            wanted = wanted[~before.is_measured(wanted)]
        plan = make_plan(locator, catalog, wanted, template["Matchtool.Relay"])
        placed = plan.rows
        plan, unwarped = with_isis_warps(plan, template.size("SearchChip"))
        checkpoint = checkpoints.enter_context(resumable(template, plan, catalog))
        outcomes = batch.run_plan(template, plan, checkpoint, part(progress, 0, 0.9 * share))
        statistics = engine_statistics(template, outcomes)
        outcomes = failing_off_body(outcomes, before, catalog) + without_warp(unwarped)
        outcomes += [
            Outcome(row, "NoPosition", "The measure or its reference has no position.", 0)
            for row in set_difference(wanted, placed).tolist()
        ]
        network = _recorded(before, slots, outcomes, values, part(progress, 0.9 * share, share))
    checks: list[validation.Check] = []
    validation_groups: Groups = {}
    if values["VALIDATE"] != "SKIP":
        network, checks, validation_groups = validation.validate(
            catalog.locator(network), catalog, template, slots, values, part(progress, 0.5, 1)
        )
    ignored = _chosen_points(network, "IGNORED")
    if not values["OUTPUTIGNORED"]:
        network = network.applied(bulk.edit_points(network, ignored, edits.delete_point).swap)
    groups = _counts(len(network), len(ignored), locked, outcomes) | statistics
    groups["AutoRegistration"] = template_echo(template)
    return Registered(network, outcomes, checks, groups | validation_groups)


def _chosen_points(network: Network, choice: str) -> Slots:
    """`choice` is a value of POINTS."""
    if choice == "ALL":
        return network.slots
    is_ignored = network.point_ignored(network.live_records)
    return network.slots[is_ignored if choice == "IGNORED" else ~is_ignored]


def _counts(points: int, ignored: int, locked: int, outcomes: list[Outcome]) -> Groups:
    """As in ISIS, `ignored` includes points that were then deleted, and `locked` includes references."""
    registered = sum(outcome.succeeded for outcome in outcomes)
    off_body = sum(outcome.status == NOT_INTERSECTED for outcome in outcomes)
    return {
        "Points": {"Total": points, "Ignored": ignored},
        "Measures": {
            "Locked": locked,
            "Registered": registered,
            "NotIntersected": off_body,
            "Unregistered": len(outcomes) - registered - off_body,
        },
    }


def _with_explicit_reference(point: Point) -> Point:
    return point if point.reference is None or point.locked else edits.set_reference(point, point.reference)


def _restored(network: Network, slots: Slots, progress: Progress) -> Network:
    """What choosing a point does to it, even if nothing is registered."""
    changed = {}
    for slot in tracked(slots.tolist(), progress):
        point = _with_explicit_reference(network.point(slot))
        with suppress(Refused):
            point = edits.set_point(point, ignored=False)
        changed[slot] = point.encode()
    return network.applied(network.swap_encoded(changed))


def _recorded(network: Network, slots: Slots, outcomes: list[Outcome], values: Values, progress: Progress) -> Network:
    by_row = {outcome.row: outcome for outcome in outcomes}
    first_rows = network.first_rows(network.records[slots]).tolist()
    changed = {}
    for slot, first in zip(tracked(slots.tolist(), progress), first_rows, strict=True):
        point = _with_explicit_reference(network.point(slot))
        failed = []
        for index in range(len(point.measures)):
            if outcome := by_row.get(first + index):
                point = _record(point, index, outcome, batch.chooser(network, outcome, NAME))
                if not outcome.succeeded:
                    failed.append(index)
        if failed and not values["OUTPUTFAILED"]:
            point = edits.delete_measures(point, failed)
        usable = sum(not measure.ignored for measure in point.measures)
        with suppress(Refused):
            point = edits.set_point(point, ignored=usable < 2 and point.type != PointType.FIXED)
        changed[slot] = point.encode()
    return network.applied(network.swap_encoded(changed))


def _record(point: Point, index: int, outcome: Outcome, chooser: str) -> Point:
    if outcome.succeeded and outcome.position:
        kind = MeasureType.PIXEL if outcome.status == Status.SUCCESS_PIXEL else MeasureType.SUB_PIXEL
        point = edits.record_registration(
            point, index, outcome.position, outcome.fit, outcome.z_scores, type=kind, ignored=False, chooser=chooser
        )
        if point.reference is not None and point.measures[point.reference].ignored:
            with suppress(Refused):
                point = edits.set_measure(point, point.reference, ignored=False, chooser=NAME)
        return point
    # Of the failures, ISIS logs the fit only for one that missed Tolerance.
    fit = outcome.fit if outcome.status == Status.TOLERANCE_NOT_MET else None
    logs = dict(zip(edits.REGISTRATION_LOGS, (fit, *(outcome.z_scores or ())), strict=False))
    log = point.measures[index].log_with({kind: value for kind, value in logs.items() if value is not None})
    return edits.set_measure(point, index, type=MeasureType.CANDIDATE, ignored=True, log=log, chooser=chooser)


def _flat_rows(before: Network, after: Network, catalog: Catalog) -> Iterator[tuple[object, ...]]:
    yield (-1.79769e308,)  # ISIS writes this stray line, and scripts skip it.
    registered = (MeasureType.PIXEL, MeasureType.SUB_PIXEL)
    for slot in after.slots.tolist():
        old, point = before.point(slot), after.point(slot)
        if point.ignored:
            continue
        for index, measure in enumerate(point.measures):
            was = old.measure_on(measure.serial) or measure
            at = measure.position
            shift = (0.0, 0.0)
            if at and measure.apriori_sample is not None and measure.apriori_line is not None:
                shift = (at[0] - measure.apriori_sample, at[1] - measure.apriori_line)
            figures = (
                *shift,
                math.hypot(*shift),
                *map(measure.logged, (Log.MinimumPixelZScore, Log.MaximumPixelZScore, Log.GoodnessOfFit)),
            )
            states = (
                index == point.reference,
                locks.is_locked(point, index),
                measure.ignored,
                was.type not in registered and measure.type in registered,
            )
            yield (
                point.id,
                Path(catalog.name(measure.serial)).stem,
                measure.type,
                *states,
                was.sample,
                was.line,
                measure.sample,
                measure.line,
                *(figure or "NA" for figure in figures),
            )


def run(values: Values, progress: Progress = silent, warn: Warn = warnings.warn) -> Groups:
    path = values["CNET"]
    template = read_template(values["DEFFILE"])
    network = need_sound(open_network(path, silent, warn), path)
    with only_warning(warn):
        recall_stale(network, path)
    catalog = match_images(network.serials, open_listed(image_names([str(values["FROMLIST"])])), open_links(path))
    new_network = None if same_file(values["ONET"], path) else values["ONET"]
    check_outputs(
        [new_network, values["FLATFILE"], values["FALSEPOSITIVES"]],
        [path, template_path(values["DEFFILE"]), *input_files(catalog, [values["FROMLIST"]])],
    )
    with ExitStack() as checkpoints:
        done = _register(catalog.locator(network), catalog, template, values, progress, checkpoints)
        after = replace(done.network, header=network.header.replace(user=edits.login()))
        doubted = (check for check in done.checks if check.result != "Success")
        announce_losses(after, "binary", values["ONET"], warn)
        if new_network is None:
            back_up(path)
        write_together(
            (values["ONET"], lambda aside: write_network(after, aside)),
            (values["FLATFILE"], lambda aside: write_csv(aside, HEADINGS, _flat_rows(network, after, catalog))),
            (values["FALSEPOSITIVES"], lambda aside: write_csv(aside, validation.HEADINGS, doubted)),
        )
    with only_warning(warn):
        remember_stale(after, values["ONET"])
    return done.groups
