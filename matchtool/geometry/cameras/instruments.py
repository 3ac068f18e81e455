"""The instruments whose cubes have a camera. To add one, write its function in `frames` or `scanners` and list it."""

from collections.abc import Callable
from typing import NamedTuple

from matchtool.geometry.cameras import frames, scanners
from matchtool.geometry.cameras.keywords import Keywords
from matchtool.geometry.cameras.kinds import Frame
from matchtool.geometry.cameras.optics import Optics


class Instrument(NamedTuple):
    title: str
    ids: tuple[str, ...]
    """Its values of InstrumentId, in capitals."""
    describe: Callable[[Keywords], Optics | scanners.Model]
    """Optics alone make a framing camera."""
    version: int = 1
    """The CameraVersion that today's ISIS writes."""
    spacecraft: str = ""
    """How its SpacecraftName starts, where the id alone could be another's."""
    unconfirmed: tuple[str, ...] = ()
    """The ids, or vidicons, whose results have not been compared with ISIS's."""

    def model(self, keys: Keywords) -> scanners.Model:
        described = self.describe(keys)
        return (described, Frame()) if isinstance(described, Optics) else described

    def is_confirmed(self, keys: Keywords) -> bool:
        return not {keys.text("InstrumentId"), frames.vidicon_name(keys)} & set(self.unconfirmed)


_VIKING_IDS = ("VISUAL_IMAGING_SUBSYSTEM_CAMERA_A", "VISUAL_IMAGING_SUBSYSTEM_CAMERA_B")
_VOYAGER_IDS = ("NARROW_ANGLE_CAMERA", "WIDE_ANGLE_CAMERA")

# fmt: off
INSTRUMENTS = (
    Instrument("Apollo Metric", ("METRIC",), frames.apollo_metric, 2),
    Instrument("Cassini ISS", ("ISSNA", "ISSWA"), frames.cassini_iss),
    Instrument("Clementine HIRES and LWIR", ("HIRES", "LWIR"), frames.plain, spacecraft="CLEMENTINE"),
    Instrument("Clementine NIR", ("NIR",), frames.clementine_nir, spacecraft="CLEMENTINE"),
    Instrument("Clementine UVVIS", ("UVVIS",), frames.clementine_uvvis),
    Instrument("Dawn FC", ("FC1", "FC2"), frames.dawn_fc, 2, unconfirmed=("FC1",)),
    Instrument("Galileo SSI", ("SOLID STATE IMAGING SYSTEM",), frames.galileo_ssi),
    Instrument("Hayabusa AMICA", ("AMICA",), frames.hayabusa_amica),
    Instrument("Hayabusa2 ONC", ("ONC-T", "ONC-W1", "ONC-W2"), frames.hayabusa2_onc, unconfirmed=("ONC-T", "ONC-W1")),
    Instrument("Ideal, from noproj", ("IDEALCAMERA",), scanners.ideal),
    Instrument("Kaguya TC", ("TC1", "TC2"), scanners.kaguya_tc, 2),
    Instrument("LRO NAC", ("NACL", "NACR"), scanners.lro_nac, 2),
    Instrument("LRO WAC", ("WAC-VIS", "WAC-UV"), scanners.lro_wac, 3),
    Instrument("Mars Express HRSC", ("HRSC",), scanners.mars_express_hrsc),
    Instrument("Mars Express SRC", ("SRC",), frames.mars_express_src, 2, spacecraft="MARS"),
    Instrument("MESSENGER MDIS", ("MDIS-NAC", "MDIS-WAC"), frames.messenger_mdis, 2),
    Instrument("MGS MOC narrow angle", ("MOC-NA",), scanners.mgs_moc_narrow),
    Instrument("MGS MOC wide angle", ("MOC-WA",), scanners.mgs_moc_wide),
    Instrument("MRO CTX", ("CTX",), scanners.mro_ctx),
    Instrument("MRO HiRISE", ("HIRISE",), scanners.mro_hirise),
    Instrument("NEAR MSI", ("MSI",), frames.near_msi, 2),
    Instrument("New Horizons LORRI", ("LORRI",), frames.new_horizons_lorri, 2),
    Instrument("Odyssey THEMIS IR", ("THEMIS_IR",), scanners.themis_ir, 2),
    Instrument("Odyssey THEMIS VIS", ("THEMIS_VIS",), scanners.themis_vis),
    Instrument("OSIRIS-REx OCAMS", ("MAPCAM", "SAMCAM", "POLYCAM"), frames.osiris_rex_ocams,
               unconfirmed=("SAMCAM", "POLYCAM")),
    Instrument("OSIRIS-REx TAGCAMS", ("NAVCAM", "NFTCAM", "STOWCAM"), frames.osiris_rex_tagcams, spacecraft="OSIRIS",
               unconfirmed=("STOWCAM",)),
    Instrument("TGO CaSSIS", ("CASSIS",), frames.cassis),
    Instrument("Viking Orbiter", _VIKING_IDS, frames.viking, unconfirmed=("vik1a", "vik2a", "vik2b")),
    Instrument("Voyager", _VOYAGER_IDS, frames.voyager, spacecraft="VOYAGER", unconfirmed=_VOYAGER_IDS),
)
# fmt: on


def instrument_named(spacecraft: str, instrument_id: str) -> Instrument | None:
    for instrument in INSTRUMENTS:
        if instrument_id.upper() in instrument.ids and spacecraft.upper().startswith(instrument.spacecraft):
            return instrument
    return None
