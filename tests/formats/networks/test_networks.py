import math
import struct

import numpy as np
import pvl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool import MatchtoolError, read_network, write_network
from matchtool.formats.networks import binary_v1 as network_v1
from matchtool.formats.networks.losses import losses
from matchtool.formats.networks.measures_csv import write_network_csv
from matchtool.network import ground_edits
from matchtool.network.changes import differences
from matchtool.network.point import Header, Log, LogEntry, Measure, Point
from matchtool.network.problems import find_problems, repair
from matchtool.network.record import Choice, Flag, Number, Numbers, Text
from tests.samples import measure, network, point, saved

UNKNOWN_FIELD = b"\xa8\x06\x07"


def with_every_field(kind, **values):
    examples = {Number: math.pi / 7, Flag: True, Text: "two words", Numbers: (1 / 3, 0, 0, 2e-30, 0, 3e30)}
    filled = {
        name: field.names[1] if isinstance(field, Choice) else examples[type(field)]
        for name, field in kind.fields.items()
        if field.keyword
    }
    return kind(**filled | values)


FULL = with_every_field(
    Point,
    type="Constrained",
    explicit_reference=1,
    measures=[
        Measure(serial="bare", type="Candidate"),
        with_every_field(Measure).with_log({kind: kind / 9 for kind in Log}),
    ],
)


def binary_file(path, version, core, body, more=""):
    keywords = "".join(f"{name} = {value}\n" for name, value in core.items())
    label = (
        f"Object = ProtoBuffer\nObject = Core\n{keywords}End_Object\n{more}Group = ControlNetworkInfo\nVersion = "
        f"{version}\nEnd_Group\nEnd_Object\nEnd\n"
    )
    path.write_bytes(label.encode().ljust(1024, b"\0") + body)
    return path


def raw_file(path, *records):
    """Version 5, without the checks of our writer."""
    header, body = (
        Header(network_id="n", target="Moon").encode(),
        b"".join(struct.pack("<I", len(data)) + data for data in records),
    )
    return binary_file(
        path, 5, {"HeaderStartByte": 1024, "HeaderBytes": len(header), "PointsBytes": len(body)}, header + body
    )


def text_file(path, body, version=5):
    path.write_text(f"Object = ControlNetwork\nNetworkId = n\nVersion = {version}\n{body}\nEnd_Object\nEnd\n")
    return path


def text_point(name="p", own="", measure="SerialNumber = a\nMeasureType = Manual"):
    return (
        f"Object = ControlPoint\nPointType = Tie\nPointId = {name}\n{own}\nGroup = "
        f"ControlMeasure\n{measure}\nEnd_Group\nEnd_Object\n"
    )


@pytest.mark.parametrize("form", ["binary", "pvl", "csv"])
def test_every_field_and_no_field_survive_each_form(tmp_path, form):
    before, path = (
        network(FULL, point("0001", [measure("698713127.000", 1.0, 1.0)]), point("=1+1", "")),
        tmp_path / "misleading.cub",
    )
    write_network_csv(before, path) if form == "csv" else write_network(before, path, form)
    after = read_network(path)
    assert (after.format, list(after)) == (form, list(before))


def test_text_is_ascii_that_an_independent_reader_takes(tmp_path):
    outer = pvl.load(saved(tmp_path / "a.pvl", FULL, format="pvl"))["ControlNetwork"]
    assert {"NetworkId", "TargetName", "UserName", "Created", "LastModified", "Description"} <= set(outer.keys())
    second = outer["ControlPoint"].getall("ControlMeasure")[1]
    assert (outer["Version"], second["Sample"], second["JigsawRejected"], second["Reference"]) == (
        5,
        math.pi / 7,
        True,
        True,
    )


@given(st.text(st.characters(min_codepoint=32, max_codepoint=126, exclude_characters="'"), min_size=1))
def test_any_ascii_id_stays_itself_in_text(tmp_path, name):
    assert next(iter(read_network(saved(tmp_path / "a.pvl", point(name), format="pvl")))).id == name


