"""However they are split between the settled and the recent, statuses behave as a dictionary would."""

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from matchtool.network import statuses as module
from matchtool.network.measure_ids import ids_of_rows
from matchtool.network.statuses import Grade, Statuses
from tests.samples import network, point

NETWORK = network(*(point(f"p{number}") for number in range(5)))
ROWS = NETWORK.measure_rows[~NETWORK.is_reference(NETWORK.measure_rows)]
IDS = ids_of_rows(NETWORK, ROWS)
BLANK = (Grade.NONE, "")
marks = st.just(BLANK) | st.tuples(st.sampled_from(list(Grade)[1:]), st.sampled_from(["", "faint", "far"]))
updates = st.lists(st.dictionaries(st.sampled_from(IDS.tolist()), marks), max_size=8)


def statuses_of(given):
    grades, reasons = ([mark[place] for mark in given.values()] for place in (0, 1))
    return Statuses.of(NETWORK, np.array(list(given), np.int64), grades, reasons)


def shown(statuses):
    reasons = [statuses.reasons[number] for number in statuses.read("reason", NETWORK, ROWS)]
    return list(zip(statuses.read("grade", NETWORK, ROWS).tolist(), reasons, strict=True))


@given(updates, st.sampled_from([1, 3, 100]))
def test_updates_and_their_undoing_agree_with_a_dictionary(updates, most_recent):
    statuses, expected = Statuses(), {}
    with mock.patch.object(module, "MOST_RECENT", most_recent):
        for update in updates:
            before, newer = statuses, statuses_of(update)
            regraded = sorted(key for key, mark in update.items() if mark[0] != expected.get(key, BLANK)[0])
            statuses = statuses.updated(newer)
            expected |= update
            assert shown(statuses) == [expected.get(key, BLANK) for key in IDS]
            assert (len(statuses), statuses.ids.tolist()) == (len(expected), sorted(expected))
            assert statuses.is_blank == all(mark == BLANK for mark in expected.values())
            assert statuses.regraded_since(before, len(IDS)).tolist() == regraded
            assert set(update) <= set(statuses.since(before).ids)
            failed = sorted(key for key, mark in expected.items() if mark[0] is Grade.FAILED)
            assert statuses.having([Grade.FAILED]).ids.tolist() == failed
            assert shown(statuses.updated(before.part(newer.ids))) == shown(before)


def test_an_edit_after_a_batch_neither_copies_nor_goes_through_its_statuses(monkeypatch):
    monkeypatch.setattr(module, "MOST_RECENT", 3)
    batch = Statuses().updated(statuses_of(dict.fromkeys(IDS.tolist(), (Grade.FAILED, "far"))))
    edited = batch.updated(statuses_of({IDS[4]: (Grade.ACCEPTED, "")}))
    assert edited.settled is batch.settled
    assert edited.since(batch).ids.tolist() == [IDS[4]]
    assert len(batch.regraded_since(Statuses(), enough=2)) == 3
