import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from tests.views.driver import Driver


@pytest.fixture
def start(qtbot, monkeypatch, request):
    """Opens windows, and closes them afterwards without asking."""
    drivers = []
    # Painting and collecting would take half of the suite's time.
    paints = "models" not in request.path.parts[-4:]
    gc.collect()
    gc.freeze()
    gc.disable()  # As in the application, where cycles are only collected on the interface thread.

    def start(*files, **inputs):
        drivers.append(Driver(qtbot, monkeypatch, paints))
        if files:
            drivers[-1].open(*files, **inputs)
        return drivers[-1]

    yield start
    for driver in drivers:
        driver.dispose()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect()


@pytest.fixture
def app(start, demo):
    """The demo, on a displaced measure."""
    return start(demo.network, demo.images, point="demo_009")
