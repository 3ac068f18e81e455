import gc
import weakref
from functools import partial

import pytest

from matchtool.models.document.document import Document
from matchtool.models.notices import Notices
from matchtool.network import edits
from matchtool.network.measure_ids import measure_id
from tests.models.by_hand import HandJobs
from tests.samples import measure, network, point

COUNT = 6000


def size_of(store):
    columns = (table[name].nbytes for table in (store.points, store.measures) for name in table._arrays)
    return store._used + sum(columns)


@pytest.fixture
def document(qapp):
    document = Document(HandJobs(), Notices())
    measures = [measure(serial, sample_residual=1.0, line_residual=1.0) for serial in "abcd"]
    opened = network(*(point(f"p{number}", measures) for number in range(COUNT)))
    document.queue.submit("Open", lambda: document.replace(opened, None))
    return document


def change_all(document, chooser):
    document.edit_points("Change", document.network.slots, partial(edits.set_point, chooser=chooser))
    document._jobs.finish()


def test_ten_bulk_edits_undone_leave_the_store_under_twice_its_size(document):
    before, first_store = size_of(document.network.store), weakref.ref(document.network.store)
    for _ in range(10):
        change_all(document, "someone")
        document.history.undo()
        document._jobs.finish()
    gc.collect()
    assert (first_store(), document.is_modified) == (None, False)
    assert size_of(document.network.store) < 2 * before
    document.history.redo()
    document._jobs.finish()
    assert {each.chooser for each in document.network} == {"someone"}


def test_saved_over_edits_are_given_back_and_can_still_be_undone(document, tmp_path):
    before, original = size_of(document.network.store), list(document.network)
    ids = document.network.slots[:2] * 0 + [measure_id(document.network, slot, "b") for slot in (0, 1)]
    document.edit_measures("Move", ids, partial(edits.move, to=(1.0, 2.0)))
    for name in "abcde":
        change_all(document, name)
        document.queue.submit("Save", lambda: document.mark_saved(document.network, tmp_path))
        document._jobs.finish()
    assert size_of(document.network.store) < 2 * before
    packed = [step.other._content for step in document.history.point_steps]
    assert sum(len(data) for _, data in packed) < before / 4
    stale = []
    for _ in range(6):
        stale.append(document.network.store.is_stale(document.network.measure_rows).nonzero()[0].tolist())
        document.history.undo()
        document._jobs.finish()
    assert (list(document.network), stale) == (original, [[1, 5]] * 6)
    assert not document.network.store.is_stale(document.network.measure_rows).any()
    for _ in range(6):
        assert document.is_modified
        document.history.redo()
        document._jobs.finish()
    assert not document.is_modified

    saved, last = list(document.network), document.history.to_undo
    for step, expected in ((None, original), (last, saved)):
        document.history.go_to(step)
        document._jobs.finish()
        assert list(document.network) == expected
    assert not document.is_modified
