"""Inputs that the tests make for themselves."""

import numpy as np
from scipy import ndimage

import matchtool
from matchtool.engine.registry import algorithms
from matchtool.formats.images.cube_writer import write_cube
from matchtool.formats.pvl import group_text
from matchtool.formats.templates.template_editing import new_template, with_values
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, Point


def texture(size=160, seed=0, blur=1.6):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(size, size)), blur, mode="wrap")
    return 100 + 20 * noise / noise.std()


def shifted(pixels, sample, line):
    """Moved by an exact fraction of a pixel."""
    return np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(pixels), (line, sample))).real


def warped(pixels, warp, about):
    """So that an offset d from `about` in `pixels` lies at warp @ d from it."""
    back, centre = np.linalg.inv(warp)[::-1, ::-1], np.array(about[::-1]) - 1
    offset = centre - back @ centre
    # A spline would spread special pixels over the whole image.
    special = ndimage.affine_transform(np.isnan(pixels) * 1.0, back, offset, order=1) > 0
    filled = np.nan_to_num(pixels, nan=np.nanmean(pixels))
    return np.where(special, np.nan, ndimage.affine_transform(filled, back, offset, cval=np.nan))


def template_text(name="MaximumCorrelation", pattern=15, search=31, **values):
    """Keywords are written Group_Name, or Name for the Algorithm group."""
    keyed = {key.replace("_", ".") if "_" in key else f"Algorithm.{key}": value for key, value in values.items()}
    return with_values(new_template(algorithms()[name], pattern, search), keyed)


def template(*arguments, **values):
    return matchtool.parse_template(template_text(*arguments, **values))


def measure(serial, sample=10.0, line=20.0, type="Manual", **values):
    return Measure(serial=serial, type=type, sample=sample, line=line, **values)


def point(name="p", measures="abc", type="Free", **values):
    return Point(id=name, type=type, measures=[measure(m) if isinstance(m, str) else m for m in measures], **values)


def network(*points):
    return Network.of(Header(network_id="test", target="Moon"), points)


def saved(path, *points, format="binary"):
    matchtool.write_network(network(*points), path, format)
    return path


def cube(path, pixels=None, **groups):
    write_cube(
        path,
        texture(32) if pixels is None else pixels,
        "".join(group_text(name, values) for name, values in groups.items()),
    )
    return path


def clementine(time):
    return {"SpacecraftName": '"CLEMENTINE 1"', "InstrumentId": "UVVIS", "StartTime": time}


def mapping(**values):
    return {
        "ProjectionName": "Equirectangular", "CenterLongitude": 0, "CenterLatitude": 0, "EquatorialRadius": 1e6,
        "PolarRadius": 1e6, "LatitudeType": "Planetocentric", "LongitudeDirection": "PositiveEast",
        "LongitudeDomain": 360, "UpperLeftCornerX": 0, "UpperLeftCornerY": 0, "PixelResolution": 100,
    } | values  # fmt: skip
