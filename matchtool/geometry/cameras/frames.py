"""The optics of each framing camera, as differences from the usual keywords."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from matchtool.geometry.cameras import distortion
from matchtool.geometry.cameras.camera import CameraError
from matchtool.geometry.cameras.keywords import NAIF, Keywords
from matchtool.geometry.cameras.optics import Optics
from matchtool.geometry.cameras.reseaus import Reseaus, masters

_VIKING_FOCAL_LENGTHS = {"vik1a": 474.398, "vik1b": 474.448, "vik2a": 474.610, "vik2b": 474.101}
_CLEMENTINE_NIR_FOCAL_PIXELS = {
    "A": 2548.2642,
    "B": 2530.8958,
    "C": 2512.6589,
    "D": 2509.0536,
    "E": 2490.7378,
    "F": 2487.8694,
}
_MDIS_WIDE = -236800
_POLYCAM = -64360


def _both(summing: float) -> tuple[float, float]:
    return summing, summing


def _centred(keys: Keywords, **given: Any) -> Optics:
    """For kernels that give the centre from 0, and the pixel's size in microns."""
    sample, line = keys.naif("CCD_CENTER", 2)[:2].tolist()
    if "pitch" not in given:
        given["pitch"] = keys.naif_number("PIXEL_SIZE") / 1000
    return keys.optics(origin=(sample + 1, line + 1), **given)


def plain(keys: Keywords) -> Optics:
    return keys.optics()


def mars_express_src(keys: Keywords) -> Optics:
    return _centred(keys)


def near_msi(keys: Keywords) -> Optics:
    return keys.optics(distortion=distortion.k1(keys.naif_number("K1")))


def apollo_metric(keys: Keywords) -> Optics:
    bending = distortion.ApolloMetric(keys.naif("PP", 2), keys.naif("OD_K", 3), keys.naif("DECENTER", 3))
    samples, lines = keys.parent_size
    return keys.optics(boresight=-1, origin=(samples / 2, lines / 2), distortion=bending)


def messenger_mdis(keys: Keywords) -> Optics:
    of_filter = keys.of_code(keys.code - keys.number("Number", group="BandBin")) if keys.code == _MDIS_WIDE else keys
    if keys.texts("TempDependentFocalLength", NAIF):
        focal_length = keys.number("TempDependentFocalLength", group=NAIF)
    else:
        focal_length = float(polyval(keys.number("FocalPlaneTemperature"), of_filter.naif("FL_TEMP_COEFFS")))
    summing = max(1, keys.number("PixelBinningMode")) * (2 if keys.number("FpuBinningMode") == 1 else 1)
    return keys.optics(
        focal_length=focal_length,
        to_focal_plane=of_filter.to_focal_plane(),
        summing=_both(summing),
        distortion=distortion.Cubic(of_filter.naif("OD_T_X")[:10], of_filter.naif("OD_T_Y")[:10], adds=True),
    )


def cassini_iss(keys: Keywords) -> Optics:
    of_filters = keys.text("FilterName", "BandBin").replace("/", "_") + "_FOCAL_LENGTH"
    return keys.optics(
        focal_length=keys.naif_number(of_filters if keys.has_naif(of_filters) else "DEFAULT_FOCAL_LENGTH"),
        summing=_both(keys.number("SummingMode")),
        distortion=distortion.k1(keys.naif_number("K1")),
    )


def galileo_ssi(keys: Keywords) -> Optics:
    cover = "_COVER" if keys.text("StartTime") < "1994-04-01" else ""
    return keys.optics(
        focal_length=keys.naif_number(f"FOCAL_LENGTH{cover}"),
        summing=_both(keys.number("Summing")),
        distortion=distortion.k1(keys.naif_number(f"K1{cover}")),
    )


def vidicon_name(keys: Keywords) -> str:
    """Such as vik1b or vg2na."""
    spacecraft, camera = keys.text("SpacecraftName"), keys.text("InstrumentId")
    if spacecraft.startswith("VIKING"):
        return f"vik{spacecraft[-1:]}{camera[-1:]}".lower()
    return f"vg{spacecraft[-1:]}{camera[:1]}a".lower()


def _with_reseaus(keys: Keywords, optics: Optics) -> Optics:
    master = keys.chosen("spacecraft and camera", vidicon_name(keys), masters())
    true = np.array(master["points"])
    found = [keys.numbers(name, "Reseaus") for name in ("Sample", "Line")]
    if any(len(each) != len(true) for each in found):
        raise CameraError(f"its Reseaus group must list {len(true)} marks")
    bending = Reseaus(np.column_stack(found), true, np.array(optics.origin), np.array(master["size"]), optics.pitch)
    return replace(optics, distortion=bending)


