import gc
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QObject

from matchtool.views import collector


@pytest.fixture
def after(qapp, monkeypatch):
    """Gives the generations that are collected once some more seconds have passed."""
    clock, collected, parent = [0.0], [], QObject()
    monkeypatch.setattr(collector, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(gc, "disable", lambda: None)
    monkeypatch.setattr(gc, "collect", lambda generation=2: collected.append(generation))
    made = collector.Collector(parent)

    def tick(seconds, young=0, is_busy=False):
        collected.clear()
        clock[0] += seconds
        monkeypatch.setattr(gc, "get_count", lambda: (young, 0, 0))
        if is_busy:
            made.note_work()
        made.collect_if_due()
        return list(collected)

    yield tick
    made.findChild(collector.QTimer).stop()


def test_new_objects_are_collected_early_if_there_are_many(after):
    assert [after(0.1), after(0.1, young=10**5), after(0.1), after(1)] == [[], [1], [], [1]]


def test_a_full_collection_waits_until_the_user_rests(after):
    assert [after(400, is_busy=True), after(5), after(6), after(60)] == [[1], [1], [2], [1]]
