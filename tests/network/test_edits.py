import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from matchtool.base.errors import Refused
from matchtool.models.document.document import QUICK, Document
from matchtool.models.jobs import Jobs
from matchtool.models.notices import Notices
from matchtool.network import edits
from matchtool.network.health.assessment import assess
from matchtool.network.point import Log, MeasureType, Point
from matchtool.network.point_ids import fresh_ids
from matchtool.network.problems import find_problems
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.editing import bulk
from tests.formats.networks.test_networks import FULL, UNKNOWN_FIELD
from tests.samples import measure, network, point

MEASURE_EDITS = [
    lambda p, i: edits.move(p, i, (1.0, 2.0)),
    lambda p, i: edits.record_registration(p, i, (3.0, 4.0), 0.9, (-1, 1)),
    lambda p, i: edits.set_measure(p, i, ignored=not p.measures[i].ignored),
    lambda p, i: edits.set_measure(p, i, type="Candidate"),
    lambda p, i: edits.set_measure(p, i, diameter=3.0),
    bulk.delete_measure,
]
POINT_EDITS = [
    edits.delete_point,
    lambda p: edits.set_point(p, id="other"),
    lambda p: edits.set_point(p, type="Fixed"),
    lambda p: edits.set_point(p, ignored=not p.ignored),
    lambda p: edits.set_point(p, apriori_x=1.0),
]


@pytest.mark.parametrize("edit", MEASURE_EDITS)
def test_a_locked_measure_and_the_reference_of_a_locked_point_refuse(edit):
    locked = point(measures=["a", measure("b", locked=True), "c"], locked=True)
    for index in (0, 1):
        with pytest.raises(Refused, match="locked"):
            edit(locked, index)
    assert edit(locked, 2) != locked


@pytest.mark.parametrize(
    "edit", [*POINT_EDITS, lambda p: edits.set_reference(p, 1), lambda p: edits.merge(point("q"), p)]
)
def test_a_locked_point_refuses(edit):
    with pytest.raises(Refused, match="locked"):
        edit(point(locked=True))


def test_locks_and_rejected_flags_can_always_change_and_locking_leaves_the_stamp():
    locked = point(measures=[measure("a", locked=True, date="then")], locked=True)
    assert edits.set_measure(locked, 0, rejected=True).measures[0].rejected
    assert edits.set_measure(locked, 0, locked=False).measures[0] == measure("a", date="then")
    assert edits.set_point(locked, locked=False) == locked.replace(locked=False)


def test_the_reference_through_edits():
    assert point(measures=[measure("a", ignored=True), "b"]).reference == 1
    assert edits.set_measure(point(), 0, ignored=True).reference == 0
    chosen = edits.set_reference(point(), 2)
    assert edits.delete_measures(chosen, [0]).explicit_reference == 1
    assert edits.delete_measures(chosen, [2]).explicit_reference is None
    assert edits.delete_measures(chosen, [0, 1, 2]).reference is None
    with pytest.raises(Refused, match="coreg"):
        edits.set_reference(point(), 1, "Coreg")


def test_moving_by_hand_drops_the_registration_logs_and_makes_the_residual_stale():
    logged = measure("a", type="RegisteredPixel", sample_residual=3.0, line_residual=4.0).with_log(
        {Log.GoodnessOfFit: 0.9, Log.PixelShift: 1}
    )
    before = network(point(measures=[logged, logged.replace(serial="b")]))
    after = before.with_points([edits.move(before["p"], 0, (5.0, 5.0))])
    after = after.with_points([edits.set_point(after["p"], ignored=True)])
    moved = after["p"].measures[0]
    assert (moved.type, [entry.kind for entry in moved.log], moved.residual) == ("Manual", [Log.PixelShift], 5)
    assert MEASURES["stale"].cells(TableContext(after), after.measure_rows) == [True, False]


