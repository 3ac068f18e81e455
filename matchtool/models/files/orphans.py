"""Find the journals of windows that died, and where the network of each now is."""

import logging
import os
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.formats.networks import journal
from matchtool.formats.networks.journal import Heading
from matchtool.formats.saving import same_file
from matchtool.models.files.journal_file import JournalFile, recovery_folder
from matchtool.network.point import Header, origin_of


class Whereabouts(IntEnum):
    """Of a journal's network. The higher is offered first."""

    MISSING = 0
    ELSEWHERE = 1
    MOVED_HERE = 2
    """Its file is gone, and the open network looks like it."""
    HERE = 3


@dataclass(frozen=True, eq=False)
class Orphan:
    file: JournalFile
    heading: Heading
    time: float
    whereabouts: Whereabouts
    host: str
    """Another machine, whose window may be alive for all that can be told from here."""


def find_orphans(own: Path, path: Path | None, header: Header) -> tuple[list[Orphan], list[str]]:
    """Also gives the troubles with those that cannot be read. `path` and `header` are the open network's."""
    orphans = []
    troubles = []
    for found in sorted(set(recovery_folder().glob("*.journal")) - {own}):
        file = JournalFile(found)
        is_claimed = file.claim()
        host = "" if is_claimed else file.other_host()
        if not (is_claimed or host):
            continue
        try:
            if heading := journal.read_heading(found):
                with file_errors(found):
                    time = found.stat().st_mtime
                orphans.append(Orphan(file, heading, time, _whereabouts(heading, path, header), host))
            elif not host:
                file.remove()
        except MatchtoolError as error:
            logging.getLogger("matchtool").warning("%s", error)
            troubles.append(str(error))
        finally:
            file.release()  # The window that has its network open may be another.
    return orphans, troubles


def _whereabouts(heading: Heading, path: Path | None, header: Header) -> Whereabouts:
    if heading.network is None:
        return Whereabouts.ELSEWHERE
    if os.path.exists(heading.network):
        return Whereabouts.HERE if path and same_file(path, heading.network) else Whereabouts.ELSEWHERE
    is_alike = header.created not in ("", "Null") or (path and path.name == heading.network.name)
    if path and is_alike and origin_of(header) == origin_of(heading.header):
        return Whereabouts.MOVED_HERE
    return Whereabouts.MISSING
