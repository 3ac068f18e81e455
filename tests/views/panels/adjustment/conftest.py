import threading
from contextlib import contextmanager

import pytest

from matchtool.models.adjustment import adjuster


@pytest.fixture
def panel(app):
    return app.panel("Adjustment")


@pytest.fixture
def large(monkeypatch):
    """Ask for this before `app`, and the demo counts as a large network."""
    monkeypatch.setattr(adjuster, "MOST_MEASURES", 10)


@pytest.fixture
def held(monkeypatch):
    """Within the block, calls of a function wait. It gives an event that is set once one does."""

    @contextmanager
    def held(app, owner, name):
        real, reached = getattr(owner, name), threading.Event()
        with app.holding() as gate, monkeypatch.context() as patch:

            def waiting(*arguments):
                reached.set()
                assert gate.wait(60)
                return real(*arguments)

            patch.setattr(owner, name, waiting)
            yield reached

    return held
