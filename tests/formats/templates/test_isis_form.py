import json

import pytest

from matchtool.formats.templates.isis_form import for_isis
from matchtool.formats.templates.reading import check_template, check_template_file
from tests.samples import template_text

TEXT = template_text(Tolerance=0.6)
CHANGES = [
    ("End_Group", "End Group"),
    ("Group =", "Begin_Group ="),
    ("Object =", "BEGIN_OBJECT ="),
    ("End_Group", "End_Group;"),
    ("0.6", "0.6;"),
    ("0.6", "0.6; Gradient = None"),
    ("0.6", "0.6#strict"),
    ("0.6", "0.6 # caf\u00e9"),
    ("MaximumCorrelation", "Maximum Correlation"),
]
ENCODED = [TEXT.encode("utf-8-sig"), TEXT.encode("utf-16"), TEXT.replace("\n", "\r").encode()]


@pytest.mark.parametrize("data", ENCODED + [TEXT.replace(*change).encode() for change in CHANGES], ids=range(12))
def test_what_isis_cannot_read_is_read_with_a_warning_and_saved_so_that_it_can(tmp_path, run, data):
    (tmp_path / "a.def").write_bytes(data)
    checked = check_template_file(tmp_path / "a.def")
    assert (checked.template["Algorithm.Tolerance"], checked.same_in_isis) == (0.6, False)
    assert "would differ" in run("template", "check", tmp_path / "a.def")[1]
    assert json.loads(run("info", tmp_path / "a.def", "--json")[1])["same in ISIS"] is False
    run("template", "new", tmp_path / "b.def", "--from", tmp_path / "a.def")
    saved = check_template_file(tmp_path / "b.def")
    assert (saved.template["Algorithm.Tolerance"], saved.same_in_isis) == (0.6, True)


@pytest.mark.parametrize("text", [TEXT, TEXT.replace("0.6", "0.6 /* a; b */"), TEXT.replace("0.6", "0.6 # a#b;")])
def test_what_isis_reads_is_left_alone(tmp_path, text):
    (tmp_path / "a.def").write_bytes(text.replace("\n", "\r\n").encode())
    assert (check_template_file(tmp_path / "a.def").same_in_isis, for_isis(text)) == (True, text)


def test_the_window_judges_the_file_as_it_stands_and_saves_it_for_isis(app, tmp_path):
    path = tmp_path / "a.def"
    path.write_bytes(TEXT.encode("utf-16"))
    templates = app.workspace.templates
    templates.open(str(path))
    app.settle()
    assert not templates.checked.same_in_isis
    templates.set_text(TEXT.replace("End_Group", "End Group"))
    templates.save(path)
    app.settle()
    assert (templates.checked.same_in_isis, check_template(path.read_text()).same_in_isis) == (True, True)


@pytest.mark.parametrize(
    "value", ["0.6\nNote = 'Jo\u2019s'", '0.6\nNote = "a \u201cb\u201d"', "0.6#--\nGradient = Sobel"]
)
def test_saving_changes_no_setting(value):
    text = TEXT.replace("0.6", value)
    assert check_template(for_isis(text)).template.given == check_template(text).template.given


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("0.6\nNote = a b <m>", '0.6\nNote = "a b" <m>'),
        ("0.6\nNote = (a b, c)", '0.6\nNote = ("a b", c)'),
        ("0.6\nNote = a b#c", '0.6\nNote = "a b" # c'),
        ("0.6#x <m>", "0.6 <m> # x"),
        ("0.6\nGradient = (Sobel#x)", "0.6\nGradient = (Sobel) # x"),
        ("(0.6#x) Gradient = Sobel", "(0.6) # x\n Gradient = Sobel"),
    ],
)
def test_blanks_and_marks_are_found_beside_units_and_in_brackets(given, written):
    text = TEXT.replace("0.6", given)
    assert for_isis(text) == TEXT.replace("0.6", written)
    before, after = check_template(text), check_template(for_isis(text))
    assert (before.same_in_isis, after.same_in_isis, after.template.given) == (False, True, before.template.given)
