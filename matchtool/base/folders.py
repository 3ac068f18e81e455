"""Where matchtool keeps its own files."""

import os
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
