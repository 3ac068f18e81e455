"""Recognise an image by the start of its file, without opening it."""

import os
import re
from pathlib import Path

from matchtool.base.errors import file_errors
from matchtool.formats.images.labels import ISIS_LABEL
from matchtool.formats.text import decode

HEAD_BYTES = 65536
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # TIFF and BigTIFF, in both byte orders
_STARTS = (
    *_TIFF_STARTS,
    b"\x89PNG",
    b"\xff\xd8\xff",  # JPEG
    b"\0\0\0\x0cjP  ",  # JPEG 2000, boxed and bare
    b"\xff\x4f\xff\x51",
    b"LBLSIZE=",  # VICAR
)
_PDS3_START = re.compile(r"(?im)^[^\S\n]*(?:(?:PDS|ODL)_VERSION_ID\s*=|CCSD3Z|NJPL1I)")
_PDS3_IMAGE = re.compile(r"(?im)^[^\S\n]*(?:\^|object\s*=\s*)(?:IMAGE|QUBE|SPECTRAL_QUBE)\b")
_PDS4_IMAGE = re.compile(r"<(?:\w+:)?Array_[23]D")


def is_tiff(path: Path) -> bool:
    with file_errors(path), open(path, "rb") as file:
        return file.read(4) in _TIFF_STARTS


def holds_image(path: Path) -> bool:
    """Whether the file starts as an image or an image's label does. A pipe is not read, since that would empty it."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            data = file.read(HEAD_BYTES)
    except OSError:
        return False
    if data.startswith(_STARTS):
        return True
    head = decode(data, stop_at_nul=True)
    if _PDS3_START.search(head, 0, 4096):
        return bool(_PDS3_IMAGE.search(head))
    if head.lstrip().startswith("<"):
        return bool(_PDS4_IMAGE.search(head))
    return bool(ISIS_LABEL.search(head, 0, 4096))
