import json

import numpy as np
import pytest
import rasterio

from matchtool import MatchtoolError, open_image
from matchtool.formats.images.pixels import PIXEL_TYPES
from matchtool.formats.images.tile_cache import TILES
from matchtool.tasks.display.pictures import grey_picture
from matchtool.tasks.display.readout import describe_pixel
from tests.samples import clementine, cube, mapping

VALUES = 3 + np.arange(2 * 300 * 270).reshape(2, 300, 270) % 97


def make_cube(path, kind="Real", order="Lsb", tile=None, detached=False, values=VALUES):
    stored = np.asarray(values).astype((">" if order == "Msb" else "<") + PIXEL_TYPES[kind].dtype)
    bands, lines, samples = stored.shape
    layout = f"Format = Tile\nTileSamples = {tile[0]}\nTileLines = {tile[1]}" if tile else "Format = BandSequential"
    if tile:
        stored = np.pad(stored, [(0, 0), (0, -lines % tile[1]), (0, -samples % tile[0])])
        stored = stored.reshape(bands, -1, tile[1], stored.shape[2] // tile[0], tile[0]).swapaxes(2, 3)
    place = f"StartByte = 1\n^Core = {path.stem}.raw" if detached else "StartByte = 1025"
    label = (
        f"Object = IsisCube\nObject = Core\n{place}\n{layout}\n/* from 2006\nGroup = Dimensions\nSamples = "
        f"{samples}\nLines = {lines}\nBands = {bands}\nEnd_Group\n"
        f"Group = Pixels\nType = {kind}\nByteOrder = {order}\nBase = 0.5\nMultiplier = "
        "2\nEnd_Group\nEnd_Object\nEnd_Object\nEnd\n"
    ).encode()
    path.write_bytes(label if detached else label.ljust(1024, b"\0") + stored.tobytes())
    path.with_suffix(".raw").write_bytes(stored.tobytes())
    return path


@pytest.mark.parametrize("kind", PIXEL_TYPES)
@pytest.mark.parametrize(
    ("order", "tile", "detached"), [("Lsb", None, False), ("Msb", (32, 7), False), ("Msb", None, True)]
)
def test_every_type_and_layout(tmp_path, kind, order, tile, detached):
    image = open_image(make_cube(tmp_path / "a.lbl", kind, order, tile, detached))
    expected = VALUES if kind in ("Real", "Double") else 2 * VALUES + 0.5
    np.testing.assert_array_equal(image.read(2), expected[1])
    np.testing.assert_array_equal(image.window(3, 2, 5, 4, step=32), expected[0, 16::32, 16::32][2:6, 3:8])


@pytest.mark.parametrize("kind", ["SignedWord", "UnsignedWord", "UnsignedInteger", "Real"])
def test_the_five_special_values_are_named_and_drawn_apart(tmp_path, kind):
    image = open_image(make_cube(tmp_path / "a.cub", kind, values=[[[*PIXEL_TYPES[kind].specials, 9]]]))
    assert np.isnan(image.read()).tolist() == [[True] * 5 + [False]]
    assert [describe_pixel(image, (n, 1)).split()[-1] for n in range(1, 6)] == ["Null", "Lrs", "Lis", "His", "Hrs"]
    assert len(np.unique(grey_picture(image.window(0, 0, 7, 1))[0], axis=0)) == 7


def test_names_with_bands_no_extension_and_external_labels(tmp_path):
    make_cube(tmp_path / "a.cub")
    (tmp_path / "b.ecub").write_text("Object = IsisCube\nObject = Core\n^DnFile = a.cub\nEnd_Object\nEnd_Object\nEnd\n")
    for name in ("a.cub+2", "a+2-1", "b.ecub+2"):
        np.testing.assert_array_equal(open_image(tmp_path / name).read(), VALUES[1])
    with pytest.raises(MatchtoolError, match="no band 3"):
        open_image(tmp_path / "a.cub+3")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-9], "cut off"),
        (lambda data: data.replace(b"Real", b"Fake"), "Type must be"),
        (lambda data: data.replace(b"= 270", b"= -27"), "Samples must be"),
        (lambda data: data.replace(b"StartByte = 1025", b"^DnFile = a.cub "), "in a circle"),
        (lambda data: b"\x01\x02", "not a cube"),
    ],
)
def test_bad_images_are_explained(tmp_path, spoil, message):
    path = make_cube(tmp_path / "a.cub")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(MatchtoolError, match=f"a.cub.*{message}"):
        open_image(path)


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("GTiff", "a.tif"),
        ("PNG", "a.png"),
        ("JPEG", "a.jpg"),
        ("JP2OpenJPEG", "a.jp2"),
        ("VICAR", "a.vic"),
        ("PDS4", "a.xml"),
    ],
)
def test_other_formats(tmp_path, driver, name):
    smooth = (20 + np.add.outer(np.arange(300), np.arange(270)) // 4).astype(np.uint8)
    with rasterio.open(tmp_path / name, "w", driver, 270, 300, 1, dtype="uint8") as out:
        out.write(smooth, 1)
    image = open_image(tmp_path / name)
    assert (image.serial_number, image.projection) == (name, None)
    np.testing.assert_allclose(image.read(), smooth, atol=2)


def test_a_tiff_with_an_isis_label(tmp_path):
    label = {"IsisCube": {"Instrument": {"SpacecraftName": "CLEMENTINE 1", "InstrumentId": "UVVIS", "StartTime": "T"}}}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 2, 1, 1, dtype="uint8") as out:
        out.write(np.array([[0, 9]], np.uint8), 1)
        out.update_tags(ns="USGS", CubeLabel=json.dumps(label))
    image = open_image(tmp_path / "a.tif")
    assert (image.serial_number, np.isnan(image.read()).tolist()) == ("Clementine1/UVVIS/T", [[True, False]])


