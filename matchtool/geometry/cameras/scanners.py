"""The optics and timing of each line scanner and push-frame camera, and of ISIS's ideal camera."""

import numpy as np

from matchtool.geometry.cameras import distortion
from matchtool.geometry.cameras.camera import CameraError
from matchtool.geometry.cameras.keywords import NAIF, Keywords
from matchtool.geometry.cameras.kinds import Frame, Kind, LineScan, PushFrame
from matchtool.geometry.cameras.optics import Optics

Model = tuple[Optics, Kind]

_HIRISE_CCDS = dict(enumerate((0, 1, 2, 3, 12, 4, 10, 11, 5, 13, 6, 7, 8, 9)))
# By filter: the origin's sample, the row, the stretch of y, and the fisheye's terms and those of its inverse.
_MOC_WIDE = {
    "RED": (
        1674.65,
        6.7785,
        1.0,
        (0.9993258, 0.4655529, -0.1548756, 1.827967, -3.057435, 2.226331),
        (0.9995458, -0.4237090, 0.2810857, -0.1697522, 0.068131536, -0.012665644),
    ),
    "BLUE": (
        1688.58,
        -0.8486,
        1.000452,
        (1.000246, 0.4612695, 0.2352545, 0.3535922, -0.2853861, 0.5574971),
        (0.9994557, -0.4515307, 0.3152195, -0.1993053, 0.081707217, -0.014814299),
    ),
}
# By filter: the row with time-delay integration and without, corrections to the sample and the row, and x's scale.
_THEMIS_IR = {
    1: (8.5, 9, 0.021, -0.076, 0.996005),
    2: (24.5, 24, 0.027, -0.098, 0.995358),
    3: (50.5, 52, 0.005, -0.089, 0.994260),
    4: (76.5, 77, 0.005, -0.022, 0.993290),
    5: (102.5, 102, 0, 0, 0.992389),
    6: (128.5, 129, -0.007, -0.020, 0.991474),
    7: (154.5, 155, -0.012, -0.005, 0.990505),
    8: (180.5, 181, -0.039, -0.069, 0.989611),
    9: (205.5, 206, -0.045, 0.025, 0.988653),
    10: (231.5, 232, 0, 0, 0.9877),
}
_THEMIS_IR_SECONDS = 0.0332871
_THEMIS_VIS_ROWS = {1: 4, 2: 203, 3: 404, 4: 612, 5: 814}
_THEMIS_VIS_FILTERS = {1: 2, 2: 5, 3: 3, 4: 4, 5: 1}
"""By ReferenceBand, which counts in order of wavelength."""


def _summed_across(keys: Keywords, bending: distortion.Distortion) -> Optics:
    summing = keys.number("SpatialSumming")
    return keys.optics(summing=(summing, 1), first=(keys.number("SampleFirstPixel") + 1, 1), distortion=bending)


def lro_nac(keys: Keywords) -> Model:
    seconds = keys.number("LineExposureDuration") / 1000 * (1 + keys.naif_number("MULTIPLI_LINE_ERROR"))
    seconds += keys.naif_number("ADDITIVE_LINE_ERROR")
    start = keys.clock("SpacecraftClockPrerollCount") + keys.naif_number("ADDITIONAL_PREROLL") * seconds
    start += keys.naif_number("CONSTANT_TIME_OFFSET")
    return _summed_across(keys, distortion.LroNac(keys.naif_number("OD_K"))), LineScan.steady(start, seconds)


def mro_ctx(keys: Keywords) -> Model:
    optics = _summed_across(keys, distortion.odk(keys.naif("OD_K", 3)))
    seconds = keys.number("LineExposureDuration") / 1000 * optics.summing[0]
    return optics, LineScan.steady(keys.clock("SpacecraftClockCount"), seconds)


