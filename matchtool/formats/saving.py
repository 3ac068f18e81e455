"""Write a file aside and rename it, so that a failure leaves the old one whole."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors

Fingerprint = tuple[int, int, int]


def fingerprint(path: Path) -> Fingerprint | None:
    """Differs once the file has been changed or replaced; None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def backup_path(path: Path) -> Path:
    return path.with_name(path.name + ".bak")


@contextmanager
def replacing(path: Path, backup: bool = False) -> Iterator[Path]:
    """Give a path to write to. When the block ends without an error, that file takes the place of `path`."""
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
        aside = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        aside.touch(mode=stat.S_IMODE(before.st_mode) | 0o600 if before else 0o666, exist_ok=False)
        try:
            yield aside
            with open(aside, "rb+") as file:
                os.fsync(file.fileno())
            if before:
                _take_over(aside, before)
                if backup:
                    _back_up(target, aside.with_suffix(".old"))
            os.replace(aside, target)
        finally:
            aside.unlink(missing_ok=True)
            aside.with_suffix(".old").unlink(missing_ok=True)
        with suppress(OSError):  # Not every system can sync a folder.
            folder = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def write_text(path: Path, text: str, backup: bool = False) -> None:
    with replacing(path, backup) as aside:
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
    taken = {os.path.realpath(path): "an input" for path in inputs if path}
    for path in filter(None, outputs):
        real = os.path.realpath(path)
        if real in taken:
            raise MatchtoolError(f"{path}: this output would overwrite {taken[real]}; choose another name")
        if not Path(real).parent.is_dir():
            raise MatchtoolError(f"{path}: cannot be written: its folder does not exist")
        if Path(real).is_dir():
            raise MatchtoolError(f"{path}: cannot be written: it is a folder")
        taken[real] = "another output"


def _take_over(aside: Path, before: os.stat_result) -> None:
    if hasattr(os, "chown"):
        for owner in (-1, before.st_uid):  # Anyone may keep a shared group; only root may keep the owner.
            with suppress(OSError):
                os.chown(aside, owner, before.st_gid)
    with suppress(OSError):
        os.chmod(aside, stat.S_IMODE(before.st_mode))


def _back_up(target: Path, aside: Path) -> None:
    try:
        os.link(target, aside)
    except OSError:
        shutil.copy2(target, aside)
    os.replace(aside, backup_path(target))