def test_gdal_reads_the_cubes_we_write(tmp_path):
    pixels = np.where(VALUES[0] == 5, np.nan, VALUES[0])
    with rasterio.open(cube(tmp_path / "a.cub", pixels)) as theirs:
        np.testing.assert_array_equal(theirs.read(1, masked=True).filled(np.nan), pixels)


def test_the_cache_keeps_to_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(TILES, "limit", 280_000)
    np.testing.assert_array_equal(open_image(make_cube(tmp_path / "a.cub")).read(), VALUES[0])
    assert 0 < TILES.size <= 280_000


@pytest.mark.parametrize(
    ("groups", "serial"),
    [
        ({"Instrument": clementine("1994-03-31T23:17:10.690")}, "Clementine1/UVVIS/1994-03-31T23:17:10.690"),
        (
            {
                "Instrument": {
                    "SpacecraftName": "mars_odyssey",
                    "InstrumentId": "THEMIS-IR",
                    "SpacecraftClockCount": "698713127.000",
                }
            },
            "Odyssey/themis/698713127.000",
        ),
        (
            {
                "Instrument": clementine(1),
                "CsmInfo": {"CSMPlatformID": "A", "CSMInstrumentId": "B", "ReferenceTime": "C"},
            },
            "A/B/C",
        ),
        ({"Instrument": {"SpacecraftName": "DAWN", "InstrumentId": "FC2"}}, "a.cub"),
        ({}, "a.cub"),
    ],
)
def test_serial_numbers(tmp_path, groups, serial):
    assert open_image(cube(tmp_path / "a.cub", **groups)).serial_number == serial


def test_a_user_can_add_a_camera(tmp_path, home):
    home.mkdir()
    (home / "serial_numbers.toml").write_text(
        'version = 1\n[[camera]]\nspacecraft = ["Kite"]\ninstruments = ["Eye"]\nparts = ["=K", "Frame"]'
    )
    assert (
        open_image(
            cube(tmp_path / "a.cub", Instrument={"SpacecraftName": "Kite", "InstrumentId": "Eye", "Frame": "007"})
        ).serial_number
        == "K/007"
    )


@pytest.mark.parametrize(
    "name",
    [
        "Equirectangular",
        "SimpleCylindrical",
        "Sinusoidal",
        "PolarStereographic",
        "Mercator",
        "TransverseMercator",
        "Orthographic",
        "LambertAzimuthalEqualArea",
        "Mollweide",
        "Robinson",
    ],
)
def test_projections_go_there_and_back(tmp_path, name):
    projection = open_image(
        cube(
            tmp_path / "a.cub",
            Mapping=mapping(ProjectionName=name, CenterLatitude=50, PolarRadius=9e5, UpperLeftCornerY=3e5),
        )
    ).projection
    assert projection.from_ground(projection.to_ground([(12.3, 400)]))[0] == pytest.approx((12.3, 400), abs=0.2)


def test_the_labels_conventions_are_honoured(tmp_path):
    degree = 1e6 * np.pi / 180
    values = mapping(
        ProjectionName="SimpleCylindrical",
        PolarRadius=9e5,
        LatitudeType="Planetographic",
        LongitudeDirection="PositiveWest",
        LongitudeDomain=180,
        CenterLongitude=170,
        UpperLeftCornerY=45 * degree,
        PixelResolution=degree,
    )
    projection = open_image(cube(tmp_path / "a.cub", Mapping=values)).projection
    assert projection.to_ground([(-19.5, 0.5)])[0] == pytest.approx((np.degrees(np.arctan(0.81)), 170))
    assert projection.describe((-19.5, 0.5)) == "lat 45.00000\u00b0 graphic, lon -170.00000\u00b0W"


def test_a_map_from_0_to_360_degrees(tmp_path):
    projection = open_image(
        cube(tmp_path / "a.cub", np.ones((9, 360)), Mapping=mapping(PixelResolution=1e6 * np.pi / 180))
    ).projection
    assert projection.from_ground([(-3, 270), (-3, 358.5)])[:, 0] == pytest.approx((270.5, 359))


def test_info(run, demo):
    assert json.loads(run("info", demo.network, "--json")[1])["images"] == 5
    assert "IdealSpacecraft/IdealCamera/800000000.000" in run("info", demo.network.parent / "orbit_1.cub")[1]
    assert "orbit_5.cub: Ideal" in run("info", demo.images)[1]
    assert json.loads(run("info", "coreg", "--json")[1])["SearchChip.Lines"] == 50
