"""The one place where text files become strings, however they were saved."""

import codecs
import os
import re
from collections.abc import Iterator
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors

MEGABYTE = 1 << 20
STRETCH = MEGABYTE
LARGEST_LABEL = 16 * MEGABYTE
_END = re.compile(r"^[^\S\n]*end[^\S\n]*\n", re.IGNORECASE | re.MULTILINE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, stop_at_nul: bool = False) -> str:
    """Unicode in any form, or else a legacy code page. A NUL may end a label, and is dropped elsewhere."""
    wide = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if wide is None and len(head := data[:8]) == 8:
        if not any(head[1::2]) and all(head[::2]):
            wide = "utf-16-le"
        elif not any(head[::2]) and all(head[1::2]):
            wide = "utf-16-be"
    if stop_at_nul and not wide:
        data = data.partition(b"\0")[0]
    text = data.decode(wide, errors="replace") if wide else _narrow(data)
    return tidy(text.replace("\0", ""))


def _narrow(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        page = os.environ.get("MATCHTOOL_CODE_PAGE")
    try:
        # Byte by byte, so that one stray byte does not spoil the UTF-8 around it.
        return data.decode(page, errors="replace") if page else data.decode(errors="matchtool.cp1252")
    except LookupError:
        raise MatchtoolError(
            f"MATCHTOOL_CODE_PAGE={page} is not a known code page; cp1251 and gbk are examples"
        ) from None


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("matchtool.cp1252", _as_cp1252)


def tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")


def read_text(path: Path, what: str, most_megabytes: int) -> str:
    limit = most_megabytes * MEGABYTE
    with file_errors(path), open(path, "rb") as file:
        # A pipe or device has no size, so it is read only up to the limit.
        size = path.stat().st_size
        data = b"" if size > limit else file.read(size or min(limit, 1024 * MEGABYTE) + 1)
    if max(size, len(data)) > limit:
        raise MatchtoolError(f"{path}: too large for {what}; the limit is {most_megabytes:,} MB")
    return decode(data)


def read_stretches(
    path: Path, what: str, most_megabytes: int, boundary: re.Pattern[bytes]
) -> Iterator[tuple[str, float]]:
    """A long file in pieces that each start at a `boundary`, with the share of the file read so far."""
    with file_errors(path), open(path, "rb") as file:
        size = path.stat().st_size
        if not STRETCH < size <= most_megabytes * MEGABYTE or b"\0" in file.peek(64)[:64]:
            yield read_text(path, what, most_megabytes), 1
            return
        pieces = [file.read(STRETCH)]
        while data := file.read(STRETCH):
            cut = match.start() if (match := boundary.search(data)) else len(data)
            pieces.append(data[:cut])
            if match:
                yield decode(b"".join(pieces)), file.tell() / size
                pieces = [data[cut:]]
        yield decode(b"".join(pieces)), 1


def read_head(path: Path, size: int = 65536) -> str:
    with file_errors(path), open(path, "rb") as file:
        return decode(file.read(size), stop_at_nul=True)


def label_text(path: Path) -> str:
    """The text at the start of a file, as far as its End at least."""
    for size in (65536, MEGABYTE, LARGEST_LABEL):
        text = read_head(path, size)
        if _END.search(text):
            return text
    with file_errors(path), open(path, "rb") as file:
        start = file.read(LARGEST_LABEL + 1)
    if len(start) > LARGEST_LABEL and b"\0" not in start:
        raise MatchtoolError(f"{path}: the label is over the limit of {LARGEST_LABEL // MEGABYTE} MB")
    return text
