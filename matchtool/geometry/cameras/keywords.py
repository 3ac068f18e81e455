"""The keywords of a cube's label that its camera is made from."""

import math
import re
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.base.wording import shortened
from matchtool.geometry.cameras.camera import CameraError
from matchtool.geometry.cameras.optics import Optics

Group = Mapping[str, tuple[str, ...]]
"""Each keyword's values, by its name in capitals."""
NAIF = "NaifKeywords"
_CLOCK = re.compile(r"CLOCK_ET_-?\d+_(.*)_COMPUTED")


@dataclass(frozen=True)
class Keywords:
    groups: Mapping[str, Group]
    """By name in capitals. NaifKeywords is one of them."""
    band: int
    parent_size: tuple[float, float]
    span: tuple[float, float]
    table: Callable[[str], Array]
    code: int = 0
    """The instrument's NAIF code, which its keywords are named after."""

    def of_code(self, code: float) -> "Keywords":
        return replace(self, code=int(code))

    def texts(self, name: str, group: str = "Instrument") -> tuple[str, ...]:
        return self.groups.get(group.upper(), {}).get(name.upper(), ())

    def text(self, name: str, group: str = "Instrument") -> str:
        """In capitals, or nothing if absent."""
        return "".join(self.texts(name, group)[:1]).upper()

    def numbers(self, name: str, group: str = "Instrument", least: int = 1) -> Array:
        texts = self.texts(name, group)
        if not texts:
            raise CameraError(f"its {group} has no {name}")
        try:
            values = np.array([float(text) for text in texts])
        except ValueError:
            values = np.array([math.nan])
        if len(values) < least or not (abs(values) < 1e30).all():
            wanted = "a number" if least == 1 else f"{least} numbers"
            raise CameraError(f"its {name} must be {wanted}, not '{shortened(', '.join(texts))}'")
        return values

    def number(self, name: str, default: float | None = None, group: str = "Instrument") -> float:
        if default is not None and not self.texts(name, group):
            return default
        return float(self.numbers(name, group)[0])

    def of_band(self, name: str) -> float:
        """This band's value of a keyword in BandBin."""
        return float(self.numbers(name, "BandBin", self.band)[self.band - 1])

    def has_naif(self, name: str) -> bool:
        return bool(self.texts(f"INS{self.code}_{name}", NAIF))

    def naif(self, name: str, least: int = 1) -> Array:
        return self.numbers(f"INS{self.code}_{name}", NAIF, least)

    def naif_number(self, name: str) -> float:
        return float(self.naif(name)[0])

    def clock(self, name: str) -> float:
        """The time of a spacecraft clock count, which spiceinit has stored as the bytes of a double."""
        count = self.text(name)
        for keyword, values in self.groups.get(NAIF.upper(), {}).items():
            # GDAL takes a count for a number, and drops its zeros.
            if (match := _CLOCK.fullmatch(keyword)) and match[1].strip("0") == count.strip("0"):
                if not re.fullmatch(r"[0-9a-fA-F]{16}", values[0]):
                    raise CameraError(f"its {keyword} is damaged")
                return float(struct.unpack("<d", bytes.fromhex(values[0]))[0])
        raise CameraError(f"its {NAIF} has no time for the {name} '{shortened(count)}'")

    def chosen(self, name: str, value: Any, options: Mapping[Any, Any]) -> Any:
        if value not in options:
            raise CameraError(f"its {name} of '{shortened(str(value))}' is not supported")
        return options[value]

    def to_focal_plane(self) -> Array:
        return np.array([self.naif("TRANSX", 3)[:3], self.naif("TRANSY", 3)[:3]])

    def optics(self, **given: Any) -> Optics:
        """What is not `given` comes from the usual keywords."""
        usual: dict[str, Callable[[], Any]] = {
            "focal_length": lambda: self.naif_number("FOCAL_LENGTH"),
            "pitch": lambda: self.naif_number("PIXEL_PITCH"),
            "to_focal_plane": self.to_focal_plane,
            "origin": lambda: (self.naif_number("BORESIGHT_SAMPLE"), self.naif_number("BORESIGHT_LINE")),
        }
        return Optics(**{name: read() for name, read in usual.items() if name not in given}, **given)
