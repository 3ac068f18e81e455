import pvl
import pytest

import matchtool
from matchtool.formats.templates.reading import check_template, shipped_templates
from matchtool.formats.templates.template_editing import with_values
from tests.samples import template_text

STOCK = template_text()


def with_line(group, line):
    return STOCK.replace(f"Group = {group}\n", f"Group = {group}\n    {line}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_line("Algorithm", "Gradient = Roberts"), "line 3: Gradient must be None or Sobel, not 'Roberts'"),
        (
            with_line("PatternChip", "ValidPercent = 0"),
            "line 7: ValidPercent must be a number, above 0 and at most 100",
        ),
        (STOCK.replace("= 15", "= 15.5", 1), "line 7: Samples must be a whole number"),
        (STOCK.replace("= 31", "= 100000"), "at most 4096"),
        (STOCK.replace("= 31", "= 4000"), "over the limit of 4,194,304 pixels"),
        (STOCK.replace("= 31", "= 17"), "line 11: SearchChip Samples is 17 but must be at least 18"),
        (STOCK.replace("MaximumCorrelation", "MaxCorrelation"), "Did you mean MaximumCorrelation"),
        (
            STOCK.replace("Tolerance", "Tolerence"),
            "line 2: Group Algorithm needs Tolerance; is Tolerence a misspelling",
        ),
        (STOCK.replace("  End_Group\n", "", 1), "line 5: Group Algorithm needs End_Group"),
        (template_text(ReductionFactor=8), "under 2 pixels wide"),
        (template_text(SurfaceModel_WindowSize=4), "an odd whole number"),
        (template_text(Matchtool_Version=2), "needs a newer matchtool"),
        ("", "no Object = AutoRegistration"),
    ],
)
def test_errors_give_the_line_and_what_is_allowed(text, message):
    with pytest.raises(matchtool.MatchtoolError, match=message):
        matchtool.parse_template(text)


@pytest.mark.parametrize(
    ("text", "message", "same_in_isis"),
    [
        (with_line("Algorithm", "SubpixelAccuracy = true"), "on here but off in ISIS", False),
        (with_line("Algorithm", "Gradient = sobel"), "ISIS refuses Gradient = sobel. Write Sobel", False),
        (with_line("Algorithm", "Gradiant = Sobel"), "Did you mean Gradient?", True),
        (with_line("Algorithm", "WindowSize = 7"), "belongs in Group = SurfaceModel", True),
        (with_line("Algorithm", "Sampling = 2"), "retired", True),
        (with_line("Algorithm", "MaximumIterations = 2"), "it is for AdaptiveGruen", True),
        (with_line("SearchChip", "ValidPercent = 80"), "Use SubchipValidPercent", True),
        (with_line("PatternChip", "ValidMinimum = 5"), "still matched", True),
        (with_line("Algorithm", "# caf\u00e9"), "non-ASCII", False),
        (STOCK.replace("MaximumCorrelation", "Gruen"), "only as AdaptiveGruen", False),
        (template_text("PhaseCorrelation"), "ISIS has no PhaseCorrelation", False),
        (template_text(Matchtool_Refinement="LeastSquares"), "which ISIS ignores", False),
    ],
)
def test_warnings(text, message, same_in_isis):
    checked = check_template(text)
    assert checked.template["Algorithm.SubpixelAccuracy"] is True
    assert any(message in diagnostic.message for diagnostic in checked.diagnostics)
    assert checked.same_in_isis == same_in_isis


def test_edits_keep_comments_and_order():
    text = "# mine\n" + STOCK.replace("0.7", "0.7   # tuned in May")
    edited = with_values(text, {"Algorithm.Tolerance": 0.4, "Algorithm.Gradient": "Sobel"})
    assert edited == text.replace("0.7", "0.4").replace("May\n", "May\n    Gradient = Sobel\n")
    assert with_values(edited, {"Algorithm.Tolerance": 0.7, "Algorithm.Gradient": None}) == text


@pytest.mark.parametrize("name", shipped_templates())
def test_shipped_templates_are_commented_and_another_reader_agrees(name):
    template = matchtool.read_template(name)
    assert template.text.startswith("#")
    assert pvl.loads(template.text)["AutoRegistration"]["Algorithm"]["Tolerance"] == template["Algorithm.Tolerance"]


def test_the_command_line_makes_and_checks_templates(run, tmp_path):
    assert run("template", "new", "t.def", "--from", "coreg", "--pattern", "21", "--set", "gradient=Sobel")[0] == 0
    made = matchtool.read_template(tmp_path / "t.def")
    assert (made.size("PatternChip"), made.size("SearchChip"), made["Algorithm.Gradient"]) == (
        (21, 21),
        (50, 50),
        "Sobel",
    )
    assert run("template", "check", "t.def")[:2] == (0, "t.def: usable, and ISIS gives the same results\n")
    assert "already exists" in run("template", "new", "t.def")[2]
    assert "say PatternChip.Lines or SearchChip.Lines" in run("template", "new", "--set", "Lines=3")[2]
    (tmp_path / "bad.def").write_text(STOCK.replace("0.7", "high"))
    assert run("template", "check", "bad.def")[::2] == (1, "bad.def, line 4: Tolerance must be a number, not 'high'\n")
    assert run("template", "check", "--strict", "precise")[0] == 1
