import re
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matchtool
from matchtool import MatchtoolError
from matchtool.formats import pvl
from matchtool.formats.images.lists import list_images
from matchtool.formats.templates.reading import check_template
from matchtool.formats.text import decode
from tests.samples import cube, measure, point, saved, template_text

ENCODINGS = [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("utf-16-be", "\r"), ("cp1252", "\r")]
POINTS = [point("p", [measure("a", 1234.5, 2.25), measure("b", ignored=True)], explicit_reference=0)]


def retyped(text):
    text = re.sub(r"(?m)^\s*(\w+)", lambda match: "\t" + match[1].upper().replace("_", ""), text)
    return "# caf\u00e9\n" + text.replace(" = ", "\t=").removesuffix("\tEND\n").rstrip()


@pytest.mark.parametrize(("encoding", "line_end"), ENCODINGS)
def test_templates_networks_and_lists(tmp_path, encoding, line_end):
    def written(name, text):
        (tmp_path / name).write_bytes(text.replace("\n", line_end).encode(encoding))
        return tmp_path / name

    assert (
        matchtool.read_template(written("t.def", retyped(template_text()))).given
        == matchtool.parse_template(template_text()).given
    )
    text = saved(tmp_path / "clean.pvl", *POINTS, format="pvl").read_text()
    assert list(matchtool.read_network(written("n.pvl", retyped(text)))) == POINTS
    assert list_images(written("i.lis", "# images\ncaf\u00e9.cub \n\n")) == ["caf\u00e9.cub"]


@pytest.mark.parametrize(
    "text",
    [
        "point,serial,type,sample,line,ignored,reference\np,a,Manual,1234.5,2.25,,true\np,b,Manual,10,20,true,\n",
        "My ties;;\n\nPointId;Serial Number;Type;Sample "
        '(px);Line;Ignore;Reference\np;a;manual;1.234,5;2,25;no;TRUE\n;;;\n"p";b;MANUAL;10;20;Yes;\n',
        "line\tsample\tpoint\tserial\ttype\tignored\treference\n2.25\t1,234.5\tp\ta\tManual\t0\texplicit\n20\t1e1\tp\tb\tManual\t1",
    ],
)
def test_csv(tmp_path, text):
    (tmp_path / "m.csv").write_text(text, encoding="utf-16")
    assert list(matchtool.read_network(tmp_path / "m.csv")) == POINTS


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("p,a,x,2", "line 2: sample must be a number, not 'x'"),
        ('p,a,"1,234",2', "thousands or a fraction"),
        ("p,a,1,5,2,5", "6 cells under 4"),
    ],
)
def test_csv_errors_name_the_line(tmp_path, rows, message):
    (tmp_path / "m.csv").write_text(f"point,serial,sample,line\n{rows}\n")
    with pytest.raises(MatchtoolError, match=f"m.csv.*{message}"):
        matchtool.read_network(tmp_path / "m.csv")


def test_lists(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("SITE", str(tmp_path / "data"))
    names = ["a.cub", "b c.cub", "d,e.cub", "f.cub", "g.cub", "h.cub", "i.cub"]
    for path in [*(tmp_path / "data" / name for name in names), tmp_path / "work/here.cub"]:
        cube(path)
    lines = [
        "// note",
        "a.cub  # best",
        "b c.cub",
        '"d,e.cub"',
        "${SITE}/f.cub+1",
        "/home/lee/g.cub, 12",
        "C:\\data\\h.cub",
        "i",
        "here.cub",
        "lost.cub 3",
    ]
    (tmp_path / "data/all.lis").write_text("\n".join(lines))
    expected = [str(tmp_path / "data" / name) + "+1" * (name == "f.cub") for name in names]
    assert list_images(tmp_path / "data/all.lis") == [*expected, "here.cub", "lost.cub"]
    assert len(list_images(tmp_path / "data")) == 7
    assert len(list_images("$SITE/[af].cub")) == 2
    with pytest.raises(MatchtoolError, match="names no images"):
        list_images("*.tif")


def test_stray_bytes_and_other_code_pages(monkeypatch):
    assert decode("\u00fc".encode() + b"\xe9\0 more") == "\u00fc\u00e9 more"
    monkeypatch.setenv("MATCHTOOL_CODE_PAGE", "cp1251")
    assert decode("\u041b\u0443\u043d\u0430".encode("cp1251")) == "\u041b\u0443\u043d\u0430"


def test_pvl_values_stay_text():
    text = (
        'A = 0001\nB = 12.500 <m>\n/* never closed\nC = "long-\n   er and\n  more"\n/* two\n lines */ D = (1, ("x '
        'y", 2)) \nE = a/-\n  b # note\n1.0/exp*w =\n  3\nF =\nG = 4;'
    )
    values = {statement.name: statement.value for statement in pvl.parse(text, "f").statements}
    assert values == {
        "A": "0001",
        "B": "12.500",
        "C": "longer and more",
        "D": "(1, x y, 2)",
        "E": "a/b",
        "1.0/exp*w": "3",
        "F": "",
        "G": "4",
    }


def test_limits(tmp_path):
    with pytest.raises(MatchtoolError, match="line 33: objects are nested over the limit"):
        pvl.parse("Object = a\n" * 5000, "f")
    (tmp_path / "big.def").write_bytes(b"#" * 2_000_000)
    with pytest.raises(MatchtoolError, match="the limit is 1 MB"):
        matchtool.read_template(tmp_path / "big.def")


@pytest.mark.parametrize("piece", ["/*", "/* ", " ", "(", '"', "a=", "-\n", "<", "a ", "\t\n", "=\n", "/"])
def test_long_runs_of_one_thing_end(piece):
    for lead in ("", "A = ", 'A = "', "A = ("):
        assert check_template(lead + piece * 100_000).errors


@given(
    st.lists(
        st.sampled_from([*template_text().split(" "), *"\"'(){}<>=,#;\n\0-", "/*", "*/", "End", "1e999", "\u00a0"]),
        max_size=80,
    ),
    st.integers(0, 250),
)
def test_the_tokenizer_reads_or_refuses_anything(pieces, at):
    text = template_text()[:at] + " ".join(pieces) + template_text()[at:]
    checked = check_template(text)
    assert (checked.template is None) == bool(checked.errors)
    assert all(1 <= diagnostic.line <= text.count("\n") + 1 for diagnostic in checked.diagnostics)
    with suppress(MatchtoolError):
        pvl.parse("".join(pieces), "f")
