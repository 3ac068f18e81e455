"""jigsaw's parameters: those that a trial adjustment follows, those that it passes over, and those that it refuses."""

import math
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from matchtool.adjustment.settings import Settings, Sigmas, Terms
from matchtool.base.errors import MatchtoolError
from matchtool.tasks.adjusting.pasting import arguments_of
from matchtool.tasks.parameters import Parameter, Values, abbreviated, defaults, parse_words, rejoined

_CAMSOLVE = ("NONE", "ANGLES", "VELOCITIES", "ACCELERATIONS", "ALL")
_SPSOLVE = ("NONE", "POSITIONS", "VELOCITIES", "ACCELERATIONS", "ALL")
_MODELS = ("NONE", "HUBER", "HUBER_MODIFIED", "WELSCH", "CHEN")
_COORDINATES = ("LATITUDINAL", "RECTANGULAR")
_ANGLE_SIGMAS = ("CAMERA_ANGLES_SIGMA", "CAMERA_ANGULAR_VELOCITY_SIGMA", "CAMERA_ANGULAR_ACCELERATION_SIGMA")
_POSITION_SIGMAS = ("SPACECRAFT_POSITION_SIGMA", "SPACECRAFT_VELOCITY_SIGMA", "SPACECRAFT_ACCELERATION_SIGMA")
_POINT_SIGMAS = ("POINT_LATITUDE_SIGMA", "POINT_LONGITUDE_SIGMA", "POINT_RADIUS_SIGMA")
HIGHEST_DEGREE = 9
LEAST_SIGMA = 1e-30
"""So that its weight stays finite."""

