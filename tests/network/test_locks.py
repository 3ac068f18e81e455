from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matchtool.network import edits, locks
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, Point
from matchtool.tasks.editing import bulk
from tests.samples import measure, network, point

RULES = [
    (locks.is_locked, locks.are_locked),
    (locks.is_protected, locks.are_protected),
    (locks.is_movable, locks.are_movable),
    (locks.is_in_use, locks.are_in_use),
]


@st.composite
def points(draw):
    serials = "abcd"[: draw(st.integers(0, 4))]
    measures = [measure(serial, locked=draw(st.booleans()), ignored=draw(st.booleans())) for serial in serials]
    # The reference may be out of range, as it is in a file that needs repair.
    reference = draw(st.none() | st.integers(0, 4))
    return point("p", measures, locked=draw(st.booleans()), ignored=draw(st.booleans()), explicit_reference=reference)


@pytest.mark.parametrize(("for_one", "for_arrays"), RULES)
@settings(deadline=None)
@given(some=st.lists(points(), max_size=5))
def test_a_rule_is_the_same_for_one_point_and_for_arrays(for_one, for_arrays, some):
    net = network(*some)
    expected = [for_one(each, index) for each in some for index in range(len(each.measures))]
    assert for_arrays(net, net.measure_rows).tolist() == expected


def test_a_locked_point_locks_its_reference_and_protects_the_rest():
    net = network(point(locked=True, explicit_reference=1))
    rows = net.measure_rows
    assert locks.are_locked(net, rows).tolist() == [False, True, False]
    assert locks.are_movable(net, rows).tolist() == [True, False, True]
    assert locks.are_protected(net, rows).all()


@pytest.mark.parametrize("flag", ["ignored", "locked"])
@settings(deadline=None, max_examples=40)
@given(some=st.lists(points(), max_size=5), are_ignored=st.booleans(), value=st.booleans())
def test_flagging_many_points_is_flagging_each(flag, some, are_ignored, value):
    before = network(*(each.replace(id=f"p{n}", ignored=each.ignored or are_ignored) for n, each in enumerate(some)))
    with mock.patch.object(edits, "now", return_value="2020-02-02T02:02:02"):
        quick = bulk.flag_points(before, before.slots, flag, value)
        plain = bulk.edit_points(before, before.slots, lambda each: edits.set_point(each, **{flag: value}))
    assert list(quick.applied_to(before)) == list(plain.applied_to(before))
    assert quick.swap.slots.tolist() == plain.swap.slots.tolist()
    assert quick.refusals == plain.refusals


def test_flagging_a_point_leaves_its_stale_residuals_stale():
    residuals = {"sample_residual": 1.0, "line_residual": 1.0}
    before = network(point("p", [measure("a", **residuals), measure("b", **residuals)]))
    moved = before.with_points([edits.move(before["p"], 1, (77.0, 88.0))])
    flagged = bulk.flag_points(moved, moved.slots, "ignored", True).applied_to(moved)
    assert flagged.is_stale(flagged.measure_rows).tolist() == [False, True]


def test_a_measure_without_a_position_is_not_made_stale_by_another_edit():
    unplaced = Measure(serial="a", type="Candidate", sample_residual=1.0, line_residual=1.0)
    network = Network.of(Header(), [Point(id="p", type="Free", measures=[unplaced])])
    edited = network.with_points([network["p"].replace(ignored=True)])
    assert edited.is_stale(edited.measure_rows).tolist() == [False]


def test_flagging_keeps_an_unknown_field_that_has_the_flags_number():
    unknown = bytes([Point.ignored.number << 3 | 2]) + b"\x01x"
    before = Network.of_encoded(Header(), [point().encode() + unknown])
    after = bulk.flag_points(before, before.slots, "ignored", True).applied_to(before)
    assert (after["p"].ignored, after["p"].unknown_fields()) == (True, unknown)
