import json
import re

import numpy as np
import pytest

import matchtool
from matchtool.base.arrays import similarity
from tests.samples import cube, mapping, texture, warped

WARP, SECOND = similarity(20, 1.1), texture(400, blur=1.2)
OTIE = np.array([(100.0, 100.0), (300.0, 120.0), (200.0, 300.0)])
GRID = ("MINL=120", "MINS=120", "MAXL=280", "MAXS=280", "NAH=2", "NAV=1")


def in_first(places):
    return (places - 200) @ WARP.T + 200


def words(places):
    return ",".join(f"{value:.0f}" for value in places[:, ::-1].ravel())


def read_ibis(path):
    data = path.read_bytes()
    label = {
        name: int(value)
        for name, value in re.findall(
            r"\b(LBLSIZE|NR|NC|SEGMENT)=(\d+)", data[:1024].decode("latin-1").partition("\0")[0]
        )[:4]
    }
    return np.ndarray((label["NR"], label["NC"]), "<f4", data, label["LBLSIZE"], (label["SEGMENT"], 4))


@pytest.fixture
def picmatch(run, tmp_path):
    cube(tmp_path / "a.cub", np.nan_to_num(warped(SECOND, WARP, (200, 200)), nan=100))
    cube(tmp_path / "b.cub", SECOND)

    def picmatch(*more, inputs="a.cub, b.cub", out="t.csv", off=9):
        status, log, err = run(
            "picmatch",
            *f"inp=({inputs})".split(),
            f"out={out}",
            f"itie=({words(in_first(OTIE) + off)})",
            f"otie=({words(OTIE)})",
            *more,
        )
        assert status == 0, err
        return np.loadtxt(tmp_path / out, delimiter=",", skiprows=1, ndmin=2) if out.endswith(
            "csv"
        ) else tmp_path / out, log.splitlines()

    return picmatch


def misses(table):
    return np.hypot(*(in_first(table[:, [3, 2]]) - table[:, [1, 0]]).T)


@pytest.mark.parametrize(
    ("more", "error"),
    [
        ((), 0.3),
        (("magnify=2",), 0.6),
        (("MAGNIFY=(1,1.5)", "phase=0.5", "filter=1", "'NOHPF"), 0.5),
        (("nosubpix",), 0.9),
    ],
)
def test_the_grid_is_matched_while_the_model_improves_and_the_window_shrinks(picmatch, more, error):
    table, log = picmatch(*GRID, *more)
    assert table[:, [2, 3, 9]].tolist() == [
        [line, sample, n] for n, (line, sample) in enumerate(((y, x) for y in (120, 280) for x in (120, 200, 280)), 1)
    ]
    assert misses(table).max() < error
    windows, distances = np.array([line.split()[8:10] for line in log[1:-1]], float).T
    assert (windows[0], np.all(np.diff(windows) < 0), distances[0] > 12 > distances[-1]) == (128, True, True)
    assert table[0, 7] == pytest.approx(SECOND[115:125, 115:125].mean(), abs=1e-3)


def test_nocorr_noprint_stop_and_zreject(picmatch):
    table, log = picmatch(*GRID, "'nocorr", "NOPRINT", "zreject=(3,1000)")
    assert (np.array_equal(table[:, :2], table[:, 4:6]), set(table[:, 6]), log) == (
        True,
        {-999},
        ["Matched 6 of 6 places"],
    )
    assert len(picmatch(*GRID, "stop=(2,0.3)")[0]) == 2


def test_vicars_defaults_may_be_spelled_out(picmatch):
    table, log = picmatch(*GRID, "stop=(0,0)", "retry=(0,0,0)", "'PRINT", "igrid=(0,0,0)", "ogrid=(0,0,0)", "-nohpf")
    assert (len(table), len(log)) == (6, 8)
    assert len(picmatch(*GRID, "stop=(2,0.3)", "mincorr=2", "noprint=noprint")[0]) == 2


def test_zreject_counts_pixels_equal_to_its_level(picmatch, tmp_path):
    cube(tmp_path / "level.cub", np.full((400, 400), 7.0))
    for level, brightness in ((7, -999), (6, 7)):
        assert set(picmatch(*GRID, "nocorr", f"zreject=(3,{level})", inputs="a.cub,level.cub")[0][:, 7]) == {brightness}


