"""Where matchtool keeps its own files."""

import os
from pathlib import Path

import platformdirs

RESOURCES = Path(__file__).resolve().parent.parent / "resources"


def user_folder() -> Path:
    """Settings, image links, recovery journals and the log. MATCHTOOL_HOME moves them all."""
    return Path(os.environ.get("MATCHTOOL_HOME") or platformdirs.user_data_dir("matchtool", appauthor=False))
