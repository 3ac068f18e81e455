import csv

import pvl
import pytest

import matchtool
from matchtool.network.point import Log
from tests.samples import cube, measure, point, saved, shifted, template_text, texture


def guess(name, **values):
    return measure(f"{name}.cub", 80.0, 80.0, **{"type": "Candidate"} | values)


@pytest.fixture
def pointreg(run, tmp_path):
    for name, pixels in (
        ("a", texture()),
        ("b", shifted(texture(), 1.4, 0)),
        ("c", shifted(texture(), 0, -1)),
        ("bad", texture(seed=9)),
    ):
        cube(tmp_path / f"{name}.cub", pixels)
    (tmp_path / "all.lis").write_text("a.cub\nb.cub\nc.cub\nbad.cub\n")

    def pointreg(points, *words, template=None):
        saved(tmp_path / "in.net", *points)
        (tmp_path / "t.def").write_text(template or template_text())
        status, out, err = run("pointreg", "fromlist=all.lis", "cnet=in.net", "deffile=t.def", "onet=out.net", *words)
        assert status == 0, err
        return matchtool.read_network(tmp_path / "out.net"), pvl.loads(out)

    return pointreg


def test_effects_on_measures_points_and_the_flat_file(pointreg, tmp_path):
    points = [
        point("p", [guess("a"), guess("b", ignored=True), guess("c"), guess("bad")]),
        point("weak", [guess("a"), guess("bad")]),
        point("held", [guess("a"), guess("b", locked=True)]),
    ]
    network, log = pointreg(points, "flatfile=flat.csv")
    _, restored, whole, failed = network["p"].measures
    assert (restored.type, restored.ignored, restored.apriori_sample, restored.chooser) == (
        "RegisteredSubPixel",
        False,
        80,
        "pointreg",
    )
    assert (whole.type, whole.position) == ("RegisteredPixel", (80, 79))
    assert (failed.type, failed.ignored, failed.position, failed.logged(Log.GoodnessOfFit) < 0.7) == (
        "Candidate",
        True,
        (80, 80),
        True,
    )
    assert [(each.ignored, each.explicit_reference) for each in network] == [(False, 0), (True, 0), (False, 0)]
    assert dict(log["Measures"]) == {"Locked": 1, "Registered": 2, "NotIntersected": 0, "Unregistered": 2}
    stray, _, _, row, *rest = csv.DictReader((tmp_path / "flat.csv").read_text().splitlines())
    assert (stray["PointId"], len(rest)) == ("-1.79769e+308", 3)
    assert [row[name] for name in ("Filename", "Registered", "SampleShift", "LineShift")] == ["c", "true", "NA", "-1.0"]


def test_choosing_points_and_measures_and_dropping_failures(pointreg):
    points = [
        point(
            "off",
            [guess("a", ignored=True), guess("b", ignored=True), guess("c", type="Manual"), guess("bad")],
            ignored=True,
            explicit_reference=0,
        ),
        point("lost", [guess("a"), guess("bad")], ignored=True),
        point("locked", [guess("a")], ignored=True, locked=True),
        point("on", [guess("a"), guess("b")]),
    ]
    network, _ = pointreg(points, "points=ignored", "measures=candidates", "outputfailed=no", "outputignored=false")
    assert [each.id for each in network] == ["off", "locked", "on"]
    assert [(m.type, m.ignored) for m in network["off"].measures] == [
        ("Candidate", False),
        ("RegisteredSubPixel", False),
        ("Manual", False),
    ]
    assert network["on"] == points[-1]


@pytest.mark.parametrize("name", ["MaximumCorrelation", "AdaptiveGruen"])
def test_validation_reverts_only_what_does_not_come_back(pointreg, tmp_path, name):
    right, wrong = measure("c.cub", 80.0, 79.0), measure("b.cub", 79.5, 80.0)
    network, log = pointreg(
        [point("p", [guess("a"), right, wrong])],
        "validate=only",
        "falsepositives=f.csv",
        template=template_text(name, 21, 35),
    )
    assert network["p"].measures[1] == right
    assert [getattr(network["p"].measures[2], field) for field in ("type", "ignored", "position")] == [
        "Candidate",
        True,
        (79.5, 80),
    ]
    [row] = csv.DictReader((tmp_path / "f.csv").read_text().splitlines())
    assert (row["Result"], row["HeldID"], row["RegisteredID"], float(row["Shift"])) == (
        "Failure",
        "b",
        "a",
        pytest.approx(1.9, abs=0.3),
    )
    assert log["ValidationTemplate"]["SearchSamples"] == 31
    assert "Gradient" in log["ValidationTemplate"]
    keywords = ("Total", "Successful", "Failure", "FitChipToleranceNotMet", "Success", "ShiftNotMet")
    assert [log["ValidationStatistics"][keyword] for keyword in keywords] == [2, 2, 0, 0, 1, 1]


def test_the_counts_include_locked_references_and_deleted_points(pointreg):
    points = [
        point("own", [guess("a", locked=True), guess("b")]),
        point("by_point", [guess("a"), guess("b")], locked=True),
        point("lost", [guess("a"), guess("bad")]),
    ]
    _, log = pointreg(points, "outputignored=n")
    assert (log["Measures"]["Locked"], dict(log["Points"])) == (2, {"Total": 2, "Ignored": 1})


def test_validating_alone_restores_the_chosen_points(pointreg):
    network, _ = pointreg([point("p", [guess("a"), guess("b")], ignored=True)], "points=all", "validate=only")
    assert (network["p"].ignored, network["p"].explicit_reference) == (False, 0)


def test_a_network_is_registered_in_place_and_each_run_is_logged(pointreg, run, tmp_path):
    pointreg([point("p", [guess("a"), guess("b")])], "-log=run.log", "-preference=Mine", "-verbose")
    words = ("pointreg", "fromlist=all.lis", "cnet=in.net", "deffile=t.def", "onet=in.net")
    assert "would overwrite" in run(*words, "-log=a.cub")[2]
    assert run(*words, "-log=run.log")[0] == 0
    assert matchtool.read_network(tmp_path / "in.net")["p"].measures[1].type == "RegisteredSubPixel"
    assert [each["Measures"]["Registered"] for each in pvl.load(tmp_path / "run.log").getall("pointreg")] == [1, 1]
