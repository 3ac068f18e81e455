import csv
import json

import pytest

import matchtool
from tests.adjustment_samples import USEFUL, moved, network_of, noisy_points, only


@pytest.fixture
def adjust(run, four_frames, tmp_path):
    points = noisy_points(four_frames, 16)
    points[9], points[10] = moved(points[9], 1, 3, 3), only(points[10], 0).replace(id="=lone")
    matchtool.write_network(network_of(points), tmp_path / "in.net")
    (tmp_path / "in.lis").write_text("".join(f"{file}\n" for file in four_frames.files))
    return lambda *words: run("adjust", "from=in.lis", "cn=in.net", *USEFUL.split(), *words)


def test_it_writes_a_network_tables_and_a_log_and_changes_no_input(adjust, four_frames, tmp_path):
    inputs = [*four_frames.files, tmp_path / "in.net"]
    before = [file.read_bytes() for file in inputs]
    status, out, err = adjust(
        "onet=out.net", "residualt=r.csv", "pointt=p.csv", "imaget=i.csv", "update=yes", "-log=log"
    )
    assert (status, "p9, t1100.cub" in out, "UPDATE has no effect" in err, "=lone" in err) == (0, True, True, True)
    assert [file.read_bytes() for file in inputs] == before
    rows = [list(csv.DictReader((tmp_path / f"{name}.csv").read_text("utf-8-sig").splitlines())) for name in "rpi"]
    assert (list(map(len, rows)), rows[1][10]["point"], rows[1][10]["score"]) == ([61, 16, 4], "'=lone", "")
    measure = matchtool.read_network(tmp_path / "out.net")["p0"].measures[0]
    assert measure.sample_residual == pytest.approx(float(rows[0][0]["sample_residual"]))
    assert "DegreesOfFreedom" in (tmp_path / "log").read_text()


def test_json_is_all_that_is_printed(adjust, four_frames, tmp_path):
    status, out, _ = adjust("--json", "errorprop=yes", "-log")
    found = json.loads(out, parse_constant=pytest.fail)
    assert (status, found["degrees_of_freedom"], found["converged"]) == (0, 122 - 33 - 2, True)
    assert (found["suspects"][0]["point"], found["suspects"][0]["serial"]) == ("p9", four_frames.serials[1])
    assert [(each["kind"], each["points"]) for each in found["remarks"]] == [("single_measures", ["=lone"])]
    assert "Converged" in (tmp_path / "print.prt").read_text()


def test_onet_may_be_cnet(adjust, tmp_path):
    before = (tmp_path / "in.net").read_bytes()
    assert (adjust("onet=./in.net")[0], (tmp_path / "in.net.bak").read_bytes()) == (0, before)
    assert matchtool.read_network(tmp_path / "in.net")["p9"].measures[1].residual > 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("outlier_rejection=yes", "OUTLIER_REJECTION is not supported"),
        ("model1=huber observations=yes", "OBSERVATIONS is not supported"),
        ("control_point_coordinate_type_bundle=rect", "TYPE_BUNDLE is not supported"),
        ("camsolve=a", "CAMSOLVE must be"),
        ("heldlist=none.lis", "none.lis"),
        ("onet=in.lis", "in.lis"),
        ("onet={cube}", "t1000.cub"),
        ("imagetable={cube}", "t1000.cub"),
        ("onet=in.net pointtable=in.net", "in.net"),
        ("onet=a pointtable=a", "a"),
        ("onet=in.net pointtable=in.net.bak", "in.net.bak"),
        ("onet=out.net pointtable=nowhere/p.csv", "nowhere"),
        ("-log=in.net", "in.net"),
        ("-log={cube}", "t1000.cub"),
    ],
)
def test_refusals_change_no_file(adjust, four_frames, tmp_path, words, cause):
    def contents():
        return {file: file.read_bytes() for file in [*tmp_path.iterdir(), *four_frames.files] if file.is_file()}

    before = contents()
    status, out, err = adjust(*words.format(cube=four_frames.files[0]).split())
    assert (status > 0, out, cause in err, contents() == before) == (True, "", True, True)


def test_divergence_writes_nothing(adjust, tmp_path, monkeypatch):
    monkeypatch.setattr("matchtool.adjustment.normal.Normal.step", lambda _, corrections: 3 * corrections + 1e-3)
    status, out, err = adjust("onet=out.net", "--json")
    assert (status > 0, json.loads(out)["diverged"], "nothing was written" in err) == (True, True, True)
    assert not (tmp_path / "out.net").exists()
