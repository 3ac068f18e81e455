"""A journal on disk, with its notes and the lock that shows its window to be alive."""

import shutil
from pathlib import Path

from PySide6.QtCore import QLockFile, QSysInfo

from matchtool.base.errors import file_errors
from matchtool.base.folders import user_folder


def recovery_folder() -> Path:
    return user_folder() / "recovery"


class JournalFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes_path = path.with_suffix(".notes")
        self._lock_path = path.with_suffix(".lock")
        self._lock = QLockFile(str(self._lock_path))
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        """Take the lock, unless a live window has it or may have."""
        if self._lock.isLocked() or self._lock.tryLock(0):
            return True
        # A lock that names this host but another machine id is stale too, unless a process still holds it.
        return not self.other_host() and self._lock.removeStaleLockFile() and self._lock.tryLock(0)

    def other_host(self) -> str:
        """The name of the machine whose window has it, if that is not this one."""
        try:
            lines = self._lock_path.read_text(errors="replace").splitlines()
        except OSError:
            return ""
        host = lines[2] if len(lines) > 2 else ""
        return "" if host == QSysInfo.machineHostName() else host

    def create(self) -> None:
        with file_errors(self.path, "written"):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock_path.exists():  # Another host may have taken it for a dead window's.
            self._lock.unlock()
        self.claim()

    def keep_copy(self) -> Path:
        copy = self.path.with_suffix(".damaged")
        with file_errors(copy, "written"):
            shutil.copyfile(self.path, copy)
        return copy

    def release(self) -> None:
        self._lock.unlock()

    def remove(self) -> None:
        with file_errors(self.path, "removed"):
            for path in (self.path, self.notes_path):
                if path.exists():
                    path.unlink()
            self._lock.unlock()
            if self._lock_path.exists():
                self._lock_path.unlink()
