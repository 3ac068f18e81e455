"""Turn a list file, a folder or a glob into the names of images."""

import glob
import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.right_of_way import give_way
from matchtool.formats.images.signatures import holds_image
from matchtool.formats.paths import existing_image, expand_variables, split_bands
from matchtool.formats.text import read_head, read_text

IMAGE_EXTENSIONS = (".cub", ".ecub", ".lbl", ".tif", ".tiff", ".img", ".vic", ".xml", ".jp2", ".png", ".jpg", ".jpeg")
LARGEST_MEGABYTES = 64
_QUOTED = re.compile(r"""["\u201c]([^"\u201d]*)["\u201d]|'([^']*)'""")


def list_images(source: str | Path) -> list[str]:
    """Names to give to `open_image`. One that cannot be found is kept, so that it can be reported."""
    return [name for _, name in list_entries(source)]


def list_entries(source: str | Path) -> list[tuple[str, str]]:
    """Each entry as a list file has it, and the name that it stands for."""
    name = str(source) if os.path.exists(source) else expand_variables(str(source))
    if os.path.isdir(name):
        found = [(path, path) for path in images_in_folder(Path(name))]
    elif not os.path.exists(name) and glob.has_magic(name):
        found = sorted((path, path) for path in glob.glob(name, recursive=True) if os.path.isfile(path))
    elif _is_image(Path(split_bands(name)[0])):
        found = [(name, name)]
    else:
        found = _read_list(Path(name))
    if not found:
        raise MatchtoolError(f"{source}: this names no images")
    return found


def images_in_folder(folder: Path) -> list[str]:
    """Image files, leaving out side files, backups and pixel files that a label beside them describes."""
    with file_errors(folder):
        files = sorted(path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file())
    files = [path for path in files if not path.name.lower().endswith(".aux.xml") and _is_image(path)]
    names = {path.name for path in files}
    suffixes = defaultdict(set)
    for path in files:
        if path.suffix.lower() not in (".lbl", ".xml") or holds_image(path):
            suffixes[path.stem].add(path.suffix.lower())
    return [str(path) for path in files if not _belongs_to_another(path, names, suffixes[path.stem])]


def holds_list(path: Path) -> bool:
    """Whether the file's first entries name an image that exists."""
    try:
        entries = _entries(read_head(path).split("\n"))
    except MatchtoolError:
        return False
    return any(holds_image(Path(split_bands(_resolve(entry[:4096], path.parent))[0])) for entry in entries[:20])


def may_name_images(path: Path) -> bool:
    """Whether the file is an image or reads like a list of them, even of ones that are missing."""
    if path.suffix.lower() in (".lis", ".lst") or _is_image(path) or holds_list(path):
        return True
    entries = _entries(read_head(path).split("\n"))[:20]
    named = [entry for entry in entries if "=" not in entry and _is_image(Path(_resolve(entry[:250], path.parent)))]
    return len(named) > len(entries) / 2


def _is_image(path: Path) -> bool:
    """The extension counts only where the content says nothing: in a missing or damaged file, or in bare pixels."""
    if holds_image(path):
        return True
    if path.suffix.lower() in IMAGE_EXTENSIONS:
        return not (os.path.isfile(path) and holds_list(path))
    return not os.path.exists(path) and holds_image(Path(f"{path}.cub"))


def _belongs_to_another(path: Path, names: set[str], suffixes: set[str]) -> bool:
    """`names` are those of the folder's images, and `suffixes` those of the ones with this file's stem."""
    suffix = path.suffix.lower()
    if suffix == ".img":
        return bool(suffixes & {".lbl", ".xml"})
    if suffix == ".xml":
        return not holds_image(path) or (".img" not in suffixes and len(suffixes) > 1)
    if suffix in IMAGE_EXTENSIONS:
        return False
    # Such as a.tif.ovr, a.cub.bak and a.cub~, which would clash with the image itself.
    is_derived = any(path.name[:end] in names for end, character in enumerate(path.name) if character in ".~")
    return is_derived or bool(suffixes & set(IMAGE_EXTENSIONS)) or _is_label_dump(path)


def _is_label_dump(path: Path) -> bool:
    """A cube's label, saved as text: it has no pixels after it, and points to none."""
    with suppress(OSError), open(path, "rb") as file:
        start = file.read(1 << 20)
        return b"IsisCube" in start and b"\0" not in start and not re.search(rb"\^(?:Core|DnFile)", start)
    return False


def _entries(lines: list[str]) -> list[str]:
    stripped = (line.strip() for line in lines)
    return [line for line in stripped if line.strip(",;\t ") and not line.startswith(("#", "//"))]


def _read_list(path: Path) -> list[tuple[str, str]]:
    lines = [line.strip() for line in read_text(path, "an image list", LARGEST_MEGABYTES).split("\n")]
    for number, line in enumerate(lines[:20], 1):
        if re.match(r"(?i)object\s*=", line) or re.search(r"[\x01-\x08]", line):
            raise MatchtoolError(f"{path}, line {number}: not an image list, which has one file name on each line")
    return [(line, _resolve(line, path.parent)) for line in _entries(lines)]


def readings_of(line: str) -> list[str]:
    """The whole line, for names with spaces, down to ISIS's reading: up to the first blank or comma."""
    if quoted := _QUOTED.match(line):
        return [quoted[1] or quoted[2] or ""]
    ends = (r"\s+(?:#|//)", r"[\t;]|,(?!\d)", r"[\s;]|,(?!\d+(?:[,-]\d+)*(?:\s|$))", r"[\s,;]")
    return list(dict.fromkeys([line, *(re.split(end, line, maxsplit=1)[0].strip() for end in ends)]))


def _resolve(line: str, beside: Path) -> str:
    give_way()
    readings = readings_of(line)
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