def test_unknown_fields_and_log_kinds_survive_an_edit_and_text_says_what_it_would_lose(tmp_path):
    odd = Measure.decode(
        measure("caf\u00e9", log=[LogEntry(kind=5, value=1.0), LogEntry(kind=77, value=2.0)]).encode() + UNKNOWN_FIELD
    )
    opened = read_network(raw_file(tmp_path / "a.net", point(measures=[odd]).encode() + UNKNOWN_FIELD))
    write_network(opened.with_points([opened["p"].with_measure(0, odd.replace(sample=3.0))]), tmp_path / "b.net")
    kept = read_network(tmp_path / "b.net")["p"]
    assert kept.unknown_fields() == kept.measures[0].unknown_fields() == UNKNOWN_FIELD
    assert kept.measures[0].logged(77) == 2
    said = [loss.split(" would")[0] for loss in losses(opened, "pvl")]
    assert said == ["2 records", "1 text", "1 unknown log value"]
    write_network(opened, tmp_path / "c.pvl", "pvl")
    assert (tmp_path / "c.pvl").read_bytes().isascii()


def test_unknown_point_keywords_survive_text_and_binary(tmp_path):
    write_network(
        read_network(text_file(tmp_path / "a.pvl", text_point(own='Note = "by Lee" <m>'))), tmp_path / "b.net"
    )
    write_network(read_network(tmp_path / "b.net"), tmp_path / "c.pvl", "pvl")
    assert '= "by Lee" <m>' in (tmp_path / "c.pvl").read_text()


def test_binary_version_2(tmp_path):
    records = [FULL.encode(), point().encode()]
    header = Header(network_id="n", target="", point_sizes=list(map(len, records))).encode()
    opened = read_network(
        binary_file(
            tmp_path / "a.net", 2, {"HeaderStartByte": 1024, "HeaderBytes": len(header)}, header + b"".join(records)
        )
    )
    assert (list(opened), opened.header.point_sizes) == ([FULL, point()], ())


def test_binary_version_1_is_upgraded(tmp_path):
    old = network_v1._Measure(serial="a", type="Manual", measurement=[network_v1._Measurement(sample=1.0, line=2.0)])
    assert old.encode()[3:5] == b"\x10\x02"
    body = network_v1._Network(
        network_id="n",
        points=[network_v1._Point(id="p", type="Free", apriori_covariance=[1.0] * 6, old_measures=[old])],
    ).encode()
    log = b"\x0a\x0f\x12\x0d\x12\x0b\x10\x02\x19" + struct.pack("<d", 0.5)
    more = f"Object = LogData\nStartByte = {1024 + len(body)}\nBytes = {len(log)}\nEnd_Object\n"
    upgraded = read_network(
        binary_file(tmp_path / "a.net", 1, {"StartByte": 1024, "Bytes": len(body)}, body + log, more)
    )["p"]
    assert (upgraded.type, upgraded.measures[0].type, upgraded.measures[0].position) == (
        "Constrained",
        "Manual",
        (1, 2),
    )
    assert upgraded.measures[0].logged(Log.GoodnessOfFit) == 0.5


def test_text_version_1_is_upgraded(tmp_path):
    first = text_point(
        "a",
        "Held = True\nLatitude = 0\nLongitude = 90\nRadius = 1000",
        "SerialNumber = s\nMeasureType = ValidatedManual\nSample = Null\nLine = 4\nErrorLine = 1\nErrorSample = "
        "2\nZScore = 3\nDateTime =",
    )
    second = text_point("b", "X = 1000\nY = 0\nZ = 0\nAprioriSigmaLatitude = 5\nAprioriSigmaRadius = -1")
    a, b = read_network(text_file(tmp_path / "a.net", first + second, version=1))
    assert (a.type, ground_edits.body_fixed(a), a.adjusted_y) == ("Fixed", pytest.approx((0, 1000, 0), abs=1e-9), 1000)
    assert a.measures[0] == measure(
        "s", 0.0, 4.0, "RegisteredPixel", ignored=True, line_residual=1.0, sample_residual=2.0
    )
    assert (b.type, ground_edits.sigmas(b)) == ("Constrained", pytest.approx([5, 10_000, 10_000]))


