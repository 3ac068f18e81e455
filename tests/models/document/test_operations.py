import subprocess
import sys

import pytest

from matchtool.models.document.document import Document
from matchtool.models.document.history import PointStep
from matchtool.models.document.operations import OperationQueue, Task
from matchtool.models.notices import Notices
from tests.models.by_hand import HandJobs
from tests.samples import network, point


class Bench:
    """A queue whose background is a list."""

    def __init__(self):
        self.background, self.heard = [], []
        self.queue = OperationQueue(lambda *work: self.background.append(work), self.heard.append)

    def submit(self, name, prepare=lambda report: None, **kinds):
        task = Task(prepare, lambda _: self.heard.append(name), **kinds)
        return self.queue.submit(name, lambda: task, lambda: self.heard.append(f"not {name}"))

    def finish(self):
        while self.background:
            work, done = self.background.pop(0)
            done(work())
        return self.heard


def test_a_quick_operation_runs_at_once_only_on_an_idle_queue():
    bench = Bench()
    bench.submit("quick", is_quick=True)
    bench.submit("slow")
    bench.submit("later", is_quick=True)
    assert (bench.heard, bench.queue.is_busy) == (["quick"], True)
    assert (bench.finish(), bench.queue.is_busy) == (["quick", "slow", "later"], False)


@pytest.mark.parametrize(
    ("index", "expected"), [(0, ["not a", "b", "c"]), (1, ["not b", "a", "c"]), (2, ["not c", "a", "b"])]
)
def test_cancel_removes_one_operation(index, expected):
    bench = Bench()
    bench.queue.cancel([bench.submit(name) for name in "abc"][index])
    assert bench.finish() == expected


@pytest.mark.parametrize(("writes", "expected"), [(True, "a"), (False, "not a")])
def test_cancel_comes_too_late_for_what_has_been_written(writes, expected):
    bench = Bench()
    operation = bench.submit("a", lambda report: bench.queue.cancel(operation), writes=writes)
    assert bench.finish() == [expected]


def test_a_fault_in_any_stage_does_not_strand_the_rest():
    bench = Bench()
    bench.submit("prepare", lambda _: 1 / 0)
    bench.queue.submit("begin", lambda: 1 / 0)
    bench.queue.submit("finish", lambda: Task(lambda _: 0, lambda zero: 1 / zero))
    bench.submit("last")
    assert [type(each) for each in bench.finish()] == [ZeroDivisionError] * 3 + [str]


def test_what_is_submitted_during_a_turn_goes_last():
    bench = Bench()
    bench.queue.submit("outer", lambda: Task(lambda _: None, lambda _: bench.submit("inner", is_quick=True)))
    bench.submit("second")
    assert bench.finish() == ["second", "inner"]


def test_the_queue_needs_no_qt():
    script = "import sys, matchtool.models.document.history; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_document_cannot_be_changed_outside_the_queue(qapp, tmp_path):
    document, other = Document(HandJobs(), Notices()), network(point())
    swap = document.network.swap({}, [point()])
    for change in (
        lambda: document.replace(other, None),
        lambda: document.mark_saved(other, tmp_path),
        document.accept_damage,
        document.history.clear,
        lambda: document.history.add(PointStep("step", swap.slots, swap.old)),
        lambda: document._apply(swap, {}, document.statuses),
    ):
        with pytest.raises(RuntimeError, match="queue"):
            change()
    for name in ("network", "saved", "path"):
        with pytest.raises(AttributeError):
            setattr(document, name, other)
