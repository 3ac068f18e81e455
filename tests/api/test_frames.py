import math
import sys
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

import matchtool
from matchtool import Header, MatchtoolError, Measure, Point, from_dataframe, to_dataframe
from matchtool.network.point import ForeignKeyword, Log
from tests.samples import measure, network, point

UNKNOWN_FIELD = b"\xf8\x07\x05"


def content(net):
    return net.header, list(net), net.damage


def odd_network():
    logged = measure("a", 0.1, -3.3).with_log({Log.GoodnessOfFit: 0.5, Log.PixelShift: math.nan})
    unknown = Measure.decode(measure("b").encode() + UNKNOWN_FIELD)
    nowhere = Measure.as_read(serial="c", type="Manual", sample=math.nan, line=1.0)
    return network(
        point("007", [logged, unknown, nowhere], apriori_covariance=range(6), explicit_reference=1),
        point("empty", [], foreign=[ForeignKeyword(name="Mine", value="1")]),
        Point.decode(b"\x0a\x01\xe9\x10\x00"),  # A Latin-1 id, and the old code for Free.
    )


@pytest.mark.parametrize("first_pixel", [1, 0.5])
def test_the_round_trip_changes_no_byte(demo, first_pixel):
    for net in (odd_network(), matchtool.read_network(demo.network), network(), replace(network(), damage=("cut",))):
        assert content(from_dataframe(to_dataframe(net, first_pixel=first_pixel))) == content(net)


def test_an_edited_cell_changes_only_its_field():
    net = odd_network()
    frame = to_dataframe(net)
    frame.loc[frame.serialnumber == "b", "sample"] = 11.5
    frame.loc[frame.id == "007", "pointType"] = "Fixed"
    old = net["007"]
    expected = old.with_measure(1, old.measures[1].replace(sample=11.5)).replace(type="Fixed")
    assert from_dataframe(frame)["007"] == expected
    assert expected.measures[1].unknown_fields() == UNKNOWN_FIELD


@pytest.mark.parametrize("explicit", [None, 1])
def test_the_reference_stays_when_rows_move(explicit):
    before = point("p", "abcd", explicit_reference=explicit)
    frame = to_dataframe(network(before))
    after = from_dataframe(frame[frame.serialnumber != "c"].iloc[::-1])["p"]
    assert after.measures[after.reference] == before.measures[before.reference]


def test_added_rows_need_only_their_position():
    net = network(point("p", "a", type="Fixed"))
    added = pd.DataFrame({"id": ["p", "q"], "serialnumber": "b", "sample": 3, "line": 4})
    made = from_dataframe(pd.concat([to_dataframe(net), added]), header=net.header, first_pixel=1)
    assert [(each.id, each.type, len(each.measures)) for each in made] == [("p", "Fixed", 2), ("q", "Free", 1)]


def test_a_table_in_plios_form_is_read():
    log = [SimpleNamespace(messagetype=2, value=0.9)]
    row = {
        "id": "p",
        "pointType": 4,
        "serialnumber": "a",
        "measureType": 3,
        "sample": 0.5,
        "line": 9.5,
        "measureLog": log,
    }
    made = from_dataframe(pd.DataFrame([row]), header=Header(target="Moon"), first_pixel=0.5)["p"]
    [only] = made.measures
    assert (made.type, only.type, only.position) == ("Fixed", "RegisteredSubPixel", (1, 10))
    assert only.logged(Log.GoodnessOfFit) == 0.9


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda frame: frame.assign(note="x"), "no place for the column note"),
        (lambda frame: frame.assign(pointIgnore=[True, False, False]), "pointIgnore is True on one row"),
        (lambda frame: frame.assign(sample=math.nan), "finite sample"),
        (lambda frame: frame.assign(measureType="manual"), "Point p: .* type must be"),
        (lambda frame: frame.assign(referenceIndex=3), "referenceIndex is 3"),
        (lambda frame: frame.assign(pointBytes="b'text'"), "pointBytes"),
        (lambda frame: frame.assign(id=None), "id must be"),
        (lambda frame: frame.drop(columns="line"), "needs the column line"),
        (lambda frame: pd.DataFrame(frame.to_dict()), "no header"),
    ],
)
def test_what_would_be_lost_is_refused(change, said):
    with pytest.raises(MatchtoolError, match=said):
        from_dataframe(change(to_dataframe(network(point()))))


def test_the_half_pixel_is_never_guessed():
    frame = to_dataframe(network(point()))
    frame.attrs.clear()
    with pytest.raises(MatchtoolError, match="first_pixel"):
        from_dataframe(frame, header=Header())


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(MatchtoolError, match="pip install"):
        to_dataframe(network())
