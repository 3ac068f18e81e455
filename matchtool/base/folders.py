"""Where matchtool keeps its own files."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs


def _find_resources() -> Path:
    """A wheel has the resources inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parents[1]
    packed = package / "resources"
    return packed if (packed / "templates").is_dir() else package.parent / "resources"


RESOURCES = _find_resources()
MANUAL = RESOURCES / "manual" if (RESOURCES / "manual").is_dir() else RESOURCES.parent / "docs"
"""The wheel packs a checkout's docs among its resources."""


def user_folder() -> Path:
    """Settings, image links, recovery journals and the log. MATCHTOOL_HOME moves them all."""
    return Path(os.environ.get("MATCHTOOL_HOME") or platformdirs.user_data_dir("matchtool", appauthor=False))


def spare_cache_folders() -> Iterator[Path]:
    """For compiled code, when neither the installation nor the user's cache folder can be written."""
    yield user_folder() / "compiled"
    if hasattr(os, "getuid"):
        with suppress(OSError):
            folder = Path(tempfile.gettempdir(), f"matchtool-{os.getuid()}")
            folder.mkdir(0o700, exist_ok=True)
            # What lies there will be run, so no one else may have put it there.
            found = folder.lstat()
            if found.st_uid == os.getuid() and not found.st_mode & 0o077:
                yield folder