def viking(keys: Keywords) -> Optics:
    focal_length = keys.chosen("spacecraft and camera", vidicon_name(keys), _VIKING_FOCAL_LENGTHS)
    return _with_reseaus(keys, keys.optics(focal_length=focal_length, pitch=1 / 85, origin=(602, 528)))


def voyager(keys: Keywords) -> Optics:
    return _with_reseaus(keys, keys.optics(origin=(500, 500)))


def dawn_fc(keys: Keywords) -> Optics:
    pitch = float(keys.naif("PIXEL_SIZE", 2)[:2].mean()) / 1000
    return _centred(keys, pitch=pitch, distortion=distortion.k1(keys.naif_number("RAD_DIST_COEFF"), adds=True))


def clementine_uvvis(keys: Keywords) -> Optics:
    bending = distortion.ClementineUvvis(keys.naif("PP", 2), keys.naif("OD_K", 3), keys.naif("DECENTER", 2))
    return keys.optics(distortion=bending)


def clementine_nir(keys: Keywords) -> Optics:
    pixels = keys.chosen("FilterName", keys.text("FilterName", "BandBin"), _CLEMENTINE_NIR_FOCAL_PIXELS)
    return keys.optics(focal_length=0.038 * pixels, distortion=distortion.k1(-0.0006364))


def new_horizons_lorri(keys: Keywords) -> Optics:
    radial, by_y, by_x = -keys.naif("OOC_EM", 3)[:3]
    for_x = 0, 1, 0, by_x, by_y, 0, radial, 0, radial, 0
    for_y = 0, 0, 1, 0, by_x, by_y, 0, radial, 0, radial
    return _centred(keys, boresight=-1, distortion=distortion.Cubic(for_x, for_y))


def cassis(keys: Keywords) -> Optics:
    rows = np.array([keys.naif(f"OD_A{number}_CORR", 6)[:6] for number in (1, 2, 3)])
    return keys.optics(summing=_both(max(1, 2 * keys.number("SummingMode"))), distortion=distortion.Rational(rows))


def hayabusa_amica(keys: Keywords) -> Optics:
    return keys.optics(
        focal_length=1000 * keys.naif_number("FOCAL_LENGTH"),
        summing=_both(keys.number("Binning")),
        first=(keys.number("FirstSample") + 1, 1024 - keys.number("LastLine")),
        distortion=distortion.odk(keys.of_code(-130102).naif("OD_K", 3)),
    )


def hayabusa2_onc(keys: Keywords) -> Optics:
    terms = dict(zip((0, 4, 8), keys.naif("OD_K", 3).tolist(), strict=False))
    return keys.optics(summing=_both(keys.number("Binning")), distortion=distortion.Radial(terms))


def osiris_rex_ocams(keys: Keywords) -> Optics:
    focused = keys
    if keys.code == _POLYCAM and keys.text("PolyCamFocusPositionNaifId") not in ("", "NONE"):
        focused = keys.of_code(keys.number("PolyCamFocusPositionNaifId"))
    optics = _centred(focused, to_focal_plane=keys.to_focal_plane())
    name = keys.text("FilterName", "BandBin")
    suffix = "" if name == "UNKNOWN" else f"_{name}"
    if not focused.has_naif(f"OD_K{suffix}"):
        return optics
    terms = dict(enumerate(focused.naif(f"OD_K{suffix}", 5)[:5].tolist()))
    terms[0] += 1
    line, sample = focused.naif(f"OD_CENTER{suffix}", 2)[:2].tolist()
    centre = (sample - optics.origin[0]) * optics.pitch, (line - optics.origin[1]) * optics.pitch
    return replace(optics, distortion=distortion.Radial(terms, centre, adds=True))


def osiris_rex_tagcams(keys: Keywords) -> Optics:
    binning = keys.number("Binning")
    summing = {0.0: 1.0, 2.0: 2.0, 4.0: 4.0}.get(binning, (binning - 14) ** 2)
    optics = _centred(keys, focal_length=1000 * keys.naif_number("FOCAL_LENGTH"), summing=_both(summing))
    if keys.text(f"INS{keys.code}_DISTORTION_MODEL", NAIF) != "OPENCV":
        return optics
    warming = 1 + keys.naif_number("OPENCV_OD_A") * keys.number("CameraHeadTemperature")
    to_plane = optics.to_focal_plane[:, 1:]
    bending = distortion.OpenCv(
        radial=keys.naif("OPENCV_OD_K", 6),
        tangential=keys.naif("OPENCV_OD_P", 2),
        to_tangents=optics.to_detector * optics.pitch / optics.focal_length,
        from_tangents=to_plane * keys.naif("OPENCV_OD_F", 2)[:2] * warming,
        offset=to_plane @ (keys.naif("OPENCV_OD_C", 2)[:2] - optics.origin),
        adds=True,
    )
    return replace(optics, distortion=bending)
