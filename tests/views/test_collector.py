import gc
from functools import partial
from types import SimpleNamespace

import pytest

from matchtool.models.jobs import JobKey
from matchtool.views import collector


@pytest.fixture
def after(app, monkeypatch):
    """Gives the generations that are collected once some more seconds have passed."""
    clock, collected = [0.0], []
    monkeypatch.setattr(collector, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(gc, "disable", lambda: None)
    monkeypatch.setattr(gc, "collect", lambda generation=2: collected.append(generation))
    made = collector.Collector(app.window)
    made.findChild(collector.QTimer).stop()
    made.watch(app.window)

    def tick(seconds, young=0, meanwhile=lambda: None):
        collected.clear()
        clock[0] += seconds
        monkeypatch.setattr(gc, "get_count", lambda: (young, 0, 0))
        meanwhile()
        made.collect_if_due()
        return list(collected)

    return tick


def test_new_objects_are_collected_early_if_there_are_many(after):
    assert [after(0.1), after(0.1, young=10**5), after(0.1), after(1)] == [[], [1], [], [1]]


def test_a_full_collection_waits_until_the_user_rests_though_jobs_go_on(app, after):
    def job():
        app.workspace.jobs.run(JobKey(), lambda _: None)
        app.settle()

    step = partial(app.keys, "P")
    assert [after(400, meanwhile=step), after(5), after(6, meanwhile=job), after(60)] == [[1], [1], [2], [1]]


def test_scrolling_a_table_is_not_resting(app, after):
    def scroll():
        app.panel("Points").table.scrollToBottom()
        app.settle()

    assert [after(400, meanwhile=scroll), after(11)] == [[1], [2]]


def test_a_user_who_never_rests_still_gets_one(app, after):
    assert [after(seconds, meanwhile=partial(app.keys, "P")) for seconds in (1000, 300)] == [[1], [2]]


def test_one_follows_soon_after_a_network_is_replaced(app, after, demo):
    for _ in range(2):
        app.open(demo.network)
    assert [after(5), after(6)] == [[1], [2]]
