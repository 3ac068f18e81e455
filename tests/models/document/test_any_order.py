"""No order of actions loses an edit: the window, the file and recovery are compared with a simple model.

Nothing waits for quiet, every edit goes through the background, and the test decides when each job runs and when its
result arrives. So a run depends on its seed alone. For a long one:

    ORDER_STEPS=100000 ORDER_SEED=1 pytest -s tests/models/document/test_any_order.py -k loses
"""

import errno
import gc
import os
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

import matchtool
from matchtool.models.document import document as document_module
from matchtool.models.registration.registrar import REGISTER, Registrar
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.network import edits
from matchtool.network.measure_ids import measure_id
from matchtool.tasks.editing.bulk import Edited
from matchtool.tasks.project.opening import Inputs
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.applying import Care
from matchtool.tasks.registering.worker import Outcome
from tests.models.by_hand import HandJobs
from tests.models.document import simple_model as model
from tests.models.document.simple_model import (
    SERIALS,
    PlainPoint,
    Session,
    number_of,
    plain_points,
    real_point,
    stale_in,
)
from tests.samples import cube, network, texture

STEPS, SEED = int(os.environ.get("ORDER_STEPS", 1500)), int(os.environ.get("ORDER_SEED", 0))
STEPS_A_RUN = 50
FILTERS = {
    "": lambda point: True,
    "ignored": lambda point: point.ignored,
    "not ignored": lambda point: not point.ignored,
    "measures = 3": lambda point: len(point.measures) == 3,
}
FILES = ("first.net", "second.net", "third.pvl")
PICK = st.integers(0, 59)
PACE = st.lists(PICK, max_size=6)
"""What the background gets done before the user's next action."""


@dataclass(eq=False)
class Asked:
    """An operation as the model sees it."""

    kind: str
    effect: object = lambda: None
    path: Path | None = None
    anyway: bool = False
    is_cancelled: bool = False
    is_written: bool = False


@dataclass
class World:
    """What outlasts one run."""

    folder: Path
    failing: str = ""
    """Writes fail under this path."""
    seen: Counter = field(default_factory=Counter)
    trace: list = field(default_factory=list)


def acts(**strategies):
    """A user's action, which a question blocks, followed by some background work."""

    def decorate(method):
        def act(self, pace, **values):
            method(self, **values)
            self.go_on(pace)

        act.__name__ = method.__name__
        return precondition(lambda self: self.question is None)(rule(pace=PACE, **strategies)(act))

    return decorate


