import json
import math

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from hypothesis import given, settings
from hypothesis import strategies as st

from matchtool import MatchtoolError, open_image
from matchtool.formats.images.mapping import FORMULAS
from matchtool.formats.images.output_label import output_label
from matchtool.tasks.ground.ground_sources import open_map
from matchtool.tasks.programs.resampling import translation, write_resampled
from tests.samples import cube, mapping

PLACES = np.array([(1, 1), (20.5, 7), (32, 32)])
EVERY_KEYWORD = {
    "FirstStandardParallel": 20, "SecondStandardParallel": 50, "Distance": 3000, "MaximumLibration": 8,
    "PoleLatitude": 25, "PoleLongitude": 150, "PoleRotation": 40, "TargetName": "Mars", "PolarRadius": 9.7e5,
    "UpperLeftCornerX": 5e4, "UpperLeftCornerY": 3e5, "CenterLatitude": 35, "CenterLongitude": 15,
}  # fmt: skip


def ground(path, places=PLACES):
    return open_image(path).ground_model.to_ground(places)


def rewritten(source, path):
    write_resampled(path, path.suffix == ".tif", open_image(source), translation((0, 0)), 0)
    return path


def gdal_copy(source, path, **changes):
    rasterio.shutil.copy(source, path, driver="GTiff")
    with rasterio.open(path, "r+") as dataset:
        for name, value in changes.items():
            setattr(dataset, name, value)
    return path


def tiff(path, crs, transform):
    with rasterio.open(path, "w", "GTiff", 32, 32, 1, dtype="uint8", crs=crs, transform=rasterio.Affine(*transform)):
        return path


@pytest.mark.parametrize("name", FORMULAS)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(
    st.fixed_dictionaries(
        {
            "LatitudeType": st.sampled_from(["Planetocentric", "Planetographic"]),
            "LongitudeDirection": st.sampled_from(["PositiveWest", "PositiveEast"]),
            "LongitudeDomain": st.sampled_from([180, 360]),
            "CenterLongitude": st.integers(-179, 359),
            "Rotation": st.sampled_from([0, 30]),
        }
    )
)
def test_a_map_lies_in_one_place_whatever_holds_it(tmp_path_factory, name, conventions):
    folder = tmp_path_factory.mktemp("map")
    source = cube(folder / "a.cub", Mapping=mapping(ProjectionName=name, **EVERY_KEYWORD | conventions))
    expected = ground(source)
    assert open_image(source).ground_model.to_image(expected) == pytest.approx(PLACES, abs=0.05)
    copy = gdal_copy(source, folder / "copy.tif")
    ours = rewritten(source, folder / "ours.tif")
    for path in (copy, ours, rewritten(copy, folder / "b.cub"), rewritten(ours, folder / "c.cub")):
        assert ground(path) == pytest.approx(expected, abs=1e-3)
        assert open_image(path).placement.doubt == ""


def test_a_copy_that_gdal_cropped_keeps_the_labels_conventions(tmp_path):
    values = mapping(LongitudeDirection="PositiveWest", LatitudeType="Planetographic", **EVERY_KEYWORD)
    source = cube(tmp_path / "a.cub", Mapping=values)
    crop = gdal_copy(source, tmp_path / "a.tif", transform=rasterio.Affine(200, 0, 5e4 + 1000, 0, -200, 3e5))
    expected = ground(source, 2 * PLACES - 0.5 + (10, 0))
    for path in (crop, rewritten(crop, tmp_path / "b.cub"), rewritten(crop, tmp_path / "b.tif")):
        assert ground(path) == pytest.approx(expected)


