import csv

import numpy as np
import pvl
import pytest

import matchtool
from matchtool.base.arrays import similarity
from matchtool.formats import pvl as labels
from matchtool.tasks.display.readout import describe_pixel
from matchtool.tasks.programs import coreg
from matchtool.tasks.workers.pool import WorkerPool
from tests.samples import clementine, cube, mapping, point, saved, shifted, texture, warped

GROUND = texture(300)


@pytest.fixture
def pair(tmp_path):
    moved = shifted(GROUND, 3, -2)
    moved[:55, :55] = np.nan
    moved[200, 200] = matchtool.formats.images.pixels.SPECIAL_VALUES[4]
    cube(tmp_path / "match.cub", GROUND, Instrument=clementine(1))
    cube(tmp_path / "from.cub", moved, Instrument=clementine("1.500") | {"TargetName": "Moon"}, Mapping=mapping())


def test_the_grid_signs_network_and_summary_are_isiss(run, pair, tmp_path):
    status, out, _ = run("coreg", "FROM=from.cub", "match", "=", "match.cub", "onet=a.net", "Flat=a.csv")
    assert status == 0
    summary = pvl.loads(out)
    assert (
        summary["Translation"]["SampleAverage"],
        summary["Translation"]["LineMaximum"],
        summary["AutoRegStatistics"]["Total"],
    ) == (-3, 2, 36)
    first, *_ = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [float(value) for value in first.values()] == pytest.approx([78, 23, 75, 25, -3, 2, 1])
    network = matchtool.read_network(tmp_path / "a.net")
    good, failed = network["Row_0_Column_1"], network["Row_0_Column_0"]
    assert (network.header.network_id, network.header.target, good.explicit_reference) == ("Coreg", "Moon", 1)
    assert [(m.serial, m.type, m.sample_residual) for m in good.measures] == [
        ("Clementine1/UVVIS/1.500", "RegisteredPixel", -3),
        ("Clementine1/UVVIS/1", "RegisteredPixel", None),
    ]
    assert (failed.ignored, failed.measures[0].type, failed.measures[0].position) == (True, "Candidate", (25, 25))


def test_a_batch_with_short_names_and_a_name_that_lacks_cub(run, pair, tmp_path):
    (tmp_path / "batch.lis").write_text("lost.cub x\nfrom.cub y\n")
    batch = ("-batchlist=batch.lis", "-onerror=continue", "-errlist=failed.lis")
    status, out, _ = run("coreg", "from=$1", "match=match.cub", "to=$2.reg+Real", "r=2", "c=3", *batch)
    assert (status, pvl.loads(out)["AutoRegStatistics"]["Total"]) == (0, 6)
    assert ((tmp_path / "y.reg.cub").exists(), (tmp_path / "failed.lis").read_text()) == (True, "lost.cub x\n")


def test_processes_give_the_same_grid(run, pair, tmp_path, monkeypatch):
    assert run("coreg", "from=from.cub", "match=match.cub", "to=moved.tif")[0] == 0
    images = [matchtool.open_image(tmp_path / name) for name in ("from.cub", "moved.tif")]
    assert all(image.ground_model for image in images), "what an image has cached is sent with it"
    arguments = *images, matchtool.read_template("coreg"), {"ROWS": 3, "COLUMNS": 3, "REJECT": None}
    alone = coreg.register_grid(*arguments)
    monkeypatch.setattr(coreg, "WorkerPool", lambda threads: WorkerPool(2))
    assert coreg.register_grid(*arguments).outcomes == alone.outcomes


@pytest.mark.parametrize("name", ["out.cub", "out.tif"])
def test_the_moved_image_keeps_its_label_and_special_pixels(run, pair, tmp_path, name):
    assert run("coreg", "from=from.cub", "match=match.cub", f"to={name}", "interp=bilinear")[0] == 0
    moved = matchtool.open_image(tmp_path / name)
    np.testing.assert_allclose(moved.read()[60:190, 60:290], GROUND[60:190, 60:290], atol=1e-3)
    assert [describe_pixel(moved, at).split(", ")[2] for at in ((198, 203), (300, 1))] == ["value His", "value Null"]
    assert (moved.serial_number, moved.projection.resolution) == ("Clementine1/UVVIS/1.500", pytest.approx(100))