def mro_hirise(keys: Keywords) -> Model:
    summing, stages = keys.number("Summing"), keys.number("Tdi")
    seconds = (74 + keys.number("DeltaLineTimerCount") / 16) / 1e6
    ccd = keys.chosen("CpmmNumber", keys.number("CpmmNumber"), _HIRISE_CCDS)
    optics = keys.optics(
        to_focal_plane=keys.of_code(-74600 - ccd).to_focal_plane(),
        origin=(1024.5, 0),
        summing=(summing, summing),
        first=(1025 if keys.number("ChannelNumber") == 0 else 1, 1),
        distortion=distortion.odk(keys.naif("OD_K", 3)),
    )
    start = keys.clock("SpacecraftClockStartCount") + seconds * (summing - stages) / 2
    return optics, LineScan.steady(start, seconds * summing, stages / 2 - 64)


def _moc(keys: Keywords, centre: float, row: float, bending: distortion.Distortion) -> Model:
    summing = keys.number("CrosstrackSumming"), keys.number("DowntrackSumming")
    first = keys.number("FirstLineSample"), 1
    optics = keys.optics(origin=(centre, 0), summing=summing, first=first, distortion=bending)
    # The oldest cubes have no stored time, and their tables start with the image.
    has_clock = any(name.startswith("CLOCK_ET") for name in keys.groups[NAIF.upper()])
    start = keys.clock("SpacecraftClockCount") if has_clock else keys.span[0]
    return optics, LineScan.steady(start, keys.number("LineExposureDuration") / 1000 * summing[1], row)


def mgs_moc_narrow(keys: Keywords) -> Model:
    return _moc(keys, 1024.5, 0, distortion.Distortion())


def mgs_moc_wide(keys: Keywords) -> Model:
    if keys.number("CrosstrackSumming") in (13, 27):
        raise CameraError("its CrosstrackSumming of 13 or 27 sums unevenly, which is not supported")
    centre, row, *fisheye = keys.chosen("FilterName", keys.text("FilterName", "BandBin"), _MOC_WIDE)
    return _moc(keys, centre, row, distortion.MocWideAngle(keys.naif_number("FOCAL_LENGTH"), *fisheye))


def kaguya_tc(keys: Keywords) -> Model:
    first = keys.chosen("SwathModeId", keys.text("SwathModeId"), {"FULL": 1, "NOMINAL": 297, "HALF": 1172})
    terms = keys.naif("DISTORTION_COEF_X", 4)[:4], keys.naif("DISTORTION_COEF_Y", 4)[:4]
    optics = keys.optics(first=(first, 1), distortion=distortion.Kaguya(*terms, keys.naif("BORESIGHT", 2)))
    return optics, LineScan.steady(keys.clock("SpacecraftClockStartCount"), keys.number("LineSamplingInterval") / 1000)


def mars_express_hrsc(keys: Keywords) -> Model:
    rates = keys.table("LineScanTimes")
    if rates.shape[1] != 3:
        raise CameraError("its table LineScanTimes must have three columns")
    return keys.optics(pitch=0.007, summing=(keys.number("Summing"), 1)), LineScan(rates)


def themis_ir(keys: Keywords) -> Model:
    number = keys.number("ReferenceBand", 0) or keys.of_band("FilterNumber")
    with_delay, without, across, along, scale = keys.chosen("filter", number, _THEMIS_IR)
    row = with_delay if keys.text("TimeDelayIntegration") == "ENABLED" else without
    summing = keys.number("SpatialSumming", 1)
    optics = keys.optics(
        focal_length=203.9213,
        pitch=0.05,
        origin=(160.5 - across, 0),
        summing=(summing, summing),
        distortion=distortion.Cubic((0, scale), (0, 0, 1.00447623, 0, 0, 0.00107556), adds=True),
    )
    start = keys.clock("SpacecraftClockCount") + keys.number("SpacecraftClockOffset") + (row - 0.5) * _THEMIS_IR_SECONDS
    return optics, LineScan.steady(start, _THEMIS_IR_SECONDS * summing, 120.5 - row + along)