def test_a_label_and_a_crs_that_disagree_are_pointed_out(tmp_path, run):
    source = cube(tmp_path / "a.cub", Mapping=mapping(**EVERY_KEYWORD))
    relabelled = gdal_copy(source, tmp_path / "a.tif", crs="+proj=sinu +R=1e6")
    assert ground(relabelled) == pytest.approx(ground(source))
    assert "different projections" in run("info", relabelled)[1]
    moved = {"crs": "+proj=sinu +R=1e6", "transform": rasterio.Affine(50, 0, 25, 0, -50, 25)}
    warped = open_image(gdal_copy(source, tmp_path / "b.tif", **moved))
    assert "reprojected" in warped.placement.doubt
    assert "in doubt" in open_image(rewritten(warped.path, tmp_path / "b.cub")).placement.doubt
    assert warped.projection.to_ground([(0, 1)])[0] == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("crs", "size", "name"),
    [
        ("IAU_2015:49902", 0.01, "Equirectangular"),
        ("+proj=longlat +a=1e6 +b=9e5", 0.01, "Equirectangular"),
        ("+proj=stere +lat_0=-90 +lat_ts=-80 +lon_0=20 +a=1e6 +b=9e5", 100, "PolarStereographic"),
        ("+proj=tmerc +lon_0=20 +k=0.9996 +x_0=5000 +R=1e6", 100, "TransverseMercator"),
        ("+proj=aeqd +lat_0=10 +R=1e6", 100, "IProj"),
    ],
)
def test_a_crs_becomes_a_mapping_group(tmp_path, crs, size, name):
    source = tiff(tmp_path / "a.tif", crs, (size, 0, 20, 0, -size, 45))
    written = rewritten(source, tmp_path / "a.cub")
    assert open_image(written).mapping_group.get("ProjectionName") == name
    for path in (written, rewritten(source, tmp_path / "b.tif")):
        assert ground(path) == pytest.approx(ground(source), abs=1e-3)


def test_pixels_that_are_not_square_are_named_as_a_loss(tmp_path):
    assert "No Mapping group" in str(
        output_label(open_image(tiff(tmp_path / "a.tif", "+proj=eqc +R=1e6", (1, 0, 0, 0, -2, 9)))).losses
    )


def test_the_iaus_systems(tmp_path):
    centric = open_image(tiff(tmp_path / "a.tif", "IAU_2015:49902", (0.01, 0, 20, 0, -0.01, 45)))
    assert centric.projection.to_ground([(0.5, 0.5)])[0] == pytest.approx((45, 20))
    assert "west" in open_image(tiff(tmp_path / "b.tif", "IAU_2015:49901", (0.01, 0, 20, 0, -0.01, 45))).placement.doubt


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        # The oblique pole lies a quarter turn up from the origin.
        ({"ProjectionName": "ObliqueCylindrical", "UpperLeftCornerY": 1e6 * (math.pi / 2 - 1e-7)}, (25, 150)),
        # From a height of 3 radii, 60 degrees from the centre is seen at 3 sin 60 / (4 - cos 60).
        ({"ProjectionName": "PointPerspective", "UpperLeftCornerX": 3e6 * math.sin(math.pi / 3) / 3.5}, (0, 60)),
        ({"ProjectionName": "LunarAzimuthalEqualArea", "UpperLeftCornerX": -5e5}, (0, 360 - 30 * 98 / 90)),
        ({"CenterLatitudeRadius": 5, "UpperLeftCornerY": 1e6 * math.pi / 6}, (30, 0)),
        ({"ProjectionName": "IProj", "ProjStr": '"+proj=eqc +lon_0=40\n  +R=1e6 +type=crs"'}, (0, 40)),
    ],
)
def test_known_places(tmp_path, values, expected):
    own = {key: EVERY_KEYWORD[key] for key in EVERY_KEYWORD if key.startswith(("Pole", "Distance", "Maximum"))}
    projection = open_image(cube(tmp_path / "a.cub", Mapping=mapping(**own | values))).projection
    assert projection.to_ground([(0.5, 0.5)])[0] == pytest.approx(expected, abs=1e-4)


def test_robinson_takes_the_latitude_as_labelled(tmp_path):
    places = [
        open_image(cube(tmp_path / "a.cub", Mapping=mapping(**values))).projection.to_ground([(1, -5000)])
        for values in ({"ProjectionName": "Robinson"}, {"ProjectionName": "Robinson", "PolarRadius": 9e5})
    ]
    assert places[0] == pytest.approx(places[1])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"ProjectionName": "RingCylindrical"}, "RingCylindrical, is not supported"),
        ({"PixelResolution": "fine"}, "number for PixelResolution"),
        ({"ProjectionName": "IProj", "ProjStr": '"+proj=nonsense"'}, "nonsense"),
    ],
)
def test_a_projection_that_is_refused_is_named(tmp_path, values, cause):
    with pytest.raises(MatchtoolError, match=cause):
        open_map(cube(tmp_path / "a.cub", Mapping=mapping(**values)))