@pytest.mark.parametrize(
    ("ids", "following"), [([], "point_001"), (["p010", "p009"], "p011"), (["a_99_x"], "a_100_x"), (["rim"], "rim_1")]
)
def test_ids_continue_the_pattern(ids, following):
    assert next(fresh_ids(network(*map(point, ids)))) == following


class Editing(RuleBasedStateMachine):
    """Any run of edits stays readable by ISIS, agrees with its columns, and undoes byte for byte."""

    chosen = st.lists(st.integers(0, 99), min_size=1, max_size=3)

    def __init__(self):
        super().__init__()
        odd = Point.decode(point("odd").encode() + b"\x30\x00" + UNKNOWN_FIELD)
        self.original = network(
            FULL, odd, point("empty", ""), point("one", "a"), point("locked", locked=True), point(explicit_reference=2)
        )
        self.bytes = b"".join(len(data).to_bytes(4, "little") + data for data in map(Point.encode, self.original))
        self.jobs, self.health = Jobs(), None
        self.document = Document(self.jobs, Notices())
        self.document.queue.submit("open", lambda: self.document.replace(self.original, None))

    def edit(self, make):
        self.document.edit("edit", lambda now, _: bulk.Edited(make(now)), rules=QUICK)

    def some(self, table, numbers):
        keys = table.keys(TableContext(self.document.network))
        return np.unique(keys[np.array(numbers) % len(keys)]) if len(keys) else keys

    @rule(
        numbers=chosen,
        edit=st.sampled_from(
            [*MEASURE_EDITS, edits.set_reference, lambda p, i: edits.set_measure(p, i, locked=not p.measures[i].locked)]
        ),
    )
    def edit_measures(self, numbers, edit):
        self.document.edit_measures("edit", self.some(MEASURES, numbers), edit)

    @rule(
        numbers=chosen,
        edit=st.sampled_from(
            [
                *POINT_EDITS,
                lambda p: edits.set_point(p, locked=not p.locked),
                lambda p: edits.add_measures(p, [measure("c")]),
            ]
        ),
    )
    def edit_points(self, numbers, edit):
        self.document.edit_points("edit", self.some(POINTS, numbers), edit)

    @rule(serials=st.lists(st.sampled_from("abcde"), max_size=3))
    def add(self, serials):
        measures = [edits.new_measure(serial, (n, n * n), MeasureType.MANUAL) for n, serial in enumerate(serials)]
        self.edit(lambda now: now.swap({}, [edits.new_point(next(fresh_ids(now)), measures)]))

    @rule(numbers=chosen)
    def merge(self, numbers):
        if len(slots := self.some(POINTS, numbers).tolist()) == 2:
            self.edit(lambda now: now.swap({slots[0]: edits.merge(*map(now.point, slots))[0], slots[1]: None}))

    @rule(back=st.booleans())
    def travel(self, back):
        self.document.history.undo() if back else self.document.history.redo()

    @invariant()
    def is_sound(self):
        now = self.document.network
        context = TableContext(now, NO_IMAGES)
        assert find_problems(now) == []
        assert POINTS["id"].cells(context, now.live_records) == [each.id for each in now]
        assert [bool(kind) for kind in MEASURES["reference"].cells(context, now.measure_rows)] == [
            i == p.reference for p in now for i in range(len(p.measures))
        ]
        self.health, fresh = assess(now, NO_IMAGES, self.health), assess(now, NO_IMAGES)
        for name in ("counts", "findings", "hull_areas", "island_numbers"):
            np.testing.assert_array_equal(getattr(self.health, name), getattr(fresh, name))

    def teardown(self):
        while self.document.history.to_undo:
            self.document.history.undo()
        self.jobs.close()
        now = self.document.network
        assert now.store.sized_records(now.live_records).tobytes() == self.bytes
        assert not self.document.is_modified


NO_IMAGES = {}
TestEditing = pytest.mark.usefixtures("qapp")(Editing.TestCase)
TestEditing.settings = settings(max_examples=40, stateful_step_count=25)
