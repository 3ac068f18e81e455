"""The one place where text files become strings, however they were saved."""

import codecs
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors

MEGABYTE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """Unicode in any form, or else Windows-1252. Line ends become \\n, and the text stops at a NUL or Ctrl-Z."""
    wide = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if wide is None and len(head := data[:8]) == 8:
        if not any(head[1::2]) and all(head[::2]):
            wide = "utf-16-le"
        elif not any(head[::2]) and all(head[1::2]):
            wide = "utf-16-be"
    if wide:
        text = data.decode(wide, errors="replace").partition("\0")[0]
    else:
        data = data.partition(b"\0")[0]
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return tidy(text)


def tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\u200b", "").partition("\x1a")[0]


def read_text(path: Path, what: str, most_megabytes: int) -> str:
    limit = most_megabytes * MEGABYTE
    with file_errors(path), open(path, "rb") as file:
        # A pipe or device has no size, so it is read only up to the limit.
        data = (
            None if path.stat().st_size > limit else file.read(path.stat().st_size or min(limit, 1024 * MEGABYTE) + 1)
        )
    if data is None or len(data) > limit:
        raise MatchtoolError(f"{path}: too large for {what}; the limit is {most_megabytes:,} MB")
    return decode(data)


def read_head(path: Path, size: int = 65536) -> str:
    with file_errors(path), open(path, "rb") as file:
        return decode(file.read(size))