# fmt: off
FILES = (
    Parameter("FROMLIST", Path, None, "The image list.", required=True),
    Parameter("CNET", Path, None, "The network to adjust.", required=True),
    Parameter("ONET", Path, None, "The network to write, with residuals and adjusted positions. If it is CNET, the "
              "old one is kept as .bak."),
    Parameter("RESIDUALTABLE", Path, None, "A CSV row for each measure.", added=True),
    Parameter("POINTTABLE", Path, None, "A CSV row for each point.", added=True),
    Parameter("IMAGETABLE", Path, None, "A CSV row for each image.", added=True),
)
FOLLOWED = (
    Parameter("CAMSOLVE", str, "ANGLES", "What to solve for in the pointing.", _CAMSOLVE),
    Parameter("TWIST", bool, True, "Solve for the third angle too."),
    Parameter("OVEREXISTING", bool, False, "Correct a line scanner's pointing as it is, and not a polynomial fit."),
    Parameter("CKDEGREE", int, 2, "With CAMSOLVE=ALL, the degree of that fit.", least=0, most=HIGHEST_DEGREE),
    Parameter("CKSOLVEDEGREE", int, 2, "With CAMSOLVE=ALL, the degree to solve for.", least=0, most=HIGHEST_DEGREE),
    Parameter("SPSOLVE", str, "NONE", "What to solve for in the spacecraft's position.", _SPSOLVE),
    Parameter("OVERHERMITE", bool, False, "Correct a spline through the positions, and not a polynomial fit."),
    Parameter("SPKDEGREE", int, 2, "With SPSOLVE=ALL, the degree of that fit.", least=0, most=HIGHEST_DEGREE),
    Parameter("SPKSOLVEDEGREE", int, 2, "With SPSOLVE=ALL, the degree to solve for.", least=0, most=HIGHEST_DEGREE),
    Parameter("RADIUS", bool, False, "Solve for each point's radius."),
    Parameter("CAMERA_ANGLES_SIGMA", float, None, "How far the pointing may be wrong, in degrees."),
    Parameter("CAMERA_ANGULAR_VELOCITY_SIGMA", float, None, "The same for its rate."),
    Parameter("CAMERA_ANGULAR_ACCELERATION_SIGMA", float, None, "The same for its acceleration."),
    Parameter("SPACECRAFT_POSITION_SIGMA", float, None, "How far the position may be wrong, in metres."),
    Parameter("SPACECRAFT_VELOCITY_SIGMA", float, None, "The same for its rate."),
    Parameter("SPACECRAFT_ACCELERATION_SIGMA", float, None, "The same for its acceleration."),
    Parameter("POINT_LATITUDE_SIGMA", float, None, "Metres north, for points without sigmas of their own."),
    Parameter("POINT_LONGITUDE_SIGMA", float, None, "Metres east, for those points."),
    Parameter("POINT_RADIUS_SIGMA", float, None, "Metres up, for those points."),
    Parameter("HELDLIST", Path, None, "A list of images whose points are fixed where those images see them."),
    Parameter("SIGMA0", float, 1e-10, "Stop once sigma0 changes by no more than this.", least=0),
    Parameter("MAXITS", int, 50, "The most steps to take.", least=1, most=1000),
    Parameter("NETWORKRADII", bool, False, "Start points at the network's a priori radii, in place of a missing DEM.",
              added=True),
)
_NO_REPORTS = "jigsaw's reports are not written; see RESIDUALTABLE, POINTTABLE and IMAGETABLE"
PASSED_OVER = (
    Parameter("UPDATE", bool, False, "a trial adjustment never changes a cube"),
    Parameter("OUTADJUSTMENTH5", bool, False, "the cameras' corrections are not saved; see IMAGETABLE"),
    Parameter("ERRORPROPAGATION", bool, False, "adjusted sigmas are not worked out"),
    Parameter("REJECTION_MULTIPLIER", float, 3.0, "it acts only with OUTLIER_REJECTION"),
    *(Parameter(f"MAX_MODEL{number}_C_QUANTILE", float, 0.5, f"it acts only with MODEL{number}") for number in "123"),
    *(Parameter(f"POINT_{axis}_SIGMA", float, None, "it acts only on a rectangular bundle") for axis in "XYZ"),
    Parameter("CONTROL_POINT_COORDINATE_TYPE_REPORTS", str, "LATITUDINAL", _NO_REPORTS, _COORDINATES),
    Parameter("FILE_PREFIX", Path, None, _NO_REPORTS),
    *(Parameter(name, bool, False, _NO_REPORTS)
      for name in ("BUNDLEOUT_TXT", "IMAGESCSV", "OUTPUT_CSV", "RESIDUALS_CSV", "LIDAR_CSV")),
    Parameter("OLIDARDATA", Path, None, "it acts only with LIDARDATA"),
    Parameter("OLIDARFORMAT", str, "BINARY", "it acts only with LIDARDATA", ("BINARY", "JSON", "TEST")),
    Parameter("TBPARAMETERS", Path, None, "it acts only with SOLVETARGETBODY"),
)
"""They cannot change the result. The help of each says why."""
_CSM = "CSM cameras get one turn and one shift; use CAMSOLVE and SPSOLVE"
REFUSED = (
    Parameter("OUTLIER_REJECTION", bool, False, "the suspects are listed instead"),
    *(Parameter(f"MODEL{number}", str, "NONE", "the suspects are listed instead", _MODELS) for number in "123"),
    Parameter("OBSERVATIONS", bool, False, "each image is solved for itself"),
    Parameter("SCCONFIG", Path, None, "all instruments share one set of options"),
    Parameter("CONTROL_POINT_COORDINATE_TYPE_BUNDLE", str, "LATITUDINAL",
              "points are solved in latitude, longitude and radius", _COORDINATES),
    Parameter("LIDARDATA", Path, None, "only images take part"),
    Parameter("SOLVETARGETBODY", bool, False, "the body's size and rotation are held"),
    Parameter("ADJUSTMENT_INPUT", Path, None, "cameras are read from the cubes"),
    *(Parameter(name, Path, None, _CSM) for name in ("CSMSOLVESET", "CSMSOLVETYPE", "CSMSOLVELIST")),
)
"""Each is taken only at its default."""
# fmt: on
PARAMETERS = (*FILES, *FOLLOWED, *PASSED_OVER, *REFUSED)

JIGSAW_DEFAULTS: Mapping[str, object] = defaults(FOLLOWED)
USEFUL_DEFAULTS: Mapping[str, object] = {**JIGSAW_DEFAULTS, "RADIUS": True, "CAMERA_ANGLES_SIGMA": 2.0}
"""These need neither a DEM nor ground control, as jigsaw's own do."""


def with_cameras_held(values: Values) -> Values:
    """For cubes that jigsaw has updated, whose points need only be triangulated."""
    return values | {"CAMSOLVE": "NONE", "SPSOLVE": "NONE"}


def _departures(values: Values, parameters: Sequence[Parameter]) -> list[Parameter]:
    return [each for each in parameters if values.get(each.name, each.default) != each.default]


def refusals(values: Values) -> list[str]:
    return [f"{each.name} is not supported: {each.help}." for each in _departures(values, REFUSED)]


def passed_over(values: Values) -> list[str]:
    return [f"{each.name} has no effect: {each.help}." for each in _departures(values, PASSED_OVER)]


