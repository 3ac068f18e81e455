import json

import numpy as np
import pytest
import rasterio

from matchtool import MatchtoolError, open_image
from matchtool.formats.images import labels
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.images.geotiff_writer import label_items
from matchtool.formats.images.output_label import Attachment
from matchtool.formats.images.pixels import SPECIAL_NAMES, special_kinds
from matchtool.formats.pvl import Block, group_text
from tests.formats.images.test_placement import gdal_copy, rewritten
from tests.samples import clementine, cube, texture

CUBE = {"_type": "object", "Instrument": {"SpacecraftName": "CLEMENTINE 1", "InstrumentId": "UVVIS", "StartTime": "T"}}
TABLE = {"_type": "object", "_container_name": "Table", "Name": "Sun", "StartByte": 1, "Bytes": 2}
NINE = np.full((4, 4), 9, np.uint8)


def tiff(path, pixels=NINE, domain="", **items):
    with rasterio.open(path, "w", "GTiff", *pixels.shape[::-1], 1, dtype=pixels.dtype) as out:
        out.write(pixels, 1)
        out.update_tags(ns=domain, **{name: json.dumps(item) for name, item in items.items()})
    return path


def sun_table(path):
    whole = open_image(path).whole_label()
    return whole.data(whole.find("Table", "Sun"))


def cube_with_table(path):
    fields = [labels.group("Field", {"Name": name}) for name in "XY"]
    table = Block(
        "Object", "Table", statements=[labels.keyword("Name", "Sun"), labels.keyword("Bytes", 2)], blocks=fields
    )
    write_cube(path, texture(8), group_text("Instrument", clementine("1.500")), [Attachment(table, b"\1\xff")])
    return path


@pytest.mark.parametrize(
    ("domain", "items"),
    [
        ("json:ISIS3", {"doc": {"IsisCube": CUBE, "Table_Sun": TABLE | {"_data": "01ff"}}}),
        ("json:ISIS3", {"IsisCube": CUBE, "Table_Sun": TABLE | {"_data": "01FF"}}),
        ("USGS", {"CubeLabel": {"IsisCube": CUBE}, "Table_Sun": {"Table": TABLE | {"Data": {"Value": "01ff"}}}}),
    ],
)
def test_a_label_and_its_tables_are_found_wherever_they_are_kept(tmp_path, domain, items):
    path = tiff(tmp_path / "a.tif", NINE, domain, **items)
    assert (open_image(path).serial_number, sun_table(path)) == ("Clementine1/UVVIS/T", b"\1\xff")
    assert "_data" not in open_image(path).label_as_pvl()["Table"]


def test_tables_and_serial_numbers_go_from_cube_to_tiff_and_back(tmp_path):
    ours = rewritten(cube_with_table(tmp_path / "a.cub"), tmp_path / "a.tif")
    for path in (ours, rewritten(ours, tmp_path / "b.cub")):
        assert (open_image(path).serial_number, sun_table(path)) == ("Clementine1/UVVIS/1.500", b"\1\xff")
        assert [each.get("Name") for each in open_image(path).whole_label().find("Table", "Sun").blocks] == ["X", "Y"]
    with rasterio.open(ours) as dataset:
        assert "IsisCube" in str(dataset.tags(ns="json:ISIS3"))


def test_newer_gdal_is_given_the_json_whole():
    ((name, value),) = label_items({"IsisCube": CUBE}, "3.12.1").items()
    assert json.loads(f"{name}={value}")["IsisCube"] == CUBE


def test_a_table_whose_data_stayed_behind_says_so(tmp_path):
    path = tiff(tmp_path / "a.tif", NINE, "json:ISIS3", doc={"IsisCube": CUBE, "Table_Sun": TABLE})
    with pytest.raises(MatchtoolError, match="was not copied"):
        sun_table(path)


