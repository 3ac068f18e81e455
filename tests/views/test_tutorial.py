"""The tutorial's repairs, key for key, with the figures that it quotes."""

import pytest


def test_repairing_the_planted_errors_brings_sigma0_down_to_the_noise(app):
    def sigma0():
        return app.workspace.adjuster.trial.sigma0

    assert sigma0() == pytest.approx(1.41, abs=0.01)
    app.keys("R")
    points = app.panel("Points")
    app.type(points.filter.field, "live > 5", enter=True)
    assert points.table.source.rowCount() == 4
    app.click_cell(points.table, 0, "id")
    app.keys(*["W", "F", "R", "P"] * 4, on=points.table)
    assert sigma0() == pytest.approx(0.34, abs=0.01)
    app.type(points.filter.field, "live > 1", enter=True)
    app.keys("Ctrl+A", "Shift+R", on=points.table)
    assert sigma0() == pytest.approx(0.08, abs=0.01)
    app.keys("Shift+J")
    app.press("Ignore", app.panel("Adjustment"))
    assert sigma0() == pytest.approx(0.05, abs=0.01)