def test_failure_numbers_retry_and_masks(picmatch, tmp_path):
    holed = SECOND.copy()
    holed[100:140, 100:140], holed[255:305, 255:305] = np.nan, texture(50, seed=8)
    cube(tmp_path / "holed.cub", holed)
    assert [line.split()[-1] for line in picmatch(*GRID, "retry=(1,0.3,0)", inputs="a.cub,holed.cub")[1][1:-1]] == list(
        "100002"
    )
    table, _ = picmatch(*GRID, "retry=(2,0.3,40)", inputs="a.cub,holed.cub")
    assert (table[0, 2:4].tolist(), len(table), misses(table).max() < 0.5) == ([160, 160], 6, True)
    cube(tmp_path / "all.cub", np.ones((400, 400)))
    cube(tmp_path / "top.cub", np.where(np.arange(400)[:, None] < 200, np.ones(400), 0))
    assert picmatch(*GRID, inputs="a.cub,b.cub,all.cub,top.cub")[0][:, 9].tolist() == [1, 2, 3]


def test_contours_and_point_sets(picmatch, tmp_path):
    (tmp_path / "c.csv").write_text("line;sample\n150;150\n150;250\n")
    (tmp_path / "c.json").write_text(
        json.dumps(
            {
                "type": "Feature",
                "geometry": {"type": "Polygon", "coordinates": [[[150, 150], [250, 150], [250, 220], [150, 150]]]},
            }
        )
    )
    assert picmatch("contour=(40,0)", inputs="a.cub,b.cub,c.csv")[0][:, 3].tolist() == [150, 190, 230, 250]
    assert picmatch(inputs="a.cub,b.cub,c.json")[0][:, 2:4].tolist() == [[150, 150], [150, 250], [220, 250]]


def test_ibis_and_network_outputs_hold_the_same_ties(picmatch):
    table = picmatch(*GRID)[0]
    np.testing.assert_allclose(read_ibis(picmatch(*GRID, out="t.int")[0]), table, rtol=1e-6)
    assert [
        each.measure_on("a.cub").position[::-1] for each in matchtool.read_network(picmatch(*GRID, out="t.net")[0])
    ] == [tuple(row[:2]) for row in table]


def test_the_reader_above_reads_a_table_that_vicar_wrote(real_data):
    assert read_ibis(real_data / "ibis/automatch.int")[0, :6] == pytest.approx([1, 2, 83, 679, 133.9968, 136.00768])


@pytest.mark.parametrize(
    ("itie", "message"),
    [("1,1,2,2,3,3", "too few ties"), ("1,1,9,9", "equally many"), ("9001,1,9001,99,9099,1", "no place lies in both")],
)
def test_bad_ties(run, picmatch, tmp_path, itie, message):
    assert message in run("picmatch", "(a.cub,b.cub)", "t.csv", f"itie={itie}", "otie=1,1,1,99,99,1")[2]
    assert not (tmp_path / "t.csv").exists()


def test_maps_give_the_starting_ties(run, tmp_path):
    ground = texture(300, blur=0.8)  # Phase correlation needs fine detail.
    cube(tmp_path / "west.cub", ground[:, :200], Mapping=mapping())
    cube(tmp_path / "east.cub", ground[:, 100:], Mapping=mapping(UpperLeftCornerX=9800))
    cube(tmp_path / "bare.cub", ground[:, 100:])
    grid = ("NAH=1", "NAV=1", "MINS=30", "MAXS=60", "MINL=80", "MAXL=200")
    assert run("picmatch", "INP=(west.cub,east.cub)", "OUT=ties.csv", *grid)[0] == 0
    ties = np.loadtxt(tmp_path / "ties.csv", delimiter=",", skiprows=1)
    # The maps are 2 pixels off. A quadratic through a sharp peak is good to about a fifth of a pixel.
    assert ties[:, :2] - ties[:, 2:4] == pytest.approx(np.tile([0, 100], (4, 1)), abs=0.25)
    status, _, error = run("picmatch", "INP=(west.cub,bare.cub)")
    assert (status != 0, "ITIE is needed" in error) == (True, True)