@pytest.mark.parametrize(
    ("data_set", "direction", "origin"),
    [
        ("ANY", "EAST", (11, 21)),
        ("MGS-M-MOLA-5-MEGDR-L3-V1.0", "EAST", (10, 20)),
        ("TC_MAP", "EAST", (-10, 21)),
        ("VO1/VO2-M-VIS-5-DIM-V1.0", "WEST", (9.5, 19.5)),
        ("MGN-V-RDRS-5-DIM-V1.0", "EAST", (-11, -21)),
    ],
)
def test_pds3_offsets_follow_the_data_set(tmp_path, data_set, direction, origin):
    label = f"""PDS_VERSION_ID = PDS3\nRECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = 4\n^IMAGE = 257
        DATA_SET_ID = "{data_set}"\nOBJECT = IMAGE\nLINES = 4\nLINE_SAMPLES = 4\nSAMPLE_TYPE = UNSIGNED_INTEGER
        SAMPLE_BITS = 8\nEND_OBJECT = IMAGE\nOBJECT = IMAGE_MAP_PROJECTION\nMAP_PROJECTION_TYPE = SINUSOIDAL
        A_AXIS_RADIUS = 1000\nC_AXIS_RADIUS = 1000\nPOSITIVE_LONGITUDE_DIRECTION = {direction}\nCENTER_LONGITUDE = 30
        MAP_SCALE = 250 <METERS/PIXEL>\nSAMPLE_PROJECTION_OFFSET = 10\nLINE_PROJECTION_OFFSET = 20
        END_OBJECT = IMAGE_MAP_PROJECTION\nEND\n"""
    (tmp_path / "a.img").write_bytes(label.encode().ljust(1024) + bytes(range(1, 17)))
    for path in (tmp_path / "a.img", *(rewritten(tmp_path / "a.img", tmp_path / name) for name in ("a.cub", "a.tif"))):
        centre = (0, 30 if direction == "EAST" else 330)
        assert open_image(path).projection.from_ground([centre])[0] == pytest.approx(origin)


def test_info_at_a_place(run, tmp_path):
    west = cube(
        tmp_path / "a.cub", np.full((4, 4), 7.0), Mapping=mapping(LongitudeDirection="PositiveWest", CenterLongitude=30)
    )
    facts = json.loads(run("info", west, "--at", "0.5,0.5", "--json")[1])
    assert [facts[key] for key in ("latitude", "longitude", "value", "resolution")] == pytest.approx([0, 330, 7, 100])
    assert json.loads(run("info", cube(tmp_path / "b.cub"), "--at", "1,1", "--json")[1])["latitude"] is None
    assert "--at must be" in run("info", west, "--at", "1")[2]


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("Equirectangular", "+proj=eqc +R=1e6 +units=km"),
        ("Equirectangular", "+proj=eqc +R=2e6"),
        ("TransverseMercator", "+proj=tmerc +R=1e6 +k=0.9996"),
    ],
)
def test_a_warp_is_not_taken_for_a_crop(tmp_path, name, crs):
    source = cube(tmp_path / "a.cub", Mapping=mapping(ProjectionName=name))
    grid = (50, 0, 25, 0, -50, 25)
    warped = gdal_copy(source, tmp_path / "a.tif", crs=crs, transform=rasterio.Affine(*grid))
    assert ground(warped) == pytest.approx(ground(tiff(tmp_path / "bare.tif", crs, grid)))
    assert open_image(warped).placement.doubt


def test_a_prime_meridian_counts(tmp_path):
    image = open_image(tiff(tmp_path / "a.tif", "+proj=longlat +R=1e6 +pm=180", (0.01, 0, 20, 0, -0.01, 45)))
    assert image.projection.to_ground([(0.5, 0.5)])[0] == pytest.approx((45, 200))
    assert image.projection.from_ground([(45, 200)])[0] == pytest.approx((0.5, 0.5))
