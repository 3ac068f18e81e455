"""A read is all of the version that was opened, or it is an error."""

import os

import numpy as np
import pytest
import rasterio

from matchtool import open_image
from matchtool.formats.images import gdal_image
from matchtool.formats.images import identity as image_identity
from matchtool.formats.images import opening as images
from matchtool.formats.images.cube_writer import write_cube_like
from matchtool.formats.images.identity import ImageChanged
from matchtool.tasks.building.aligning import align
from tests.formats.images.test_images import make_cube
from tests.samples import cube, texture

SIDE = 300
PDS3 = (
    'PDS_VERSION_ID = PDS3\nRECORD_TYPE = FIXED_LENGTH\nRECORD_BYTES = 300\nFILE_RECORDS = 300\n^IMAGE = "a.img"\n'
    "OBJECT = IMAGE\nLINES = 300\nLINE_SAMPLES = 300\nSAMPLE_TYPE = UNSIGNED_INTEGER\nSAMPLE_BITS = 8\n"
    "END_OBJECT = IMAGE\nEND\n"
)


def flat(value, dtype="<f4"):
    return np.full((SIDE, SIDE), value, dtype)


def external(path, target):
    path.write_text(f"Object = IsisCube\nObject = Core\n^DnFile = {target}\nEnd_Object\nEnd_Object\nEnd\n")
    return path


def raster(path, value, driver="GTiff"):
    with rasterio.open(path, "w", driver, SIDE, SIDE, 1, dtype="uint8") as out:
        out.write(flat(value, "u1"), 1)
    return path


def attached(folder):
    return cube(folder / "a.cub", flat(1)), lambda: cube(folder / "a.cub", flat(2))


def detached(folder):
    return make_cube(folder / "a.lbl", detached=True, values=[flat(1)]), lambda: flat(2).tofile(folder / "a.raw")


def end_of_chain(folder):
    external(folder / "b.ecub", "a.cub")
    return external(folder / "c.ecub", "b.ecub"), attached(folder)[1]


def middle_of_chain(folder):
    cube(folder / "other.cub", flat(2))
    return end_of_chain(folder)[0], lambda: external(folder / "b.ecub", "other.cub")


def tiff(folder):
    return raster(folder / "a.tif", 1), lambda: raster(folder / "a.tif", 2)


def pds3(folder):
    (folder / "a.lbl").write_text(PDS3)
    flat(1, "u1").tofile(folder / "a.img")
    return folder / "a.lbl", lambda: flat(2, "u1").tofile(folder / "a.img")


def pds4(folder):
    return raster(folder / "a.xml", 1, "PDS4"), lambda: flat(2, "u1").tofile(folder / "a.img")


def new_side_file(folder):
    text = '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    return raster(folder / "a.png", 1, "PNG"), lambda: (folder / "a.png.aux.xml").write_text(text)


@pytest.fixture(params=[attached, detached, end_of_chain, middle_of_chain, tiff, pds3, pds4, new_side_file])
def changing(request, tmp_path):
    """An image of ones, and what turns it to twos."""
    path, rewrite = request.param(tmp_path)
    for file in filter(os.path.isfile, tmp_path.iterdir()):
        os.utime(file, (0, 0))  # So that the next write has another time, however coarse the clock.
    return path, rewrite


def test_the_old_image_refuses_and_a_fresh_one_gives_the_new_pixels(changing):
    path, rewrite = changing
    image = open_image(path)
    assert (image.window(0, 0, 9, 9) == 1).all()
    assert not image.has_changed()
    rewrite()
    assert image.has_changed()
    with pytest.raises(ImageChanged, match="has changed"):
        image.window(250, 0, 9, 9)
    assert not [identity for identity, _ in gdal_image._idle.values() if identity == image.identity]
    assert (open_image(path).read() == 2).all()


def test_a_change_during_a_read_is_an_error_and_is_not_cached(changing, monkeypatch):
    path, rewrite = changing
    image = open_image(path)
    read = image._read_tile

    def rewrite_and_read(*tile):
        rewrite()
        return read(*tile)

    monkeypatch.setattr(image, "_read_tile", rewrite_and_read)
    with pytest.raises(ImageChanged):
        image.window(0, 0, 9, 9)
    assert not image.is_cached(0, 0, 9, 9, 1)


@pytest.mark.parametrize("ending", [".msk", ".ovr"])
def test_a_mask_or_overview_that_comes_or_goes_is_a_change(tmp_path, ending):
    bare = open_image(raster(tmp_path / "a.tif", 1))
    side = raster(tmp_path / f"a.tif{ending}", 255)
    accompanied = open_image(tmp_path / "a.tif")
    assert bare.has_changed()
    assert side in accompanied.files
    side.unlink()
    assert accompanied.has_changed()


@pytest.mark.parametrize("spoil", [os.remove, lambda path: os.truncate(path, 9)])
def test_a_file_that_is_removed_or_cut_off_has_changed(tmp_path, spoil):
    image = open_image(cube(tmp_path / "a.cub"))
    spoil(image.path)
    with pytest.raises(ImageChanged):
        image.read()


def test_cached_pixels_are_given_without_asking_the_disk(tmp_path, monkeypatch):
    image = open_image(cube(tmp_path / "a.cub"))
    pixels = image.read()
    monkeypatch.setattr(image_identity, "_stamp", lambda name: pytest.fail("the disk was asked"))
    np.testing.assert_array_equal(image.read(), pixels)


def test_a_file_that_changes_while_it_is_opened_is_opened_again(tmp_path, monkeypatch):
    path, read_label, sizes = cube(tmp_path / "a.cub"), images.read_label, [40]

    def read_then_rewrite(*arguments):
        label = read_label(*arguments)
        if sizes:
            cube(path, texture(sizes.pop()))
        return label

    monkeypatch.setattr(images, "read_label", read_then_rewrite)
    assert open_image(path).read().shape == (40, 40)
    sizes += [70, 60, 50]
    with pytest.raises(ImageChanged, match="still being written"):
        open_image(path)


def test_cached_pixels_are_not_aligned_or_given_a_newer_label(tmp_path):
    image = open_image(cube(tmp_path / "a.cub", texture(200)))
    image.read()
    cube(image.path, texture(200, seed=1))
    with pytest.raises(ImageChanged):
        align(image, image)
    with pytest.raises(ImageChanged):
        write_cube_like(tmp_path / "b.cub", image, image.window)
