"""Links from serial numbers to image files that a user made by hand, kept for each network."""

import hashlib
import json
import os
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.folders import user_folder
from matchtool.formats.saving import write_text
from matchtool.formats.text import read_text

LINKS_VERSION = 1


def _links_path(network: Path) -> Path:
    return user_folder() / "links" / f"{hashlib.sha256(os.fsencode(network.resolve())).hexdigest()[:24]}.json"


def read_links(network: Path) -> dict[str, str]:
    """Links that cannot be read count as none: the images then show as missing, and can be linked again."""
    try:
        content = json.loads(read_text(_links_path(network), "image links", 64))
        return {str(serial): str(name) for serial, name in content["links"].items()}
    except (MatchtoolError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def write_links(network: Path, links: dict[str, str]) -> None:
    path = _links_path(network)
    if links or path.exists():
        with file_errors(path, "written"):
            path.parent.mkdir(parents=True, exist_ok=True)
        write_text(
            path, json.dumps({"version": LINKS_VERSION, "network": str(network.resolve()), "links": links}, indent=2)
        )
