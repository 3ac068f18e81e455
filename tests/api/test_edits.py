import math
import warnings

import pytest

import matchtool
from matchtool import MatchtoolError, Refused, edits
from tests.samples import measure, network, point


@pytest.fixture
def net():
    return network(point("p"), point("held", locked=True), point("q", ["c", measure("d", locked=True)]))


def ids(net):
    return [each.id for each in net]


def test_a_network_is_made_from_nothing_and_saved(tmp_path):
    made = matchtool.Network.of(matchtool.Header(network_id="new"))
    made = edits.add_points(made, edits.new_point("p", {"a": (1, 2), "b": (3, 4)}))
    made = edits.place_measure(made, "p", "c", (5, 6))
    made = edits.place_measure(made, "p", "a", (7, 8))
    made = edits.set_reference(made, "p", "c")
    made = edits.delete_measure(made, "p", "b")
    made = edits.set_point(made, "p", type="Constrained")
    made = edits.set_ground(made, "p", latitude=0, longitude=0, radius=1000)
    made = edits.set_sigmas(made, "p", latitude=1, longitude=1, radius=2)
    matchtool.write_network(edits.set_header(made, target="Moon"), tmp_path / "a.net")
    read = matchtool.read_network(tmp_path / "a.net")
    assert [(each.serial, each.position) for each in read["p"].measures] == [("a", (7, 8)), ("c", (5, 6))]
    assert (read.header.target, read["p"].reference, read["p"].apriori_x) == ("Moon", 1, 1000)
    assert read["p"].apriori_covariance[0] == pytest.approx(4)


def test_points_are_renamed_deleted_and_merged(net):
    assert ids(edits.rename_point(net, "p", "r")) == ["r", "held", "q"]
    assert ids(edits.delete_points(net, "p")) == ["held", "q"]
    merged = edits.merge_points(net, "p", "q")
    assert (ids(merged), [each.serial for each in merged["p"].measures]) == (["p", "held"], list("abcd"))
    assert ids(net) == ["p", "held", "q"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda net: edits.rename_point(net, "held", "r"),
        lambda net: edits.rename_point(net, "p", "q"),
        lambda net: edits.add_points(net, point("p")),
        lambda net: edits.add_points(net, [point("r"), point("r")]),
        lambda net: edits.delete_points(net, ["p", "q"]),
        lambda net: edits.place_measure(net, "held", "b", (1, 1)),
        lambda net: edits.set_measure(net, "q", "d", ignored=True),
        lambda net: edits.merge_points(net, "p", "p"),
    ],
)
def test_the_rules_refuse(net, edit):
    with pytest.raises(Refused):
        edit(net)


@pytest.mark.parametrize(
    "call",
    [
        lambda net: edits.delete_points(net, "absent"),
        lambda net: edits.delete_points(net, 3),
        lambda net: edits.delete_measure(net, "p", "absent"),
        lambda net: edits.place_measure(net, "p", "a", (math.nan, 1)),
        lambda net: edits.place_measure(net, "p", "a", 3),
        lambda net: edits.set_point(net, "p", ignore=True),
        lambda net: edits.set_point(net, "q", measures=[]),
        lambda net: edits.set_points(net, "id = absent", type="free"),
        lambda net: edits.set_ground(net, "p", latitude="north"),
        lambda net: edits.set_point("a.net", "p", ignored=True),
        lambda net: matchtool.filter_points(net, "colour = red"),
        lambda net: matchtool.find_measures(net, None),
    ],
)
def test_bad_arguments_are_explained(net, call):
    with pytest.raises(MatchtoolError):
        call(net)


def test_an_edit_by_filter_skips_what_is_locked(net):
    done = edits.set_measures(net, "serial in (c, d)", ignored=True)
    assert matchtool.find_measures(done.network, "ignored") == [("p", "c"), ("q", "c")]
    assert (done.changed, len(done.refusals)) == (2, 2)
    assert edits.delete_measures(net, "serial = c").network.measure_count == net.measure_count - 2
    assert ids(matchtool.filter_points(edits.set_points(net, "", ignored=True).network, "ignored")) == ["p", "q"]
    assert not edits.set_points(net, "locked", locked=False).network["held"].locked


def test_repair_mends_what_the_check_lists():
    broken = network(point("p"), point("p"))
    assert matchtool.check_network(broken).problems == ["The id p is repeated"]
    assert matchtool.check_network(edits.repair(broken)).problems == []


def test_a_new_id_does_not_silently_add_a_copy(net):
    renamed = net["p"].replace(id="r").replace(ignored=True)
    with pytest.warns(UserWarning, match="rename_point"):
        assert len(net.with_points([renamed])) == len(net) + 1
    warnings.simplefilter("error")
    assert "r" in net.with_points([renamed.replace(measures=[measure("a", 1, 2)])])
    assert "r" in edits.add_points(net, renamed)
