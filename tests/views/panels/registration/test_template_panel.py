import numpy as np
import pytest
from PySide6.QtTest import QTest


def brightness(heat_map, offsets):
    """Of the cells at these offsets. Their marks are left out by taking the median of many pixels."""
    picture, spread = heat_map.grab().toImage(), np.random.default_rng(0).uniform(-0.4, 0.4, (50, 2))
    places = heat_map.to_screen(np.add(offsets, spread)).astype(int).tolist()
    return np.median([picture.pixelColor(*at).lightness() for at in places])


@pytest.mark.parametrize("name", ["MaximumCorrelation", "MinimumDifference", "AdaptiveGruen", "PhaseCorrelation"])
def test_the_best_fit_is_brightest_for_every_algorithm(app, name):
    app.choose(app.panel("Template").form.fields["Algorithm.Name"], name)
    result, heat_map = app.workspace.preview.shown.result, app.panel("Fit chip").heat_map
    assert brightness(heat_map, result.surface_peak.offset) > brightness(heat_map, (-6, -6))
    assert ("Algorithm.MaximumIterations" in app.panel("Template").form.fields) == (name == "AdaptiveGruen")


def test_the_tests_panel_lists_each_test_and_the_chips_as_matched(app):
    app.workspace.templates.open("gruen")
    app.workspace.templates.set_values({"Algorithm.ReductionFactor": 2})
    panel, result = app.panel("Tests"), app.workspace.preview.shown.result
    names = [panel.rows.topLevelItem(row).text(0) for row in range(panel.rows.topLevelItemCount())]
    assert [name[2:] for name in names[: len(result.tests)]] == [test.name for test in result.tests]
    assert {"Iterations used", "Affine, sample", "Gain, offset", "Runner-up"} <= set(names)
    assert list(panel.chips) == ["Pattern", "Search", "Reduced P", "Reduced S", "Reduced fit", "Resampled"]


def test_text_is_checked_as_it_is_typed_and_the_form_keeps_step(app):
    panel = app.panel("Template")
    panel.tabs.setCurrentWidget(panel.text)
    panel.text.find("0.7")
    QTest.keyClicks(panel.text, "x")
    app.settle()
    assert panel.diagnostics.text() == "Line 6: Tolerance must be a number, not 'x'"
    app.keys("Backspace", "0", ".", "5", on=panel.text)
    assert (panel.diagnostics.isVisible(), panel.form.fields["Algorithm.Tolerance"].text()) == (False, "0.5")
    app.choose(panel.form.fields["Matchtool.Refinement"], "LeastSquares")
    assert panel.text.toPlainText().startswith("# The settings that qnet")
    assert "Refinement = LeastSquares" in panel.text.toPlainText()
    assert "Differs in ISIS" in panel.badge.text()
    app.keys("Ctrl+Z", "Ctrl+Z", on=panel.text)
    assert panel.text.toPlainText() == app.workspace.templates.shipped["qnet"]
    assert "Same in ISIS" in panel.badge.text()


def test_dragging_a_corner_resizes_a_box_in_one_undo_step(app):
    view, templates = app.left, app.workspace.templates
    app.wheel(view, view.middle, 4)
    app.drag(view, view.middle + 7.5 * view.zoom, view.middle + np.array([10.5, 6.5]) * view.zoom)
    assert templates.template.size("PatternChip") == (21, 13)
    app.keys("U")
    assert templates.template.size("PatternChip") == (15, 15)