def themis_vis(keys: Keywords) -> Model:
    reference = keys.number("ReferenceBand", 0)
    number = keys.chosen("ReferenceBand", reference, _THEMIS_VIS_FILTERS) if reference else keys.of_band("FilterNumber")
    summing, seconds, bend = keys.number("SpatialSumming"), keys.number("InterframeDelay"), 4.02919e-5
    for_x = 0, 1 - 7 * bend, 0, 0, bend / 0.05
    for_y = -0.0178649 * 0.05, 0, 1.00727843, 0, 0, 5.65278e-5 / 0.05
    optics = keys.optics(
        focal_length=202.059,
        pitch=0.009,
        origin=(512.5, 512.5),
        summing=(summing, summing),
        distortion=distortion.Cubic(for_x, for_y, adds=True),
    )
    start = keys.clock("SpacecraftClockCount") + keys.number("SpacecraftClockOffset")
    return optics, PushFrame(
        start=start - keys.number("ExposureDuration") / 1000 + (number - 1) * seconds,
        seconds=seconds,
        height=int(keys.parent_size[1] * summing / max(1, keys.number("NumFramelets"))),
        row=keys.chosen("filter", number, _THEMIS_VIS_ROWS),
        is_even=keys.text("Framelets") == "EVEN",
        is_mirrored=True,
    )


def lro_wac(keys: Keywords) -> Model:
    is_visible = keys.text("InstrumentId") == "WAC-VIS"
    centres = keys.naif("FILTER_BANDCENTER").tolist()
    index = keys.chosen("band's Center", keys.of_band("Center"), {centre: n for n, centre in enumerate(centres)})
    rows = keys.naif("FILTER_OFFSET", len(centres))
    of_filter = keys.of_code(keys.code - keys.naif("FILTER_BANDID", len(centres))[index] - (7 if is_visible else 14))
    mode, is_reversed = keys.text("InstrumentModeId"), keys.text("DataFlipped") == "YES"
    shift = 0.0
    if mode == "BW":
        mode += keys.text("Mode")
    else:
        shift = keys.number("ColorOffset") * int((rows < rows[index]).sum())
    terms = dict(zip((0, 2, 4, 6), (1, *of_filter.naif("OD_K", 3)), strict=False))
    optics = of_filter.optics(
        pitch=keys.naif_number("PIXEL_PITCH"),
        origin=(of_filter.naif_number("BORESIGHT_SAMPLE") + 1, of_filter.naif_number("BORESIGHT_LINE") + 1),
        summing=(1, 1) if is_visible else (4, 4),
        first=(keys.naif_number(f"{mode}_SAMPLE_OFFSET") + 1, 1),
        distortion=distortion.Radial(terms),
    )
    return optics, PushFrame(
        start=keys.clock("SpacecraftClockStartCount") + keys.number("ExposureDuration") / 2000,
        seconds=keys.number("InterframeDelay") / 1000,
        height=14 if is_visible else 16,
        row=float(rows[index]),
        is_even=keys.text("Framelets") == "EVEN",
        shift=-shift if is_reversed else shift,
        is_reversed=is_reversed,
    )


def ideal(keys: Keywords) -> Model:
    is_frame = keys.chosen("InstrumentType", keys.text("InstrumentType"), {"FRAMING": True, "LINESCAN": False})
    optics = Optics(
        focal_length=keys.number("FocalLength", 0) or keys.number("IDEAL_FOCAL_LENGTH", group=NAIF),
        pitch=keys.number("PixelPitch", 0) or keys.number("IDEAL_PIXEL_PITCH", group=NAIF),
        to_focal_plane=np.array([keys.numbers(name, NAIF, 3)[:3] for name in ("IDEAL_TRANSX", "IDEAL_TRANSY")]),
        origin=(keys.number("SampleDetectors") / 2 + 0.5, keys.number("LineDetectors") / 2 + 0.5 if is_frame else 0),
    )
    if is_frame:
        return optics, Frame()
    return optics, LineScan.steady(keys.number("EphemerisTime"), keys.number("ExposureDuration") / 1000)
