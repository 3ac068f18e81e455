import json

import numpy as np
import pytest
import rasterio

from matchtool import MatchtoolError, open_image
from matchtool.formats.images.lists import list_images
from matchtool.network.image_facts import ImageState
from matchtool.tasks.project.catalog import match_images, open_listed
from matchtool.tasks.project.opening import kind_of
from matchtool.tasks.project.path_matching import match_paths
from tests.samples import cube

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def tmc(view="AFT"):
    return {"SpacecraftName": "Chandrayaan-2", "InstrumentId": f"CH2_TMC_{view}", "StartTime": "T1"}


def csm(time):
    return {"CSMPlatformID": "P", "CSMInstrumentId": "I", "ReferenceTime": time}


def raster(path, driver="GTiff", label=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(path, "w", driver=driver, width=6, height=4, count=1, dtype="uint8") as dataset:
        dataset.write(np.ones((1, 4, 6), "uint8"))
        if label:
            dataset.update_tags(ns="USGS", CubeLabel=json.dumps({"IsisCube": label}))
    return str(path)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["a/x/i.tif", "b/x/i.tif"], {"/gone/a/x/i.tif": "a/x/i.tif", "..\\b\\x\\i.tif": "b/x/i.tif"}),
        (["i.tif", "a/i.tif"], {"i.tif": "i.tif", "./a/i.tif": "a/i.tif"}),
        (["a/i.tif"], {"b/i.tif": ImageState.MISSING, "a/i.tif": "a/i.tif"}),
        (["c/i.tif"], {"a/i.tif": ImageState.CLASH, "b/i.tif": ImageState.CLASH}),
        (["a/i.tif", "b/i.tif"], {"c/i.tif": ImageState.CLASH}),
        (["a/i.gtiff", "a/j", "a/17"], {"z/i.gtiff": "a/i.gtiff", "a/j": "a/j", "MRO/CTX/17": ImageState.MISSING}),
    ],
)
def test_the_longest_path_decides(tmp_path, files, expected):
    catalog = match_images(expected, open_listed([raster(tmp_path / name) for name in files]))
    found = {serial: catalog.facts[serial] for serial in expected}
    assert {s: facts.path.removeprefix(f"{tmp_path}/") or facts.state for s, facts in found.items()} == expected


@pytest.mark.parametrize("driver", ["GTiff", "PNG", "JPEG", "VICAR", "ISIS3"])
def test_an_image_is_known_under_any_name(tmp_path, driver):
    made = tmp_path / "made" / "image"
    raster(made, driver)
    for name in ("frame.csv", "frame.lis", "frame"):
        path = tmp_path / name
        path.write_bytes(made.read_bytes())
        assert kind_of(str(path)) == "images"
        assert list_images(f"{path}+1") == [f"{path}+1"]


@pytest.mark.parametrize("name", ["all.img", "all.lbl", "all.csv", "all.net"])
def test_a_list_is_known_under_any_name(tmp_path, name):
    image = raster(tmp_path / "a.tif")
    (tmp_path / name).write_text("# mine\na.tif\n")
    assert kind_of(str(tmp_path / name)) == "images"
    assert list_images(tmp_path / name) == list_images(tmp_path) == [image]


def test_a_folder_gives_odd_names_and_damaged_images_but_no_backups(tmp_path):
    for name in ("a.gtiff", "a.gtiff.ovr", "a.gtiff~", "b.tif", "b.tif.bak"):
        raster(tmp_path / name)
    (tmp_path / "c.cub").write_text("spoilt")
    (tmp_path / "notes.txt").write_text("words")
    assert list_images(tmp_path) == [str(tmp_path / name) for name in ("a.gtiff", "b.tif", "c.cub")]


@pytest.mark.parametrize(("known", "new"), [("P/I/1", "P/I/2"), ("CH2/CH2_TMC_AFT/T1", "CH2/CH2_TMC_FORE/T1")])
def test_a_csm_cube_answers_to_both_and_new_images_follow_the_network(tmp_path, known, new):
    cube(tmp_path / "a.cub", Instrument=tmc("AFT"), CsmInfo=csm("1"))
    cube(tmp_path / "b.cub", Instrument=tmc("FORE"), CsmInfo=csm("2"))
    catalog = match_images([known], open_listed(list_images(tmp_path)))
    assert {serial: facts.name for serial, facts in catalog.facts.items()} == {known: "a.cub", new: "b.cub"}


def test_a_csm_copy_does_not_clash_with_its_original(tmp_path):
    cube(tmp_path / "copy.cub", Instrument=tmc(), CsmInfo=csm("1"))
    cube(tmp_path / "raw.cub", Instrument=tmc())
    serial = "CH2/CH2_TMC_AFT/T1"
    assert match_images([serial], open_listed(list_images(tmp_path))).name(serial) == "raw.cub"


@pytest.mark.parametrize(("samples", "lines", "is_doubted"), [(6, 4, False), (12, 4, True), (6, 5, True)])
@pytest.mark.parametrize("time", ["10.5", "10.500"])
def test_a_tiff_of_another_size_than_its_label_is_doubted(tmp_path, samples, lines, is_doubted, time):
    label = {"Core": {"Dimensions": {"Samples": samples, "Lines": lines}}, "Instrument": tmc() | {"StartTime": 10.5}}
    serial = f"CH2/CH2_TMC_AFT/{time}"
    facts = match_images([serial], open_listed([raster(tmp_path / "a.tif", label=label)])).facts[serial]
    assert (facts.state, "Cropped" in facts.note) == (ImageState.FOUND, is_doubted)


@pytest.mark.parametrize(("version", "refusal"), [('"1"', ""), ('"2"', "newer"), ('"one"', "whole"), ("0", "whole")])
def test_the_version_of_a_users_rules(tmp_path, home, version, refusal):
    home.mkdir(parents=True, exist_ok=True)
    (home / "serial_numbers.toml").write_text(f"version = {version}\n")
    cube(tmp_path / "a.cub", Instrument=tmc("NADIR"))
    image = open_image(tmp_path / "a.cub")
    if refusal:
        with pytest.raises(MatchtoolError, match=refusal):
            _ = image.serial_number
    else:
        assert image.serial_number == "CH2/CH2_TMC_NADIR/T1"


def test_a_leftover_file_is_not_given_to_another_folders_serial_number():
    paths = {name: [name] for name in ("/d/left/img.tif", "/d/dem/img.tif")}
    assert list(match_paths(["left/img.tif", "right/img.tif"], paths)) == ["left/img.tif"]


def test_a_folder_leaves_out_copies_and_label_dumps_but_not_an_image_beside_notes(tmp_path):
    data = cube(tmp_path / "a.cub").read_bytes()
    for name in ("a.bak", "a.cub.2024.old", "b.img"):
        (tmp_path / name).write_bytes(data)
    (tmp_path / "label.txt").write_bytes(data.partition(b"\0")[0])
    (tmp_path / "b.xml").write_text("<notes/>")
    assert list_images(tmp_path) == [str(tmp_path / "a.cub"), str(tmp_path / "b.img")]
