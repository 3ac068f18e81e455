import numpy as np
import pytest

from matchtool.tasks.tuning.evidence import FOR
from matchtool.views.widgets import theme
from tests.views.images.test_seeing import count


@pytest.fixture
def panel(app):
    panel = app.panel("Tuning lab")
    app.workspace.templates.set_values({"PatternChip.Samples": 9, "PatternChip.Lines": 9})
    app.press("Try the template")
    return panel


def test_a_trial_counts_accepted_and_wrong_together_and_changes_nothing(app, panel):
    tally = app.workspace.lab.current.tally()
    assert tally.suspect > 0
    assert f"Accepted {tally.accepted} of {tally.tried}" in panel.headline.text()
    assert f"probably wrong {tally.suspect}" in panel.headline.text()
    assert not app.document.is_modified
    assert panel.command.text().startswith("pointreg fromlist=")
    app.keys("*")
    shown = count(app.right, theme.GHOST)
    app.window.docks["Tuning lab"].close()
    assert count(app.right, theme.GHOST) < shown / 3


@pytest.mark.parametrize(("source", "measures"), [("Selected", 3), ("Filtered", 1), ("This image pair", None)])
def test_the_sample_can_be_narrowed(app, panel, source, measures):
    app.workspace.points.set_filter("id = demo_001")
    app.choose(panel.source, source)
    app.press("Try the template")
    trial = app.workspace.lab.current
    assert (
        len(trial.entries) == measures
        if measures
        else {entry.measure.image[-11:] for entry in trial.entries} == {"orbit_2.cub"}
    )


def test_dragging_the_line_sets_the_tolerance(app, panel):
    plot, before = panel.results.fits, app.workspace.lab.current.tally()
    app.hover(plot, app.on_plot(plot, 0.7, 5))
    app.drag(plot, app.on_plot(plot, 0.7, 5), app.on_plot(plot, 0.9, 5))
    assert app.workspace.templates.template["Algorithm.Tolerance"] == pytest.approx(0.9, abs=0.01)
    assert app.workspace.lab.current.tally().accepted < before.accepted


def test_bars_and_dots_lead_to_their_measures(app, panel):
    trial, page = app.workspace.lab.current, panel.results
    status, _ = trial.statuses().most_common()[1]
    app.click(page.statuses, app.on_plot(page.statuses, 1, 1.7))
    rows = [outcome.row for outcome in trial.outcomes() if outcome.status == status]
    assert set(app.workspace.points.keys) == set(app.network.slots_of(np.array(rows)))
    furthest = np.nanargmax(np.where(trial.accepted(), np.hypot(*trial.shifts.T), np.nan))
    app.click(page.shifts, app.on_plot(page.shifts, *trial.shifts[furthest]))
    assert app.measure.position == trial.entries[furthest].measure.at
    app.click(page.fits, app.on_plot(page.fits, np.nanmax(trial.fits) - 0.003, 3))
    assert app.network.slots_of(trial.trial_set.rows)[np.nanargmax(trial.fits)] in app.workspace.points.keys


def test_comparing_two_trials_and_bringing_one_back(app, panel):
    first = app.workspace.templates.text
    app.press("Pin as A")
    app.workspace.templates.open("wide")
    app.press("Try the template")
    panel.pages.setCurrentWidget(panel.compare)
    app.settle()
    assert not panel.compare.summary.text().startswith("B gained 0")
    app.click(panel.compare.rows, (20, 8))
    assert app.point.id == panel.compare.rows.topLevelItem(0).text(1)
    assert [heat.shape for heat in panel.compare.maps] == [(22, 22), (61, 61)]
    app.choose(panel.history, "A: ")
    assert app.workspace.templates.text == first


@pytest.mark.parametrize("second", ["(nothing else)", "Algorithm.Gradient"])
def test_clicking_a_sweep_adopts_that_cell(app, panel, second):
    page = panel.sweep
    panel.amount.setValue(20)
    panel.pages.setCurrentWidget(page)
    app.settle()
    app.type(page.values[0], "11 21")
    app.choose(page.keywords[1], second)
    app.press("Sweep", page)
    app.click(page.plots[0], app.on_plot(page.plots[0], 1, 1))
    adopted = app.workspace.templates.template
    assert (adopted.size("PatternChip"), adopted["Algorithm.Gradient"] == "Sobel") == ((21, 21), "Gradient" in second)


def test_a_suggestion_is_adopted_with_its_evidence(app, panel):
    panel.amount.setValue(30)
    panel.pages.setCurrentWidget(panel.suggest)
    panel.suggest.seconds.setValue(1)
    app.press("Suggest", panel.suggest)
    app.click(panel.suggest.rows, (20, 8))
    lab = app.workspace.lab
    assert lab.current is lab.suggestions[0]
    assert app.workspace.templates.text == lab.current.template.text


@pytest.mark.parametrize("which", ["confirmed", "the sample"])
def test_applying_is_one_step_and_spares_trusted_measures(app, panel, which):
    trial, before = app.workspace.lab.current, app.network
    app.press(f"Apply {which}")
    store = before.store
    moved = [
        app.network.point(before.slots_of(row)).measure_on(store.serials[store.measures["image"][row]]).chooser
        != "demo"
        for row in trial.trial_set.rows
    ]
    eligible = trial.accepted() & ~trial.is_probe & (before.slots_of(trial.trial_set.rows) != before.find("demo_007"))
    assert moved == (eligible & ((trial.verdicts == FOR) | (which != "confirmed"))).tolist()
    app.keys("U")
    assert not app.document.is_modified
    if which == "confirmed":
        app.press("Register all points")
        assert len(app.network.since(before).slots) > 0.8 * len(before)


def test_robust_is_offered_when_an_ordinary_template_fails(app):
    fit = app.panel("Fit chip")
    assert not fit.offer.isVisible()
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.999})
    app.settle()
    assert "in the right place, click it" in fit.verdict.text()
    app.press("Try robust")
    assert "meets Tolerance 7" in fit.verdict.text()


def test_a_poor_trial_points_to_suggest_and_its_sweep_is_drawn_against_the_number_tried(app, panel):
    app.workspace.templates.set_values({"Algorithm.Tolerance": 0.999})
    panel.amount.setValue(20)
    app.press("Try the template", panel)
    panel.pages.setCurrentWidget(panel.sweep)
    app.settle()
    app.type(panel.sweep.values[0], "11 21")
    app.press("Sweep", panel.sweep)
    assert panel.sweep.plots[0].box.viewRange()[1][1] >= app.workspace.lab.current.tally().tried
    panel.suggest.seconds.setValue(1)
    app.press("Suggest a template", panel)
    assert (panel.pages.currentWidget(), panel.suggest.rows.topLevelItemCount() > 0) == (panel.suggest, True)