def test_gdals_copy_has_the_whole_label(tmp_path):
    copy = gdal_copy(cube_with_table(tmp_path / "a.cub"), tmp_path / "a.tif")
    assert open_image(copy).whole_label().find("Table", "Sun").get("Bytes") == "2"


@pytest.mark.parametrize(
    "core", ["^Core = a.tif\nFormat = GTiff", "^Core = a.tif\nFormat = GeoTIFF", "^DnFile = a.tif"]
)
def test_a_detached_label_over_a_tiff(tmp_path, core):
    tiff(tmp_path / "a.tif")
    (tmp_path / "a.lbl").write_text(f"Object = IsisCube\nObject = Core\n{core}\nEnd_Object\nEnd_Object\nEnd\n")
    assert (open_image(tmp_path / "a.lbl").read() == 9).all()


def test_real_specials_stay_special_when_widened(tmp_path):
    specials = np.arange(0xFF7FFFFB, 0xFF800000, dtype=np.uint32).view(np.float32).astype(float)
    values = open_image(tiff(tmp_path / "a.tif", np.array([[*specials, -1e300]]))).read()[0]
    assert [SPECIAL_NAMES[kind] for kind in special_kinds(values[:5])] == ["Null", "Lrs", "Lis", "His", "Hrs"]
    assert values[5] == -1e300


def test_overviews_serve_a_reduced_view(tmp_path):
    path = tiff(tmp_path / "a.tif", np.full((64, 64), 1, np.uint8))
    with rasterio.open(path, "r+") as dataset:
        dataset.build_overviews([4])
    with rasterio.open(path, "r+") as dataset:
        dataset.write(np.full((64, 64), 2, np.uint8), 1)
    image = open_image(path)
    assert (image.window(0, 0, 16, 16, 4).mean(), image.read().mean()) == (1, 2)


@pytest.mark.parametrize("name", ["out.cub", "out.tif"])
def test_one_band_keeps_its_own_band_bin_values(tmp_path, name):
    band_bin = {"Center": {"value": [1, 2, 3], "unit": "um"}, "Filter": "clear"}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 4, 4, 3, dtype="uint8") as out:
        out.update_tags(ns="json:ISIS3", doc=json.dumps({"IsisCube": CUBE | {"BandBin": band_bin}}))
    written = open_image(rewritten(f"{tmp_path / 'a.tif'}+3", tmp_path / name)).label_group("BandBin")
    assert [(each.value, each.unit) for each in written.statements] == [("3", "um"), ("clear", "")]


def test_the_label_limit_is_named(tmp_path, monkeypatch):
    path = cube(tmp_path / "a.cub", Archive={f"Note{number}": "x" * 60 for number in range(20_000)})
    monkeypatch.setattr("matchtool.formats.text.LARGEST_LABEL", 1 << 20)
    with pytest.raises(MatchtoolError, match="limit of 1 MB"):
        open_image(path)


def test_coreg_drops_old_side_files_and_gdal_finds_the_new_label(run, tmp_path):
    source = cube(tmp_path / "a.cub", texture(), Instrument=clementine("new"))
    gdal_copy(cube(tmp_path / "old.cub", Instrument=clementine("old")), tmp_path / "out.tif")
    assert run("coreg", f"from={source}", f"match={source}", f"to={tmp_path / 'out.tif'}")[0] == 0
    rasterio.shutil.copy(tmp_path / "out.tif", tmp_path / "back.cub", driver="ISIS3")
    for name in ("out.tif", "back.cub"):
        image = open_image(tmp_path / name)
        assert (image.serial_number, image.read().shape) == ("Clementine1/UVVIS/new", (160, 160))


def test_coreg_names_the_tables_that_it_cannot_copy(run, tmp_path):
    source = tiff(tmp_path / "a.tif", texture(), "json:ISIS3", doc={"IsisCube": CUBE, "Table_Sun": TABLE})
    assert "names Sun but lacks" in run("coreg", f"from={source}", f"match={source}", f"to={tmp_path / 'out.cub'}")[2]
