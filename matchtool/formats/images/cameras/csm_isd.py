"""An image support data file (ISD), as ALE writes it."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.images.cameras.csm_values import Values, distortion_named, padded, to_focal_plane
from matchtool.formats.images.cameras.tables import (
    METRES_A_KILOMETRE,
    checked_quaternions,
    checked_rotation,
    checked_times,
)
from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.cameras.distortion import Distortion
from matchtool.geometry.cameras.kinds import Frame, Kind, LineScan
from matchtool.geometry.cameras.optics import Crop, Optics
from matchtool.geometry.cameras.poses import TablePose
from matchtool.geometry.cameras.tables import Positions, Quaternions


def read_isd(isd: Values, is_frame: bool) -> Camera:
    if isd.get("sensor_position") is not None or isd.get("instrument_pointing") is None:
        raise CameraError("it has the obsolete layout of an ISD; make it again with a current ALE")
    if isd.get("jitter"):
        raise CameraError("frames with jitter are not supported")
    first = isd.pair("starting_detector_sample", "starting_detector_line")
    focal_length = isd.number("focal_length_model.focal_length")
    matrix = to_focal_plane(isd.numbers("focal2pixel_samples", 3), isd.numbers("focal2pixel_lines", 3))
    optics = Optics(
        focal_length=focal_length,
        pitch=float(np.hypot(*matrix[:, 1])),
        to_focal_plane=matrix,
        origin=isd.pair("detector_center.sample", "detector_center.line"),
        summing=isd.pair("detector_sample_summing", "detector_line_summing"),
        first=(first[0] + 0.5, first[1] + 0.5),
        distortion=_distortion(isd, focal_length),
    )
    kind: Kind = Frame()
    if not is_frame:
        lines, starts, seconds = isd.rows("line_scan_rate", 3).T
        kind = LineScan(np.column_stack([starts, seconds, lines + 0.5]), first[1])
    equatorial, polar = isd.pair("radii.semimajor", "radii.semiminor")
    radii = np.array([equatorial, equatorial, polar]) * (1 if isd.get("radii.unit") == "m" else METRES_A_KILOMETRE)
    name = str(isd.get("name_sensor") or "ISD")
    return Camera(name, kind, optics, _pose(isd, is_frame), Crop(isd.pair("image_samples", "image_lines")), radii)


def _distortion(isd: Values, focal_length: float) -> Distortion:
    given = isd.get("optical_distortion")
    if not isinstance(given, dict) or len(given) != 1:
        raise CameraError("its optical_distortion must name one model")
    (name,) = given

    def part(key: str, length: int) -> Array:
        return padded(isd.numbers(f"optical_distortion.{name}.{key}", 0), length)

    if name == "transverse":
        coefficients = np.r_[part("x", 10), part("y", 10)]
    elif name == "kaguyalism":
        coefficients = np.r_[part("boresight_x", 1), part("x", 4), part("boresight_y", 1), part("y", 4)]
    else:
        coefficients = part("coefficients", 5) if isd.get(f"optical_distortion.{name}.coefficients") else np.zeros(0)
    return distortion_named(name, coefficients, focal_length)


def _pose(isd: Values, is_frame: bool) -> TablePose:
    """Its times are counted from the middle of the image, as the line rates are."""
    middle = isd.number("center_ephemeris_time")

    def times(name: str) -> Array:
        return checked_times(isd.numbers(f"{name}.ephemeris_times") - middle, name)

    def rotations(name: str) -> Quaternions:
        values = isd.rows(f"{name}.quaternions", 4, len(times(name)))
        return Quaternions(times(name), checked_quaternions(values, name))

    def constant(name: str) -> Array:
        key = f"{name}.constant_rotation"
        return np.eye(3) if isd.get(key) is None else checked_rotation(isd.numbers(key), key)

    def positions(name: str) -> Positions:
        count = len(times(name))
        places = isd.rows(f"{name}.positions", 3, count) * METRES_A_KILOMETRE
        if not isd.get(f"{name}.velocities"):
            return Positions(times(name), places)
        return Positions(times(name), places, isd.rows(f"{name}.velocities", 3, count) * METRES_A_KILOMETRE)

    pointing = rotations("instrument_pointing")
    return TablePose(
        span=(0.0, 0.0) if is_frame else (float(pointing.times[0]), float(pointing.times[-1])),
        pointing=pointing,
        mounting=constant("instrument_pointing"),
        position=positions("instrument_position"),
        body_turning=rotations("body_rotation"),
        body_constant=constant("body_rotation"),
        sun=positions("sun_position") if isd.get("sun_position") else None,
    )