def test_tables_travel_with_a_real_cube(run, real_data, tmp_path):
    source = real_data / "scenes/apollo15/AS15-M-0297_crop.cub"
    run("coreg", f"from={source}", f"match={source}", "to=out", "rows=2", "columns=2")

    def tables(path):
        data = path.read_bytes()
        blocks = labels.parse(data[: data.index(b"\0")].decode(), path).blocks
        return [
            data[int(block.get("StartByte")) - 1 :][: int(block.get("Bytes"))]
            for block in blocks
            if block.name == "Table"
        ]

    assert tables(tmp_path / "out.cub") == tables(source) != []


@pytest.mark.parametrize("degree", [1, 2])
def test_warp_undoes_a_turn_and_reject_drops_a_blunder(run, tmp_path, degree):
    turned = warped(GROUND, similarity(1.5), (150, 150))
    turned[105:145, 105:145] = GROUND[112:152, 99:139]
    cube(tmp_path / "match.cub", GROUND)
    cube(tmp_path / "from.cub", turned)
    out = run(
        "coreg", "from=from.cub", "match=match.cub", "to=out.cub", "transform=warp", f"degree={degree}", "reject=5"
    )[1]
    assert pvl.loads(out)["Translation"]["Rejected"] == 1
    assert np.median(abs(matchtool.open_image(tmp_path / "out.cub").read() - GROUND)[20:-20, 20:-20]) < 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["match=small.cub"], "coreg needs equal sizes"),
        (["match=bands.cub"], "takes one band"),
        (["match=flat.cub"], "none of 36 points registered"),
        (["match=match.cub", "to=match.cub"], "would overwrite an input"),
        (["match=match.cub", "to=t.cub", "transform=warp", "rows=1"], "too few points"),
        (["match=match.cub", "rows=many"], "ROWS must be a whole number, at least 1, not 'many'"),
        (["match=match.cub", "colums=3"], "Did you mean COLUMNS"),
        ([], "MATCH is needed"),
    ],
)
def test_refusals_leave_nothing_behind(run, pair, tmp_path, words, message):
    from tests.formats.images.test_images import make_cube

    cube(tmp_path / "small.cub")
    cube(tmp_path / "flat.cub", np.ones((300, 300)))
    make_cube(tmp_path / "bands.cub")
    before = set(tmp_path.iterdir())
    status, _, err = run("coreg", "from=from.cub", "onet=a.net", "flatfile=a.csv", *words)
    assert (status, message in err, set(tmp_path.iterdir())) == (1, True, before)


def test_an_empty_reserved_argument_swallows_nothing_and_storage_attributes_only_warn(run, pair, tmp_path):
    status, _, errors = run("coreg", "from=from.cub", "match=match.cub", "-preference=", "to=o.cub+SignedWord+0:255")
    assert (status, (tmp_path / "o.cub").exists(), "was not applied" in errors) == (0, True, True)


def test_an_error_list_spares_a_text_network_and_forgets_an_earlier_run(run, pair, tmp_path):
    (tmp_path / "b.lis").write_text("from.cub\n")
    (tmp_path / "e.lis").write_text("lost.cub\n")
    saved(tmp_path / "n.pvl", point(), format="pvl")
    words = "coreg", "from=$1", "match=match.cub", "-batchlist=b.lis"
    assert "would overwrite" in run(*words, "-errlist=n.pvl")[2]
    assert (run(*words, "-errlist=e.lis")[0], (tmp_path / "e.lis").read_text()) == (0, "")


def test_maps_that_lie_too_far_apart_give_a_warning_and_the_same_results(run, tmp_path):
    cube(tmp_path / "match.cub", GROUND, Mapping=mapping())
    results = []
    for corner in (500, 8000):
        cube(tmp_path / f"{corner}.cub", shifted(GROUND, 3, -2), Mapping=mapping(UpperLeftCornerX=corner))
        results.append(run("coreg", f"from={corner}.cub", "match=match.cub", "rows=2", "columns=2"))
    near, far = results
    assert (near[0], near[2], far[:2]) == (0, "", near[:2])
    assert "(map projections), the images are about 80 pixels apart" in far[2]
