"""The state of a usgscsm model, as csminit, jigsaw and Stereo Pipeline write it."""

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.images.cameras.csm_values import DISTORTION_TYPES, Values, distortion_named, to_focal_plane
from matchtool.formats.images.cameras.tables import checked_quaternions
from matchtool.geometry.cameras.camera import Camera, CameraError
from matchtool.geometry.cameras.kinds import Frame, LineScan
from matchtool.geometry.cameras.optics import Crop, Optics
from matchtool.geometry.cameras.poses import BodyFixedPose, Corrections
from matchtool.geometry.cameras.tables import Lagrange, Polynomials

_W_FIRST = [3, 0, 1, 2]


def read_state(state: Values, is_frame: bool) -> Camera:
    equatorial, polar = state.pair("m_majorAxis", "m_minorAxis")
    radii = np.array([equatorial, equatorial, polar])
    crop = Crop(state.pair("m_nSamples", "m_nLines"))
    name = str(state.get("m_sensorName") or "CSM")
    if is_frame:
        if any(state.get(key) for key in ("m_lineJitter", "m_sampleJitter")):
            raise CameraError("frames with jitter are not supported")
        line, sample = state.numbers("m_ccdCenter", 2)[:2].tolist()
        return Camera(name, Frame(), _optics(state, (sample, line)), _frame_pose(state), crop, radii)

    changes = state.numbers("m_currentParameterValue", 16)
    zoom = 1 - changes[15] / _positive(state, "m_halfSwath") if changes[15] else 1
    origin = state.pair("m_detectorSampleOrigin", "m_detectorLineOrigin")
    optics = _optics(state, origin, zoom, -1 if state.number("m_zDirection") < 0 else 1)
    lines = state.numbers("m_intTimeLines")
    starts, seconds = (state.rows(key, 1, len(lines)) for key in ("m_intTimeStartTimes", "m_intTimes"))
    kind = LineScan(np.column_stack([starts, seconds, lines + 0.5]), state.number("m_startingDetectorLine"))
    return Camera(name, kind, optics, _scanning_pose(state, changes), crop, radii)


def _positive(state: Values, key: str) -> float:
    if not state.number(key) > 1e-12:
        raise CameraError(f"its {key} must be above 0")
    return state.number(key)


def _optics(state: Values, origin: tuple[float, float], zoom: float = 1, boresight: float = 1) -> Optics:
    focal_length = state.number("m_focalLength")
    matrix = to_focal_plane(state.numbers("m_iTransS", 3), state.numbers("m_iTransL", 3))
    first = state.pair("m_startingDetectorSample", "m_startingDetectorLine")
    number = int(state.number("m_distortionType"))
    name = DISTORTION_TYPES.get(number, f"type {number}")
    return Optics(
        focal_length=focal_length * zoom,
        pitch=float(np.hypot(*matrix[:, 1])),
        to_focal_plane=matrix,
        origin=origin,
        summing=state.pair("m_detectorSampleSumming", "m_detectorLineSumming"),
        first=(first[0] + 0.5, first[1] + 0.5),
        boresight=boresight,
        distortion=distortion_named(name, state.numbers("m_opticalDistCoeffs", 0), focal_length),
    )


def _sun(state: Values) -> Array:
    if not state.get("m_sunPosition"):
        return np.full(3, np.nan)
    places = state.rows("m_sunPosition", 3)
    return np.asarray(places.mean(axis=0)) if places.any() else np.full(3, np.nan)


def _frame_pose(state: Values) -> BodyFixedPose:
    values = state.numbers("m_currentParameterValue", 7)[None]
    # An adjustment leaves a frame's quaternion at any length.
    if not np.linalg.norm(values[0, 3:7]) > 1e-6:
        raise CameraError("its m_currentParameterValue holds no rotation")
    place, turn = Lagrange(0, 1, values[:, :3], 1), Lagrange(0, 1, values[:, 3:7][:, _W_FIRST], 1)
    return BodyFixedPose((0.0, 0.0), place, turn, _sun(state))


def _scanning_pose(state: Values, changes: Array) -> BodyFixedPose:
    reach = 4 if state.number("m_platformFlag") else 2
    start, step = state.number("m_t0Ephem"), _positive(state, "m_dtEphem")
    places = state.rows("m_positions", 3)
    turns = checked_quaternions(state.rows("m_quaternions", 4)[:, _W_FIRST], "m_quaternions")
    quaternions = Lagrange(state.number("m_t0Quat"), _positive(state, "m_dtQuat"), turns, reach)
    corrections = None
    if changes[:15].any():
        half_time, height = _positive(state, "m_halfTime"), _positive(state, "m_flyingHeight")
        angles = changes[6:15].reshape(3, 3) / (height, height, _positive(state, "m_halfSwath"))
        corrections = Corrections(
            shifts=Polynomials(changes[:6].reshape(2, 3), start, half_time),
            angles=Polynomials(angles, quaternions.start, half_time),
            velocity=Lagrange(start, step, state.rows("m_velocities", 3, len(places)), reach),
        )
    span = start, start + step * (len(places) - 1)
    return BodyFixedPose(span, Lagrange(start, step, places, reach), quaternions, _sun(state), corrections)
