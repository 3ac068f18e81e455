import numpy as np
import pytest

from matchtool.models.selection import Side
from matchtool.network.statuses import Grade
from matchtool.network.tables.filter_recipes import RECIPES, WANTS_A_LOOK
from matchtool.tasks.programs import pointreg
from matchtool.views.widgets import theme
from tests.samples import cube, measure, point, saved, shifted, texture


def mixed(start, folder, kind="Candidate", **values):
    """Of the measures on b.cub, "fine" matches, "flipped" matches in reverse and "lost" does not match."""
    first, second = texture(), shifted(texture(), 2.3, 0)
    second[60:100] = 200 - second[60:100]
    second[100:] = texture(seed=9, blur=0.6)[100:]
    lines = {"fine": 30.0, "flipped": 80.0, "lost": 130.0}
    points = [
        point(name, [measure("a.cub", 80.0, line), measure("b.cub", 80.0, line, kind, **values)])
        for name, line in lines.items()
    ]
    cube(folder / "a.cub", first)
    cube(folder / "b.cub", second)
    return start(saved(folder / "mixed.net", *points), folder / "a.cub", folder / "b.cub", point="fine")


def statuses(app):
    return app.texts(app.panel("Points").table, "status")


def test_the_verdict_has_three_colours_and_register_agrees_with_it(start, tmp_path):
    app = mixed(start, tmp_path)
    fit = app.panel("Fit chip")
    for name, grade, opening in (
        ("lost", Grade.FAILED, "\u2716 Best fit"),
        ("flipped", Grade.DOUBTFUL, "\u26a0 Light and dark are exchanged. Best fit"),
        ("fine", Grade.GOOD, "\u2714 Best fit"),
    ):
        app.go_to(name)
        assert fit.verdict.text().startswith(opening)
        assert fit.verdict.styleSheet() == theme.graded(grade)
        app.keys("R")
        assert ("the match is doubtful" in app.said[-1]) == (grade is Grade.DOUBTFUL)
        assert fit.offer.isVisible() == (grade is not Grade.DOUBTFUL)
    assert statuses(app) == ["good", "doubtful", "failed"]
    assert app.document.history.count() == 2
    assert "within the noise of this template" in fit.verdict.text()
    app.press("Try precise")
    assert app.workspace.templates.template["Matchtool.Refinement"] == "LeastSquares"

    [recipe] = [recipe for recipe in RECIPES["points"] if recipe.title == "Registration status"]
    app.workspace.points.set_filter(recipe.spell(WANTS_A_LOOK))
    app.workspace.settings["marker_colours"] = "status"
    app.settle()
    assert statuses(app) == ["doubtful", "failed"]
    picture = app.right.grab().toImage()
    pixels = np.frombuffer(picture.constBits(), np.uint32)
    assert theme.GRADE_COLOURS[Grade.FAILED].rgba() in pixels


def test_a_batch_asks_about_manual_measures_and_its_report_follows_the_network(start, tmp_path):
    app = mixed(start, tmp_path, "Manual")
    app.keys("Ctrl+A", "Shift+R", on=app.panel("Points").table)
    assert not app.document.is_modified
    assert statuses(app) == ["", "", "failed"]
    assert any(text.startswith("2 Manual measures stay") and "1 doubtful" in text for text in app.on_screen)
    app.press("Replace all 2")
    assert statuses(app) == ["good", "doubtful", "failed"]
    assert app.on_screen == ["Registered 2 of 2 measures, 1 of them doubtful."]
    assert all(card.notice.topic for card in app.window.notices.cards.values())

    panel = app.panel("Report")

    def listed():
        return [
            (panel.model.text(row, "point"), panel.model.text(row, "status")) for row in range(panel.model.rowCount())
        ]

    assert listed() == [("flipped", "doubtful"), ("fine", "good")]
    assert all(panel.table.columnWidth(number) >= panel.table.sizeHintForColumn(number) for number in range(10))
    app.keys("U")
    assert listed() == [("lost", "failed")]
    assert not any(text.startswith("Registered") for text in app.on_screen)
    app.keys("U")
    assert (listed(), panel.summary.text()) == ([], "The last batch has been undone.")
    app.keys("Shift+U", "Shift+U", "Left")
    assert listed() == [("flipped", "doubtful"), ("fine", "edited")]
    app.keys("Ctrl+A", "I", on=panel.table)
    assert [each.measures[1].ignored for each in app.network] == [True, True, False]
    assert statuses(app) == ["", "", "failed"]


def test_a_batch_doubts_the_match_that_the_rays_disagree_with(app):
    app.go_to("demo_016")
    registrar = app.workspace.registrar
    app.workspace.editor.move(Side.LEFT, tuple(np.add(app.selection.position(Side.LEFT), (2.5, 2.5))))
    app.settle()
    assert "The rays disagree" in app.panel("Fit chip").verdict.text()
    registrar.register_measures(app.selection.key(Side.RIGHT))
    app.settle()
    [outcome] = registrar.table.report.outcomes
    assert "The rays disagree" in outcome.explanation


def test_a_locked_measure_is_named_by_its_file_and_a_large_fit_is_starred(app):
    app.go_to("demo_006")
    [serial] = [each.serial for each in app.point.measures if each.locked]
    app.go_to("demo_006", serial)
    app.keys("Left")
    name = app.workspace.image_set.catalog.name(serial)
    assert name != serial
    assert app.said[-1] == f"The measure of demo_006 on {name} is locked. Unlock it first."
    app.go_to("demo_009")
    app.workspace.templates.open("robust")
    app.settle()
    app.keys("R")
    assert app.texts(app.panel("Measures").table, "fit")[app.selection.index(Side.RIGHT)].endswith("*")


def test_a_manual_measure_that_stays_far_from_its_match_is_doubtful(start, tmp_path):
    app = mixed(start, tmp_path, "Manual")
    app.workspace.editor.move(Side.RIGHT, (77.0, 30.0))
    app.settle()
    app.keys("Shift+R")
    assert (statuses(app), app.measure.position) == (["doubtful", "", ""], (77, 30))
    app.press("Replace it")
    assert statuses(app) == ["good", "", ""]


def test_pointreg_does_not_call_good_what_its_validation_fails(start, tmp_path):
    app = mixed(start, tmp_path)
    for switch, grade in (("REVERT", Grade.DOUBTFUL), ("OUTPUTIGNORED", Grade.FAILED)):
        values = {each.name: each.default for each in pointreg.PARAMETERS} | {"VALIDATE": "AFTER", "SHIFT": 0.0}
        app.workspace.programs.pointreg(values | {switch: False})
        app.settle()
        if switch == "OUTPUTIGNORED":  # That deletes the point that has no match, with its Manual reference.
            assert "would replace or delete 1 Manual measure" in app.said[-1]
            assert not app.document.is_modified
            app.press("Apply pointreg")
        report = app.workspace.registrar.table.report
        assert report, app.said
        assert [each.grade for each in report.outcomes if each.reason == "does not register back"] == [grade] * 2
        app.keys("U")


@pytest.mark.parametrize(("name", "stays"), [("fine", False), ("lost", True)])
def test_only_the_notice_of_a_batch_with_problems_outlasts_later_edits(start, tmp_path, monkeypatch, name, stays):
    monkeypatch.setattr("matchtool.models.registration.registrar.GOOD_NEWS_SECONDS", 0)
    app = mixed(start, tmp_path)
    app.go_to(name)
    app.keys("R", "Shift+R")
    assert any(" of 1 measure" in text for text in app.on_screen)
    app.keys("Shift+L")
    assert any(" of 1 measure" in text for text in app.on_screen) == stays