def settings_of(values: Values) -> Settings:
    if refused := refusals(values):
        raise MatchtoolError(" ".join(refused))
    return Settings(
        pointing=_terms(values, _CAMSOLVE.index(values["CAMSOLVE"]), "CK", _ANGLE_SIGMAS, "OVEREXISTING"),
        position=_terms(values, _SPSOLVE.index(values["SPSOLVE"]), "SPK", _POSITION_SIGMAS, "OVERHERMITE"),
        twist=values["TWIST"],
        radius=values["RADIUS"],
        point_sigmas=_sigmas(values, _POINT_SIGMAS),
        tolerance=values["SIGMA0"],
        most_steps=values["MAXITS"],
        network_radii=values["NETWORKRADII"],
    )


def _terms(values: Values, count: int, kernel: str, sigma_names: Sequence[str], over: str) -> Terms:
    sigmas = _sigmas(values, sigma_names, math.radians(1) if kernel == "CK" else 1)
    if count < _CAMSOLVE.index("ALL"):
        return Terms(count, sigmas, values[over])
    degree = values[f"{kernel}SOLVEDEGREE"]
    return Terms(degree + 1, sigmas, values[over], values[f"{kernel}DEGREE"], degree)


def _sigmas(values: Values, names: Sequence[str], unit: float = 1) -> Sigmas:
    """As in jigsaw, one that is not above 0 gives no weight."""
    first, second, third = (
        max(values[name] * unit, LEAST_SIGMA) if (values[name] or 0) > 0 else None for name in names
    )
    return first, second, third


def parse_settings(words: Sequence[str]) -> Values:
    """Every parameter, with no file required."""
    return parse_words(words, [each._replace(required=False) for each in PARAMETERS])


def parse_command_line(text: str) -> tuple[Values, list[str]]:
    """The settings in a command line as it is pasted, and a sentence on each parameter that was not taken."""
    words = arguments_of(text, ("jigsaw", "adjust"))
    if words is None:
        raise MatchtoolError("This is not a jigsaw command line, such as: jigsaw radius=yes camera_angles_sigma=2")
    words = rejoined(words)
    values = parse_settings([word for word in words if not word.startswith("-")])
    recalling = (abbreviated(word[1:].partition("=")[0], ("LAST", "RESTORE")) for word in words if word[0] == "-")
    recalled = [
        f"-{names[0]} is not supported: only the settings on the line are taken." for names in recalling if names
    ]
    return {name: values[name] for name in JIGSAW_DEFAULTS}, refusals(values) + passed_over(values) + recalled


def words_of(values: Values, with_ours: bool = True) -> list[str]:
    """The settings that are not jigsaw's defaults."""
    chosen = [each for each in _departures(values, FOLLOWED) if with_ours or not each.added]
    return [f"{each.name.lower()}={spelled(values[each.name])}" for each in chosen]


def values_of(words: Sequence[str]) -> Values:
    """The reverse of `words_of`. Each word is read alone, lest a bracket in a file's name take in the next."""
    values = dict(JIGSAW_DEFAULTS)
    for word in words:
        values |= {
            name: value for name, value in parse_words([word], FOLLOWED).items() if value != JIGSAW_DEFAULTS[name]
        }
    return values


def idle(values: Values) -> set[str]:
    """The settings that the others leave with nothing to act on."""
    settings = settings_of(values)
    names = set() if settings.radius else {"POINT_RADIUS_SIGMA"}
    names.update(_ANGLE_SIGMAS[settings.pointing.count :], _POSITION_SIGMAS[settings.position.count :])
    if not settings.pointing.count:
        names.update(("TWIST", "OVEREXISTING"))
    if not settings.position.count:
        names.add("OVERHERMITE")
    if values["CAMSOLVE"] != "ALL":
        names.update(("CKDEGREE", "CKSOLVEDEGREE"))
    if values["SPSOLVE"] != "ALL":
        names.update(("SPKDEGREE", "SPKSOLVEDEGREE"))
    return names


def spelled(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value.lower() if isinstance(value, str) else str(value)


def command_line(values: Values, images: Path | None, network: Path | None) -> str:
    """For the real jigsaw. Names stand in for files that are not known."""
    network = network or Path("network.net")
    output = network.with_name(f"{network.stem}_jig.net")
    files = {"fromlist": images or "cubes.lis", "cnet": network, "onet": output}
    words = [f"{name}={path}" for name, path in files.items()] + words_of(values, with_ours=False)
    pairs = (word.partition("=") for word in words)
    return " ".join(["jigsaw", *(f"{name}={shlex.quote(value)}" for name, _, value in pairs)])
