import ast
from pathlib import Path

import matchtool
from matchtool.network.numbers import ABSENT
from matchtool.network.point import MeasureType, PointType
from tests.samples import measure, network, point


def test_only_the_network_package_touches_the_store():
    package = Path(matchtool.__file__).parent
    uses = [
        f"{path.relative_to(package)}:{node.lineno}"
        for path in package.rglob("*.py")
        if package / "network" not in path.parents
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr == "store"
    ]
    assert uses == []


def test_asking_about_an_unknown_image_does_not_add_it():
    net = network(point())
    assert len(net.rows_on("unknown")) == 0
    assert net.image_number("unknown") == ABSENT
    assert list(net.image_serials) == ["a", "b", "c"]


def test_types_are_told_by_name():
    measures = [measure(kind.name, type=kind) for kind in MeasureType]
    net = network(*(point(kind.name, measures, type=kind) for kind in PointType))
    for kind in PointType:
        assert net.point_ids(net.live_records[net.point_is(net.live_records, kind)]) == [kind.name]
    for kind in MeasureType:
        assert net.serials_among(net.measure_rows[net.measure_is(net.measure_rows, kind)]) == [kind.name]


def test_an_edit_keeps_the_slot_and_makes_a_new_record_and_rows():
    before = network(point("p"), point("q"))
    after = before.with_points([before["q"].replace(ignored=True)])
    rows = after.rows_at(after.slots[1:])
    assert after.records.tolist() == [0, 2]
    assert rows.tolist() == [6, 7, 8]
    assert after.slots_of(rows).tolist() == [1, 1, 1]
    assert after.point_of(rows[0]).id == "q"
