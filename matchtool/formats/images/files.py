"""Every file that an image is made of, found without opening it, since a damaged image is worth keeping too."""

import os
import re
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.cameras.csm import csm_files_beside
from matchtool.formats.paths import existing_image, expand_variables, split_bands
from matchtool.formats.text import read_head

LABEL_BYTES = 1 << 20
MOST_FILES = 256
_LABEL_SUFFIXES = (".lbl", ".ecub", ".xml")
_ADDED_SUFFIXES = (".aux.xml", ".ovr", ".msk")
_OTHER_SUFFIXES = (".lbl", ".LBL", ".xml", ".aux", ".prj", ".wld", ".tfw", ".pgw", ".jgw", ".j2w")
_POINTER = re.compile(r"""\^\w+\s*=\s*\(?\s*(?:"([^"]+)"|'([^']+)'|((?:-\n\s*|[^\s,()])+))""")
_PDS4_POINTER = re.compile(r"<(?:\w+:)?file_name>\s*([^<]+?)\s*<")


def image_files(name: str | Path) -> list[Path]:
    """The name as given, the file that it stands for, the side files of that, and whatever their labels point to."""
    given = str(name) if os.path.isfile(name) else expand_variables(str(name))
    bare = Path(split_bands(given)[0])
    found = [Path(given), bare]
    waiting = [existing_image(bare) or bare]
    seen: set[Path] = set()
    while waiting and len(seen) < MOST_FILES:
        path = waiting.pop()
        if path not in seen and os.path.isfile(path):
            seen.add(path)
            found.append(path)
            waiting += _side_files(path) + _pointed_to(path)
    return list(dict.fromkeys(found))


def _side_files(path: Path) -> list[Path]:
    stem = os.path.splitext(path)[0]
    names = [f"{path}{suffix}" for suffix in _ADDED_SUFFIXES] + [stem + suffix for suffix in _OTHER_SUFFIXES]
    return [Path(name) for name in names if os.path.isfile(name)] + csm_files_beside(path)


def _pointed_to(path: Path) -> list[Path]:
    try:
        label = read_head(path, LABEL_BYTES) if path.suffix.lower() in _LABEL_SUFFIXES else read_head(path)
    except MatchtoolError:
        return []
    names = [re.sub(r"-\n\s*", "", "".join(groups)) for groups in _POINTER.findall(label)]
    names += _PDS4_POINTER.findall(label)
    # Archives often spell a name in another case than the disk does, and GDAL tries both.
    spellings = (spelling for name in names for spelling in (expand_variables(name), name.lower(), name.upper()))
    return [path.parent / spelling for spelling in spellings]
