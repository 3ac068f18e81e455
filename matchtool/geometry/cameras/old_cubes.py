"""Values from today's kernels, for cubes so old that spiceinit did not copy them into the label."""

from matchtool.geometry.cameras.keywords import Group

_MOC_PITCH = 0.0131240578522949
_MARS = {"BODY499_RADII": (3396.19, 3396.19, 3376.2)}
_RADII = {"MARS": _MARS, "EUROPA": {"BODY502_RADII": (1564.13, 1561.23, 1560.93)}}


def _moc(focal_length: float, pitch: float, direction: int) -> dict[str, tuple[float, ...]]:
    return {
        "FOCAL_LENGTH": (focal_length,),
        "PIXEL_PITCH": (pitch,),
        "TRANSX": (0, 0, pitch),
        "TRANSY": (0, direction * pitch, 0),
    }


_INSTRUMENTS = {
    -94031: _moc(3500, _MOC_PITCH, 1),
    -94032: _moc(11.20537656, 0.007, -1),
    -94033: _moc(11.22998086, 0.007, 1),
    -77001: {
        "FOCAL_LENGTH": (1500.46655964,),
        "FOCAL_LENGTH_COVER": (1499.957,),
        "K1": (-2.4976983626e-5,),
        "K1_COVER": (-3.2280038653e-5,),
        "PIXEL_PITCH": (0.01524,),
        "TRANSX": (0, 0.01524, 0),
        "TRANSY": (0, 0, 0.01524),
        "BORESIGHT_SAMPLE": (400,),
        "BORESIGHT_LINE": (400,),
    },
}


def known_keywords(code: int, target: str) -> Group | None:
    """What NaifKeywords would hold, if we know it for this instrument and body."""
    if code not in _INSTRUMENTS or target not in _RADII:
        return None
    values = {f"INS{code}_{name}": numbers for name, numbers in _INSTRUMENTS[code].items()} | _RADII[target]
    return {name: tuple(map(str, numbers)) for name, numbers in values.items()}
