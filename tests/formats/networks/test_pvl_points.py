"""The quick writer of many points gives the very text of the plain writer of one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from matchtool.formats.networks.losses import losses
from matchtool.formats.networks.pvl_point import point_text
from matchtool.formats.networks.pvl_points import FEW_POINTS, POINTS_AT_ONCE, number_texts, point_texts
from matchtool.network.network import Network
from matchtool.network.point import ForeignKeyword, Header, LogEntry, Measure, Point
from tests.samples import measure, point

TEXTS = st.sampled_from(["", "a b", "%s", "End", 'say "x"', "Tycho/1", "\u00e9", "x\0"])
UNKNOWN = b"\xf8\x07\x01"
FIT = LogEntry(kind=2, value=0.9)
LOGS = st.lists(st.builds(LogEntry, kind=st.integers(1, 4), value=st.floats()), max_size=4)
MEASURE_FIELDS = {
    "chooser": TEXTS,
    "ignored": st.booleans(),
    "diameter": st.floats(),
    "line_sigma": st.floats(),
    "log": LOGS,
}
POINT_FIELDS = {
    "date": TEXTS,
    "locked": st.booleans(),
    "radius_source": st.just("DEM"),
    "apriori_x": st.floats(-1e7, 1e7),
    "adjusted_covariance": st.lists(st.floats(), min_size=6, max_size=6),
    "explicit_reference": st.integers(0, 2),
}


@st.composite
def points(draw):
    fields = st.fixed_dictionaries({}, optional=MEASURE_FIELDS)
    measures = [measure(serial).replace(**draw(fields)) for serial in "abc"[: draw(st.integers(0, 3))]]
    return point("p", measures).replace(**draw(st.fixed_dictionaries({}, optional=POINT_FIELDS)))


def assert_same_text(some):
    network = Network.of(Header(), some)
    assert list(point_texts(network, network.live_records)) == [point_text(each) for each in some]


@settings(deadline=None, max_examples=40)
@given(st.lists(points(), min_size=1, max_size=4))
def test_any_points_have_the_same_text(some):
    assert_same_text(some * FEW_POINTS)


def test_odd_points_keep_their_places_among_the_others():
    # A flag that is set and then cleared, and a sample that is given twice.
    twice = Measure.decode(measure("a", locked=True).encode() + b"\x48\x00" + Measure(sample=7.5).encode())
    odd = [
        point("twice", [twice]),
        point("foreign", foreign=[ForeignKeyword(name="Note", value="1")]),
        point("log", [measure("a", log=[LogEntry(kind=2), LogEntry(kind=99, value=1.0)])]),
        Point(id="untyped"),
    ]
    assert_same_text([*odd, point("plain")] * (POINTS_AT_ONCE // 4))


def test_numbers_are_spelled_as_python_spells_them():
    random = np.random.default_rng(1)
    any_bits = random.integers(0, 2**64, 5000, np.uint64).view(float)
    usual = random.normal(size=20_000) * 10.0 ** random.integers(-6, 18, 20_000)
    numbers = np.r_[any_bits, usual, usual.round(), 1e-4, 1e15, -0.0, np.inf, np.nan]
    assert number_texts(numbers).tolist() == [repr(number) for number in numbers.tolist()]


@pytest.mark.parametrize(
    ("odd", "said"),
    [
        (Point.decode(point("x").encode() + UNKNOWN), "would lose binary fields"),
        (point("x", [Measure.decode(measure("a").encode() + UNKNOWN)]), "would lose binary fields"),
        (point("x", [measure("a", log=[LogEntry.decode(FIT.encode() + UNKNOWN)])]), "unknown log value"),
        (point("x", [measure("a", log=[FIT, FIT])]), "repeated log value"),
        (point("x", log=[FIT]), "point log"),
        (point("x", [measure("a", chooser="Ren\u00e9e")]), "1 text"),
        (point("\u00e9"), "1 text"),
    ],
)
def test_one_loss_is_found_among_many_plain_points(odd, said):
    plain = [point(f"p{number}", [measure("a", log=[FIT])]) for number in range(POINTS_AT_ONCE + 3)]
    assert losses(Network.of(Header(), plain), "pvl") == []
    (loss,) = losses(Network.of(Header(), [*plain, odd, point("last")]), "pvl")
    assert said in loss


def test_a_measure_without_keywords_has_a_text_for_the_journal():
    assert_same_text([Point(id="p", measures=[Measure()])] * FEW_POINTS)
