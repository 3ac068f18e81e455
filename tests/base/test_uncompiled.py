"""Each kernel must give the same answer uncompiled, as it runs that way until it is loaded."""

import copy
import importlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool.base.kernels import Kernel
from matchtool.engine import chips
from matchtool.formats.networks import pvl_reader
from matchtool.geometry.local_fit import fit_near, nearest_ties
from matchtool.network.health.coverage import hull_areas
from matchtool.network.health.overlaps import cut_vertices
from matchtool.network.measure_ids import ids_of_rows, rows_of_ids
from matchtool.network.store import Store
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.measure_columns import MEASURES
from matchtool.network.tables.point_columns import POINTS
from matchtool.tasks.registering import doubts
from tests.samples import measure, point, saved, shifted, template, texture


def assert_same(ours, theirs):
    if isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif np.asarray(ours).dtype.kind == "f":
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-9)
    else:
        np.testing.assert_array_equal(ours, theirs)


@pytest.fixture
def compared(monkeypatch):
    """Runs every call of a kernel both ways, and gives the set of kernels that were called."""
    called, call = set(), Kernel.__call__

    def both_ways(kernel, *arguments):
        called.add(kernel)
        copies = copy.deepcopy(arguments)
        answer = call(kernel, *arguments)
        assert_same((kernel.uncompiled(*copies), *copies), (answer, *arguments))
        return answer

    monkeypatch.setattr(Kernel, "__call__", both_ways)
    return called


def every_kernel():
    root = Path(matchtool.__file__).parent
    for path in root.rglob("*.py"):
        if "kernel\ndef " in path.read_text():
            module = importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
            yield from (value for value in vars(module).values() if isinstance(value, Kernel))


def with_callees(kernel):
    yield kernel
    for name in kernel.function.__code__.co_names:
        if isinstance(callee := kernel.function.__globals__.get(name), Kernel):
            yield from with_callees(callee)


def register_in_every_way():
    ground = texture(60)
    moved = shifted(ground, 1.3, -0.6)
    holed, flat = moved.copy(), moved.copy()
    holed[28, 31:34] = np.nan
    flat[:33] = 5
    for name in ("MaximumCorrelation", "MinimumDifference", "AdaptiveGruen"):
        for search, warp in ((moved, None), (holed, [[1, 0.05], [-0.05, 1]]), (flat, None)):
            result = matchtool.register(template(name, 9, 17), ground, (30, 30), search, (30.2, 30), warp)
            doubts.of_peak(result)
    matchtool.register(template("AdaptiveGruen", 15, 21, ReductionFactor=2), ground, (30, 30), moved, (30, 30))
    chips.sample_at(chips.ArrayRaster(holed), np.linspace(0, 61, 40), np.full(40, 28.5), chips.CUBIC)


def use_a_network(folder):
    twins = [measure(serial, 1e200, -3.5, apriori_sample=-1e200, apriori_line=1e-310) for serial in "ab"]
    points = point("p10", twins), point("P2", "bc"), point("q", "bc"), point("r", "cd", apriori_x=-1.5)
    matchtool.read_network(saved(folder / "a.pvl", *points, format="pvl"))
    network = matchtool.read_network(saved(folder / "a.net", *points))
    matchtool.check_network(network)
    context, rows = TableContext(network), network.measure_rows
    arrange(POINTS, context, network.slots, None, (POINTS["id"], False))
    network.swap_fields(network.slots, {"ignored": True, "chooser": None})
    for name in ("diameter", "chooser"):
        MEASURES[name].cells(context, rows)
    rows_of_ids(network, ids_of_rows(network, rows))


def fit_and_span():
    random = np.random.default_rng(0)
    places = random.uniform(0, 100, (20, 2))
    ties = np.hstack([places, 1.1 * places + random.normal(0, 2, places.shape)])
    for function in (fit_near, nearest_ties):
        function(ties[np.argsort(ties[:, 0])], 0, places[:3], np.full(3, -1))
    hull_areas(np.zeros(20, int), places, 1)
    cut_vertices(np.array([0, 1, 2, 3]), np.array([1, 2, 3, 1]), 5)


def test_every_kernel_gives_the_same_answers_uncompiled(compared, tmp_path, monkeypatch):
    monkeypatch.setattr(pvl_reader, "WORTH_COMPILING", 0)
    register_in_every_way()
    use_a_network(tmp_path)
    fit_and_span()
    reached = {callee for kernel in compared for callee in with_callees(kernel)}
    assert [kernel.function.__name__ for kernel in every_kernel() if kernel not in reached] == []


SOUND = point("p", [measure("a", sample_residual=1e300, line_residual=2.0), measure("b")]).encode()
MINUS_ONE = b"\xff" * 9 + b"\x01"


@given(st.integers(0, len(SOUND)), st.binary(max_size=6) | st.sampled_from([b"\x40" + MINUS_ONE, b"\x10" + MINUS_ONE]))
def test_damaged_records_are_scanned_alike(compared, place, damage):
    store = Store(np.zeros(1000, np.uint8))
    records = store.add([SOUND[:place] + damage + SOUND[place:], damage + SOUND], store.new_slots(2))
    store.codes(store.points, records, 8)
    assert "scan_points" in {kernel.function.__name__ for kernel in compared}
