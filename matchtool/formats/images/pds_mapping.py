"""The map projection in a PDS3 or ISIS 2 label, as the Mapping group that ISIS's pds2isis would make of it."""

from typing import NamedTuple

from matchtool.formats.images.labels import group
from matchtool.formats.images.mapping import DOUBT
from matchtool.formats.pvl import Block, fold

_SFDU = "CCSD3ZF0000100000001NJPL3IF0PDS200000001"


class OffsetRule(NamedTuple):
    """The corner's x is sample_sign * (the sample offset + sample_shift) pixels, and its y likewise."""

    keyword: str
    contains: str
    sample_sign: float
    sample_shift: float
    line_sign: float
    line_shift: float


# Archives disagree on what the offsets mean. The first rule that applies is used, as in ISIS.
OFFSET_RULES = (
    OffsetRule("DATA_SET_ID", "MGN-V-RDRS-5-MIDR", -1, -0.5, 1, 1),
    OffsetRule("DATA_SET_ID", "VO1/VO2-M-VIS-5-DIM-V1.0", -1, -1, 1, -1),
    OffsetRule(_SFDU, "SFDU_LABEL", 1, -0.5, -1, -0.5),
    OffsetRule("DATA_SET_ID", "MGN-V-RDRS-5-DIM", 1, 1.5, -1, 1.5),
    OffsetRule("DATA_SET_ID", "TCO_MAP", 1, 0.5, 1, 0.5),
    OffsetRule("DATA_SET_ID", "TC_MAP", 1, 0.5, 1, 0.5),
    OffsetRule("DATA_SET_ID", "MGS-M-MOLA-5-MEGDR-L3-V1.0", -1, -0.5, 1, -0.5),
    OffsetRule("DATA_SET_ID", "", -1, 0.5, 1, 0.5),
)
_OTHER_NAMES = {
    "equirectangularcylindrical": "Equirectangular",
    "lambertconformalconic": "LambertConformal",
    "stereographic": "PolarStereographic",
    "sinusoidalequal-area": "Sinusoidal",
}
_SAME_KEYWORDS = ("CenterLatitude", "CenterLongitude", "FirstStandardParallel", "SecondStandardParallel")
_OBLIQUE_KEYWORDS = ("PoleLatitude", "PoleLongitude", "PoleRotation")


def mapping_of_pds(root: Block) -> Block | None:
    """None if the label has no map projection, or lacks a number that places it."""
    source = root.descendant("IMAGE_MAP_PROJECTION") or root.descendant("IMAGE_MAP_PROJECTION_CATALOG")
    if source is None:
        return None
    rule = next(rule for rule in OFFSET_RULES if rule.contains in root.get(rule.keyword))
    try:
        size = _metres(source, "MAP_SCALE")
        sample = float(source.get("SAMPLE_PROJECTION_OFFSET") or source.get("Y_AXIS_PROJECTION_OFFSET"))
        line = float(source.get("LINE_PROJECTION_OFFSET") or source.get("X_AXIS_PROJECTION_OFFSET"))
        equatorial = _metres(source, "A_AXIS_RADIUS")
        polar = _metres(source, "C_AXIS_RADIUS") if _is_number(source.get("C_AXIS_RADIUS")) else equatorial
    except ValueError:
        return None
    name = source.get("MAP_PROJECTION_TYPE")
    direction = source.get("POSITIVE_LONGITUDE_DIRECTION") or source.get("KEYWORD_POSITIVE_LONGITUDE_DIRECTION")
    systems = ("COORDINATE_SYSTEM_NAME", "KEYWORD_LATITUDE_TYPE", "LATITUDE_SYSTEM")
    system = next(filter(None, map(source.get, systems)), "")
    is_centric = equatorial == polar or "ocentric" in system.lower()
    values: dict[str, object] = {
        "ProjectionName": _OTHER_NAMES.get(fold(name), name.title().replace("_", "").replace(" ", "")),
        "TargetName": root.get("TARGET_NAME", "Unknown").title(),
        "EquatorialRadius": equatorial,
        "PolarRadius": polar,
        "LatitudeType": "Planetocentric" if is_centric else "Planetographic",
        "LongitudeDirection": "PositiveEast" if fold(direction) == "east" else "PositiveWest",
        "LongitudeDomain": 180 if source.get("LONGITUDE_SYSTEM") == "180" else 360,
        "UpperLeftCornerX": rule.sample_sign * (sample + rule.sample_shift) * size,
        "UpperLeftCornerY": rule.line_sign * (line + rule.line_shift) * size,
        "PixelResolution": size,
    }
    spellings = {key: key for key in _SAME_KEYWORDS} | {key: f"ObliqueProj{key}" for key in _OBLIQUE_KEYWORDS}
    for key, theirs in (spellings | {"Rotation": "MAP_PROJECTION_ROTATION"}).items():
        if _is_number(source.get(theirs)):
            values[key] = source.get(theirs)
    if not direction:
        values[DOUBT] = "Its label gives no longitude direction. West is assumed, as in ISIS."
    if fold(name) == "stereographic" and abs(float(str(values.get("CenterLatitude", 90)))) != 90:
        values[DOUBT] = "Its stereographic projection is taken to be polar, as in ISIS, but is not centred on a pole."
    return group("Mapping", values)


def _metres(source: Block, name: str) -> float:
    """Lengths are in kilometres unless their unit says otherwise."""
    statement = source.statement(name)
    is_in_metres = statement is not None and statement.unit.lower().startswith("m")
    return float(source.get(name)) * (1 if is_in_metres else 1000)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
