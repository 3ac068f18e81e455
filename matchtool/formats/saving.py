"""Write a file aside and rename it, so that a failure leaves the old one whole."""

import itertools
import os
import secrets
import shutil
import stat
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.formats.file_access import copy_access

Fingerprint = tuple[int, int, int]


class FileChanged(MatchtoolError):
    """Another program has written the file since it was read."""


def fingerprint(path: Path) -> Fingerprint | None:
    """Differs once the file has been changed or replaced; None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def backup_path(path: Path) -> Path:
    """Beside the file itself, if `path` is a link."""
    return Path(os.path.realpath(path) + ".bak")


def back_up(path: Path) -> None:
    with file_errors(backup_path(path), "written"):
        shutil.copy2(path, backup_path(path))


def conflict_backup_path(path: Path) -> Path:
    """A free name for another program's version, which no later save overwrites."""
    names = (f"{os.path.realpath(path)}.other-{number}.bak" for number in itertools.count(1))
    return Path(next(name for name in names if not os.path.lexists(name)))


@contextmanager
def replacing(path: Path, backup: Path | None = None, expected: Fingerprint | None = None) -> Iterator[Path]:
    """Give a path to write to. When the block ends without an error, that file takes the place of `path`.

    The old file is kept as `backup`. If it is not the one `expected`, FileChanged is raised and nothing changes.
    """
    with file_errors(path, "written"):
        if path.exists() and not path.is_file() and not path.is_dir():  # A pipe or device cannot be replaced.
            yield path
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise MatchtoolError(f"{path}: cannot be written: it is a folder")
        before = target.stat() if target.exists() else None
        if before and not (os.access(target, os.W_OK) and before.st_mode & 0o222):
            raise MatchtoolError(f"{path}: cannot be written: it is read-only")
        aside = _hidden_beside(target)
        old = _hidden_beside(backup or target)
        aside.touch(mode=stat.S_IMODE(before.st_mode) | 0o600 if before else 0o666, exist_ok=False)
        try:
            yield aside
            with open(aside, "rb+") as file:
                os.fsync(file.fileno())
            if before:
                copy_access(target, before, aside)
            if backup and target.exists():
                _link_or_copy(target, old)
            # After everything slow, so that another program has next to no time to come between.
            if expected and fingerprint(target) not in (expected, None):
                raise FileChanged(f"{path}: not written, because another program has changed it")
            if backup and old.exists():
                os.replace(old, backup)
            os.replace(aside, target)
        finally:
            aside.unlink(missing_ok=True)
            old.unlink(missing_ok=True)
        _sync_folder(target.parent)


def write_text(path: Path, text: str, backup: bool = False) -> None:
    with replacing(path, backup_path(path) if backup else None) as aside:
        aside.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_together(*outputs: tuple[Path | None, Callable[[Path], object]]) -> None:
    """Call each writer whose path is given. If one fails, none of the files appears."""
    with ExitStack() as stack:
        for path, write in outputs:
            if path:
                aside = stack.enter_context(replacing(path))
                try:
                    write(aside)
                except MatchtoolError as error:
                    raise MatchtoolError(str(error).replace(str(aside), str(path))) from None


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work is done, outputs that cannot be made or would overwrite an input or each other."""
    wanted = list(filter(None, outputs))
    if not wanted:
        return
    taken = dict.fromkeys(filter(None, inputs), "an input")
    for path in wanted:
        real = Path(os.path.realpath(path))
        if not os.path.isdir(real.parent):
            raise MatchtoolError(f"{path}: cannot be written: its folder does not exist")
        if os.path.isdir(real):
            raise MatchtoolError(f"{path}: cannot be written: it is a folder")
        for other, role in taken.items():
            if same_file(path, other):
                alias = "" if other == path else f", {other}"
                raise MatchtoolError(f"{path}: this output would overwrite {role}{alias}; choose another name")
        taken[path] = "another output"


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file, or will once it is made."""
    if os.path.exists(first) or os.path.exists(second):
        return _same_inode(first, second)
    first = Path(os.path.realpath(first))
    second = Path(os.path.realpath(second))
    if _folded(first.name) != _folded(second.name) or not _same_inode(first.parent, second.parent):
        return False
    return first.name == second.name or _volume_confuses(first, second)


def _same_inode(first: Path, second: Path) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _volume_confuses(first: Path, second: Path) -> bool:
    """Only the volume knows whether it ignores case, so a file of one spelling is looked for by the other."""
    prefix = f".{secrets.token_hex(4)}."
    probe = first.with_name(prefix + first.name)
    try:
        probe.touch(exist_ok=False)
    except OSError:
        return True
    try:
        return os.path.exists(second.with_name(prefix + second.name))
    finally:
        probe.unlink()


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.part")


def _link_or_copy(source: Path, copy: Path) -> None:
    try:
        os.link(source, copy)
    except OSError:
        shutil.copy2(source, copy)


def _sync_folder(path: Path) -> None:
    with suppress(OSError):  # Not every system can sync a folder.
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
