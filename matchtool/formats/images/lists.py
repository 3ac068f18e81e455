"""Turn a list file, a folder or a glob into the names of images."""

import glob
import os
import re
from pathlib import Path, PureWindowsPath

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.formats.paths import existing_image, expand_variables, split_bands
from matchtool.formats.text import read_text

IMAGE_EXTENSIONS = (".cub", ".ecub", ".lbl", ".tif", ".tiff", ".img", ".vic", ".xml", ".jp2", ".png", ".jpg", ".jpeg")
LARGEST_MEGABYTES = 64
_QUOTED = re.compile(r"""["\u201c]([^"\u201d]*)["\u201d]|'([^']*)'""")


def list_images(source: str | Path) -> list[str]:
    """Names to give to `open_image`. One that cannot be found is kept, so that it can be reported."""
    name = str(source) if os.path.exists(source) else expand_variables(str(source))
    if os.path.isdir(name):
        found = images_in_folder(Path(name))
    elif not os.path.exists(name) and glob.has_magic(name):
        found = sorted(path for path in glob.glob(name, recursive=True) if os.path.isfile(path))
    elif Path(split_bands(name)[0]).suffix.lower() in IMAGE_EXTENSIONS:
        found = [name]
    else:
        found = _read_list(Path(name))
    if not found:
        raise MatchtoolError(f"{source}: this names no images")
    return found


def images_in_folder(folder: Path) -> list[str]:
    """Image files, leaving out side files and pixel files that a label beside them describes."""
    with file_errors(folder):
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in IMAGE_EXTENSIONS and path.is_file())
    files = [path for path in files if not path.name.startswith(".") and not path.name.lower().endswith(".aux.xml")]
    labelled = {path.stem for path in files if path.suffix.lower() == ".lbl"}
    stems = {path.stem for path in files if path.suffix.lower() == ".img"}
    labelled |= {path.stem for path in files if path.suffix.lower() == ".xml"} & stems
    return [
        str(path)
        for path in files
        if not (path.suffix.lower() == ".img" and path.stem in labelled)
        and not (path.suffix.lower() == ".xml" and path.stem not in stems)
    ]


def _read_list(path: Path) -> list[str]:
    lines = [line.strip() for line in read_text(path, "an image list", LARGEST_MEGABYTES).split("\n")]
    for number, line in enumerate(lines[:20], 1):
        if re.match(r"(?i)object\s*=", line) or re.search(r"[\x01-\x08]", line):
            raise MatchtoolError(f"{path}, line {number}: not an image list, which has one file name on each line")
    return [_resolve(line, path.parent) for line in lines if line.strip(",;\t ") and not line.startswith(("#", "//"))]


def _resolve(line: str, beside: Path) -> str:
    """Try the whole line, for names with spaces, and then ISIS's reading: up to the first blank or comma."""
    if quoted := _QUOTED.match(line):
        readings = [quoted[1] or quoted[2] or ""]
    else:
        ends = (r"\s+(?:#|//)", r"[\t;]|,(?!\d)", r"[\s;]|,(?!\d+(?:[,-]\d+)*(?:\s|$))", r"[\s,;]")
        readings = list(dict.fromkeys([line, *(re.split(end, line, maxsplit=1)[0].strip() for end in ends)]))
    for by_file_name in (False, True):
        for reading in readings:
            name, bands = split_bands(expand_variables(reading))
            places = (
                [beside / PureWindowsPath(name).name]
                if by_file_name
                else [Path(name), beside / name.replace("\\", "/")]
            )
            if found := next(filter(None, map(existing_image, places)), None):
                return f"{found}+{bands}" if bands else str(found)
    return next((name for name in readings[::-1] if Path(name).suffix.lower() in IMAGE_EXTENSIONS), readings[-1])