class AnyOrder(RuleBasedStateMachine):
    def __init__(self, world):
        super().__init__()
        self.world = world
        world.failing = ""
        self.folder = Path(tempfile.mkdtemp(dir=world.folder))
        os.environ["MATCHTOOL_HOME"] = str(self.folder / "home")
        self.count = 6
        self.clock = 0
        self.disk = {}
        self.versions = Counter()
        self.has_lost_notes = False
        self.write_as_another_program(self.folder / FILES[0], {n: PlainPoint(f"p{n}") for n in range(self.count)})
        self.start_window()
        self.open(self.folder / FILES[0])
        self.settle()

    # The real side, and the spies that tell the model when things happen.

    def start_window(self):
        self.jobs = HandJobs()
        self.workspace = workspace = Workspace(self.jobs)
        self.document, self.selection = workspace.document, workspace.selection
        self.queue = self.document.queue
        self.queue.all_in_background = True
        self.queue.submit = partial(self.submit, self.queue.submit)
        self.session = self.intent = self.running = self.question = self.discarded = self.blocked = None
        self.waiting, self.batches, self.asked = [], [], {}
        self.journals = [None]
        self.notices = {}
        workspace.notices.posted.connect(lambda notice: self.notices.update({notice.topic: notice}))
        workspace.notices.withdrawn.connect(lambda topic: self.notices.pop(topic, 0) if topic else self.notices.clear())
        workspace.leaving.asks_about_edits.connect(lambda *answers: setattr(self, "question", answers))
        workspace.leaving.asks_about_work.connect(lambda _, stop: setattr(self, "question", (stop,)))
        self.document.replaced.connect(self.adopt)
        self.document.compacted.connect(lambda: self.world.seen.update(["compaction"]))

    def ask(self, asked, act):
        self.intent = asked
        act()
        assert self.intent is None, "it did not go through the queue"
        self.conclude()

    def submit(self, real_submit, title, begin, *rest, **options):
        if title.startswith("Opening"):
            asked = Asked("open", path=self.folder / title.removeprefix("Opening "))
        elif title == REGISTER:
            asked = Asked("edit", self.batches.pop(0))
        elif self.intent:
            asked, self.intent = self.intent, None
        else:
            asked = Asked("other")
        self.waiting.append(asked)

        def spied():
            self.conclude(is_over=True)
            self.waiting = [each for each in self.waiting if not (each.is_cancelled or self.is_withdrawn(each))]
            assert self.waiting.pop(0) is asked, "it has its turn out of order"
            self.running = asked
            return begin()

        operation = real_submit(title, spied, *rest, **options)
        self.asked[asked] = operation
        return operation

    def is_withdrawn(self, asked):
        """A newer request to open, or a save that fails, takes back an opening."""
        return asked.kind == "open" and asked in self.asked and self.asked[asked].is_cancelled

    def conclude(self, is_over=False):
        asked = self.running
        if asked and (is_over or self.asked[asked] not in self.queue.operations):
            self.running = None
            if asked.is_written:
                self.session.path, self.session.saved = asked.path, self.session.points
                self.version = asked.version
            elif not asked.is_cancelled:
                asked.effect()

    def work_on(self, job):
        asked = self.running if job.key is self.document.queue_key else None
        if asked and asked.kind == "save" and not asked.is_cancelled:
            self.write_journal()
            self.write_file(asked)
        elif asked and asked.kind == "open":
            self.read = asked.path, self.disk[asked.path], self.versions[asked.path]
        elif job.key is self.workspace.journalling.writing:
            self.write_journal()
        self.jobs.work_on(job.key)

    def go_on(self, pace):
        for pick in pace:
            ready = self.jobs.ready
            # Most jobs only redraw, so those that matter get a better chance.
            ready += [job for job in ready if job.key is self.document.queue_key] * 6
            if ready:
                self.work_on(ready[pick % len(ready)])
            if pick % 5:
                self.deliver()

    def deliver(self):
        self.jobs.deliver()
        self.conclude()

    def settle(self):
        self.deliver()
        while self.jobs.ready:
            self.work_on(self.jobs.ready[0])
            self.deliver()

    def open(self, path):
        self.workspace.opener.open(Inputs(path, [str(self.world.folder / serial) for serial in SERIALS]))

    def numbers(self, slots):
        return {number_of(self.document.network.point(slot)) for slot in slots.tolist()}

    # The model's side of files.

    def fails(self, path):
        return bool(self.world.failing) and str(path).startswith(self.world.failing)

    def write_journal(self):
        session = self.session
        is_saved = self.running is not None and self.running.is_written
        state = None if is_saved or session.points == session.saved else (session.path, session.saved, session.points)
        # A write that fails may have reached the disk all the same.
        self.journals = [*self.journals, state] if self.fails(self.folder / "home") else [state]

    def write_file(self, asked):
        session = self.session
        is_own = asked.path == session.path
        if is_own and self.versions[asked.path] != self.version and not asked.anyway:
            self.blocked = asked.path
            self.world.seen["conflict"] += 1
        elif self.fails(asked.path):
            self.world.seen["failed save"] += 1
            self.blocked = None
        else:
            self.versions[asked.path] += 1
            self.disk[asked.path] = session.points
            asked.is_written, asked.version = True, self.versions[asked.path]
            self.journals = [None]
            self.blocked = None
            self.world.seen["save"] += 1

    def write_as_another_program(self, path, points):
        real = network(*(real_point(number, point) for number, point in points.items()))
        failing, self.world.failing = self.world.failing, ""
        matchtool.write_network(real, path, "pvl" if path.suffix == ".pvl" else "binary")
        self.world.failing = failing
        self.clock += 1
        os.utime(path, (self.clock, self.clock))  # The system's clock is too coarse to tell two quick writes apart.
        self.disk[path] = points
        self.versions[path] += 1

    def adopt(self):
        if self.session:
            assert not [
                each for each in self.waiting if each.kind in ("edit", "batch", "save") and not each.is_cancelled
            ]
            assert self.session.points in (self.session.saved, self.discarded), "unsaved edits were left behind"
            assert not self.batches or self.may_stop_batches
            self.world.seen["reopening"] += 1
        path, points, self.version = self.read
        found = plain_points(self.document.network)
        assert found == points
        assert self.has_lost_notes or stale_in(found) == stale_in(points)
        self.session = Session(path, found)
        self.batches = []
        self.discarded = self.blocked = None
        self.may_stop_batches = False

    # What the user does.

    def edit(self, effect, act):
        self.ask(Asked("edit", lambda: effect(self.session)), act)

    @acts(pick=PICK, right=st.sampled_from(SERIALS[1:]))
    def click_a_row(self, pick, right):
        if len(keys := self.workspace.points.keys):
            self.selection.choose(int(keys[pick % len(keys)]), right)

    @acts()
    def select_all(self):
        if len(keys := self.workspace.points.keys):
            self.selection.choose(int(keys[0]), among=keys)

    @acts()
    def next_point(self):
        self.workspace.review.step_point(1)

    @acts(text=st.sampled_from(list(FILTERS)))
    def filter(self, text):
        self.workspace.points.set_filter(text)

    @acts()
    def nudge(self):
        if len(self.selection.key(Side.RIGHT)):
            numbers, serial = {number_of(self.selection.point)}, self.selection.serials[Side.RIGHT]
            self.edit(
                lambda session: session.edit(numbers, lambda point: point.with_measure(serial, model.nudged)),
                lambda: self.workspace.editor.nudge(Side.RIGHT, np.array([0.5, 0])),
            )

    @acts(flag=st.sampled_from(["ignored", "ignored", "locked"]))
    def toggle(self, flag):
        numbers = self.numbers(self.selection.slots)
        self.edit(lambda session: session.toggle(numbers, flag), lambda: self.workspace.editor.toggle_points(flag))

    @acts(serial=st.sampled_from(SERIALS[1:]))
    def delete_measures(self, serial):
        slots, numbers = self.selection.slots, self.numbers(self.selection.slots)
        ids = np.array([measure_id(self.document.network, slot, serial) for slot in slots.tolist()], np.int64)
        self.edit(
            lambda session: session.edit(numbers, lambda point: point.with_measure(serial, lambda _: None)),
            lambda: self.workspace.editor.delete_measures(ids),
        )

    @acts()
    def delete_points(self):
        slots = self.selection.slots[:2]
        numbers = self.numbers(slots)
        self.edit(
            lambda session: session.edit(numbers, lambda _: None), lambda: self.workspace.editor.delete_points(slots)
        )

    @acts()
    def new_point(self):
        number = self.count = self.count + 1

        def make(now, _):
            return Edited(now.swap({}, [real_point(number, PlainPoint(model.free_id({each.id for each in now})))]))

        self.edit(lambda session: session.add(number), lambda: self.document.edit("New point", make))

    @acts(name=st.sampled_from(["p0", "p1", "n0", "x"]))
    def rename(self, name):
        if self.selection.point:
            number = number_of(self.selection.point)
            self.edit(
                lambda session: session.rename(number, name),
                lambda: self.workspace.editor.rename(self.selection.slot, name),
            )

    @acts()
    def register(self):
        has_images = self.workspace.image_set.catalog.image(SERIALS[0]) is not None
        numbers = self.numbers(self.selection.slots) if has_images else set()

        def start(session):
            self.batches.append(partial(session.land_batch, numbers, session.points))
            session.given_up = len(session.undone)
            self.world.seen["batch"] += 1

        asked = Asked("batch", lambda: start(self.session))
        self.ask(asked, lambda: self.workspace.registrar.register_points(self.selection.slots))

    def travel(self, effect, act):
        """An undo or redo is dropped if a step that was ahead of it is cancelled."""
        ahead = [
            each for each in (self.running, *self.waiting) if each and each.kind == "edit" and not each.is_cancelled
        ]
        self.edit(lambda session: any(each.is_cancelled for each in ahead) or effect(session), act)

    @acts(times=st.integers(1, 3))
    def undo(self, times):
        for _ in range(times):
            self.travel(Session.undo, self.document.history.undo)

    @acts()
    def redo(self):
        self.travel(Session.redo, self.document.history.redo)

    def plain_save(self):
        pending = [self.running, *self.waiting]
        paths = [each.path for each in pending if each and each.kind == "save" and self.is_pending(each)]
        return Asked("save", path=paths[-1] if paths else self.session.path)

    def is_pending(self, asked):
        return self.asked[asked] in self.queue.operations

    @acts()
    def save(self):
        self.ask(self.plain_save(), self.workspace.saver.save)

    @acts(name=st.sampled_from(FILES))
    def save_as(self, name):
        path = self.folder / name
        form = "pvl" if path.suffix == ".pvl" else "binary"
        self.ask(Asked("save", path=path), lambda: self.workspace.saver.save(path, form))

    @acts()
    def save_on_a_full_disk(self):
        asked = self.plain_save()
        self.world.failing = str(asked.path)
        self.ask(asked, self.workspace.saver.save)

    @acts()
    def save_anyway(self):
        notice = self.notices.get("save")
        if notice and "Save anyway" in dict(notice.offers) and self.blocked and not self.queue.is_busy:
            del self.notices["save"]
            self.ask(Asked("save", path=self.blocked, anyway=True), dict(notice.offers)["Save anyway"])

    @acts(pick=PICK)
    def cancel(self, pick):
        if operations := self.queue.operations:
            operation = operations[pick % len(operations)]
            next(asked for asked, each in self.asked.items() if each is operation).is_cancelled = True
            self.queue.cancel(operation)
            self.world.seen["cancel"] += 1

    @acts(pick=PICK)
    def cancel_a_batch(self, pick):
        if running := [job for job in self.jobs.shown if job.title == "Registering"]:
            self.jobs.stop(running[pick % len(running)])
            del self.batches[pick % len(running)]

    @acts(pick=PICK)
    def reopen(self, pick):
        # The model learns of a first save when it is written, which is before the window does.
        self.open(sorted(self.disk)[pick % len(self.disk)])

    @precondition(lambda self: self.question is not None)
    @rule(pick=st.integers(0, 4), pace=PACE)
    def answer(self, pick, pace):
        answers, self.question = self.question, None
        if pick == 4:
            return
        if len(answers) == 1:
            self.may_stop_batches = True
            answers[0]()
        elif pick % 2:
            self.discarded = self.session.points
            answers[1]()
        else:
            self.ask(self.plain_save(), answers[0])
        self.go_on(pace)

    # What happens to the user.

    @rule(pace=PACE)
    def wait(self, pace):
        self.go_on(pace)

    @rule(place=st.sampled_from([FILES[0], "home", "", FILES[1], FILES[0], ""]))
    def fill_or_clear_a_disk(self, place):
        self.world.failing = place and str(self.folder / place)
        self.has_lost_notes |= place == "home"

    @rule(pick=PICK)
    def another_program_writes(self, pick):
        path = sorted(self.disk)[pick % len(self.disk)]
        points = dict(self.disk[path])
        if pick % 2 or not points:
            self.count += 1
            points[self.count] = PlainPoint(model.free_id({point.id for point in points.values()}))
        else:
            number = sorted(points)[pick % len(points)]
            points[number] = replace(points[number], ignored=not points[number].ignored)
        self.write_as_another_program(path, points)

    @rule(dice=st.integers(0, 2))
    def maybe_crash(self, dice):
        if dice == 2:
            self.crash()

    def crash(self):
        journals, path = self.journals, self.session.path
        self.abandon_window()
        self.world.failing = ""
        self.start_window()
        self.workspace.recovery.look_for_orphans()
        self.settle()
        if "recovery" in self.notices:
            dict(self.notices["recovery"].offers)["Restore"]()
        else:
            assert None in journals, "unsaved edits were not offered"
            self.open(path)
        self.settle_through_restoring()
        found, in_file = plain_points(self.document.network), self.disk[self.session.path]
        expected = [model.recovered(*state[1:], in_file) if state else in_file for state in journals]
        assert any(is_recovered(found, points) for points in expected), (found, expected)
        if "restored" in self.notices:
            self.world.seen["crash with a conflict"] += 1
            dict(self.notices["restored"].offers)["Keep the newer"]()
            self.settle()
        self.world.seen["crash with edits" if found != in_file else "crash"] += 1
        assert len(list(self.folder.glob("home/recovery/*.journal"))) == self.document.is_modified

    def settle_through_restoring(self):
        self.settle()
        found, session = plain_points(self.document.network), self.session
        numbers = found.keys() | session.points.keys()
        session.apply({n: found.get(n) for n in numbers if found.get(n) != session.points.get(n)})
        self.write_journal()

    def abandon_window(self):
        """As a killed process does: no more work is done, and the system takes back its locks."""
        self.jobs.pool.waiting.clear()
        self.jobs._closed = True
        self.workspace.journalling.keeper.file.release()
        self.workspace.journalling._timer.stop()

    # What must hold.

    @invariant()
    def window_equals_model(self):
        found = plain_points(self.document.network)
        assert found == self.session.points
        assert stale_in(found) == stale_in(self.session.points)
        assert self.document.path == self.session.path
        assert self.document.is_modified or found == self.session.saved
        assert self.document.history.index() == len(self.session.done)
        slots, listed = self.selection.slots.tolist(), self.workspace.points.keys.tolist()
        assert set(slots) <= set(listed) or slots == [self.selection.slot]
        self.world.seen["step"] += 1
        self.world.trace.append(hash((repr(found), len(self.queue.operations), len(self.jobs.ready))))

    def teardown(self):
        try:
            if self.session:
                self.check_at_rest()
        finally:
            self.abandon_window()
            shutil.rmtree(self.folder)
            gc.collect(1)

    def check_at_rest(self):
        self.world.failing = ""
        self.settle()
        self.workspace.journalling._timer.timeout.emit()
        self.settle()
        self.window_equals_model()
        self.check_table()
        for path, points in self.disk.items():
            assert plain_points(matchtool.read_network(path)) == points
        before = self.session
        is_undisturbed = self.disk[before.path] == before.saved and not self.has_lost_notes
        marks = self.marks()
        self.crash()
        if is_undisturbed:
            assert self.session.points == before.points
            assert self.marks() == marks

    def check_table(self):
        table, points = self.workspace.points, self.session.points
        listed = {number for number, point in points.items() if FILTERS[table.filter_text](point)}
        current = {number_of(self.selection.point)} if self.selection.point else set()
        assert listed <= self.numbers(table.keys) <= listed | current
        for row, slot in enumerate(table.keys.tolist()):
            point = points[number_of(self.document.network.point(slot))]
            shown = [table.value(row, table.table[name]) for name in ("id", "ignored", "locked", "measures")]
            assert shown == [point.id, point.ignored, point.locked, len(point.measures)]

    def marks(self):
        now = self.document.network
        return stale_in(plain_points(now)), self.numbers(now.existing(np.flatnonzero(self.workspace.review.reviewed)))