@pytest.mark.parametrize(
    ("old", "new"), [("bin1_unittest.net", "pvl5_unittest_upgraded.pvl"), ("pvl1_titan.net", "pvl5_titan_upgraded.pvl")]
)
def test_upgrades_agree_with_isis(real_data, old, new):
    assert list(differences(*(read_network(real_data / "networks" / name) for name in (old, new)), stamps=False)) == []


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([point(measures="ab", explicit_reference=2)], "Point p names a reference"),
        ([point(), point(), point("p_2")], "id p is repeated"),
        ([point("")], "has no id"),
        ([point(measures="aab", explicit_reference=1)], "one serial number"),
        ([point(measures=[measure("a", line=None)])], "only one of sample and line"),
        ([point(measures=[Measure(sample=1.0, line=1.0)] * 2)], "without a serial number"),
        ([point(apriori_covariance=[1.0])], "six terms"),
        ([point(position_source="DEM")], "source"),
        ([point(type=None)], "no valid type"),
        ([point(measures=[measure("a", log=[LogEntry(kind=2)])])], "log entry"),
    ],
)
def test_what_isis_would_refuse_opens_is_never_written_and_can_be_repaired(tmp_path, points, words):
    opened = read_network(raw_file(tmp_path / "bad.net", *(each.encode() for each in points)))
    assert list(opened) == points
    with pytest.raises(MatchtoolError, match=words):
        write_network(opened, tmp_path / "out.net")
    assert not (tmp_path / "out.net").exists()
    mended = opened.applied(repair(opened))
    assert (find_problems(mended), len(mended), mended.measure_count) == ([], len(opened), opened.measure_count)


@pytest.mark.parametrize("form", ["binary", "pvl"])
def test_a_truncated_file_opens_as_far_as_it_can(run, tmp_path, form):
    path = saved(tmp_path / "cut.net", point("a"), point("b"), point("c"), format=form)
    path.write_bytes(path.read_bytes()[:-50])
    opened = read_network(path)
    assert ([each.id for each in opened], "2 points" in opened.damage[0]) == (["a", "b"], True)
    assert run("convert", path, "out.net", "--to", "binary")[0] == 1
    assert run("convert", path, "out.net", "--to", "binary", "--repair")[0] == 0
    assert len(read_network(tmp_path / "out.net")) == 2


def test_a_bad_value_costs_only_its_point_and_names_its_line(tmp_path):
    opened = read_network(text_file(tmp_path / "a.pvl", text_point("a", "AprioriX = far") + text_point("b")))
    assert ([each.id for each in opened], opened.damage) == (
        ["b"],
        ("Line 7: AprioriX must be a number, not 'far', so that point could not be read",),
    )


@given(
    st.lists(st.tuples(st.integers(0, len(FULL.encode()) - 1), st.integers(0, 255)), max_size=4),
    st.integers(1, 600),
    st.binary(max_size=12),
)
def test_the_scanner_agrees_with_protobuf_on_any_damage(tmp_path, changes, length, tail):
    data = bytearray(FULL.encode())
    for at, byte in changes:
        data[at] = byte
    opened = read_network(
        raw_file(
            tmp_path / "fuzz.net", bytes(data[: max(length, len(data) * (length % 2))] + tail), point("last").encode()
        )
    )
    assert len(opened) + len(opened.damage) == 2
    assert opened.measure_count == sum(len(each.measures) for each in opened)
    positions = [m.position or (np.nan, np.nan) for each in opened for m in each.measures]
    np.testing.assert_array_equal(opened.positions(opened.measure_rows), positions)
    assert all(repr(each) for each in opened)
    write_network(
        matchtool.read_network(saved(tmp_path / "again.net", *opened.applied(repair(opened)))),
        tmp_path / "again.pvl",
        "pvl",
    )


@given(st.sampled_from([1, 2, 5]), st.binary(max_size=60), st.integers(0, 70))
def test_any_body_is_read_or_refused(tmp_path, version, body, size):
    core = {"StartByte": 1024, "Bytes": size, "HeaderStartByte": 1024, "HeaderBytes": size // 8, "PointsBytes": size}
    try:
        opened = read_network(binary_file(tmp_path / "fuzz.net", version, core, body))
    except MatchtoolError as error:
        assert "fuzz.net" in str(error)  # noqa: PT017
    else:
        assert len(list(opened)) == len(opened)


def test_diff_lists_what_changed_whatever_the_form(run, tmp_path):
    saved(tmp_path / "a.net", point("p"), point("q"), point("same"))
    saved(
        tmp_path / "b.pvl",
        point("same"),
        point("p", ["a", measure("b", 11.5, ignored=True), "d"]),
        point("r"),
        format="pvl",
    )
    status, out, _ = run("diff", "a.net", "b.pvl")
    assert status == 1
    assert out.endswith(
        "p\n  b: Ignore False -> True, Sample 10 -> 11.5\n  d: added\n  c: deleted\nr\n  added\nq\n  deleted\n3 "
        "points differ\n"
    )
    assert (run("diff", "a.net", "a.net")[0], run("diff", "a.net", "none.net")[0]) == (0, 2)