def is_recovered(found, expected):
    """The same, except that of points which would share an id, one has another."""
    ids = Counter(point.id for point in expected.values())
    if found.keys() != expected.keys() or len({point.id for point in found.values()}) < len(found):
        return False
    return all(
        found[number] == (replace(point, id=found[number].id) if ids[point.id] > 1 else point)
        for number, point in expected.items()
    )


@pytest.fixture
def world(qapp, tmp_path, monkeypatch):
    world = World(tmp_path)
    for serial in SERIALS:
        cube(tmp_path / serial, texture(64))

    def sync(descriptor):
        path = Path(os.readlink(f"/proc/self/fd/{descriptor}"))
        written = path.with_name(path.name.lstrip("."))
        if world.failing and str(written).startswith(world.failing):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def register(template, plan, *_):
        places = plan.network.positions(plan.rows).tolist()
        return sorted(
            Outcome(row, "SuccessSubPixel", "", 0, (sample + model.BATCH_STEP, line), model.BATCH_FIT)
            for row, (sample, line) in zip(plan.rows.tolist(), places, strict=True)
        )

    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(batch, "run_plan", register)
    monkeypatch.setattr(Registrar, "care", Care())  # The model's batches replace Manual measures unasked.
    monkeypatch.setattr(edits, "now", lambda: model.NOW)
    monkeypatch.setattr(edits, "login", lambda: model.USER)
    monkeypatch.setattr(document_module, "LEAST_WORTH_FREEING", 0)
    return world


def explore(world, number, runs):
    chosen = settings(max_examples=runs, stateful_step_count=STEPS_A_RUN, derandomize=False, phases=[Phase.generate])
    run_state_machine_as_test(seed(number)(lambda: AnyOrder(world)), settings=chosen)


def test_no_order_of_actions_loses_an_edit(world):
    rounds = 0
    while world.seen["step"] < STEPS:
        explore(world, 1000 * SEED + rounds, 30)
        rounds += 1
    print(dict(world.seen))
    kinds = {"save", "failed save", "conflict", "cancel", "batch", "reopening", "crash with edits", "compaction"}
    assert kinds <= world.seen.keys()


def test_a_run_replays_exactly_from_its_seed(world):
    traces = []
    for number in (7, 7, 8):
        world.trace = []
        explore(world, number, 4)
        traces.append(world.trace)
    assert traces[0] == traces[1] != traces[2]
