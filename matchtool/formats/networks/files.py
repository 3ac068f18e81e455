"""Open and save control networks, whatever their form."""

import re
from os import PathLike
from pathlib import Path

from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.formats.networks.binary import read_binary, write_binary
from matchtool.formats.networks.measures_csv import read_network_csv
from matchtool.formats.networks.pvl_reader import read_pvl
from matchtool.formats.networks.pvl_writer import write_pvl
from matchtool.formats.paths import as_path
from matchtool.formats.saving import Fingerprint, backup_path, fingerprint, replacing
from matchtool.formats.text import read_head
from matchtool.network.network import Network
from matchtool.network.problems import blocking_problem

_OUTER_OBJECT = re.compile(r"^[^\S\n]*(?:begin_?)?object\s*=\s*[\"']?(proto_?buffer|control_?network)\b", re.I | re.M)


def network_format(head: str, is_named_csv: bool = False) -> str | None:
    """The form of the network that a file starting with `head` holds, if it is one."""
    if match := _OUTER_OBJECT.search(head):
        return "binary" if match[1][0] in "Pp" else "pvl"
    is_table = re.search(r"(?im)^(?=.*serial)(?=.*sample)(?=.*line)(?=.*[,;\t])", head[:4096])
    return "csv" if is_table or (is_named_csv and head) else None


def read_network(path: str | PathLike[str], *, progress: Progress = silent) -> Network:
    """Read a control network. A damaged one is read as far as possible, and its `damage` says what was not.

    Parameters
    ----------
    path
        A binary, text or CSV network. Its content decides which.
    progress
        Called with the share of the work done, from 0 to 1.
    """
    path = as_path(path)
    head = read_head(path)
    match network_format(head, path.suffix.lower() in (".csv", ".tsv")):
        case "binary":
            return read_binary(path, progress)
        case "csv":
            return read_network_csv(path)
        case "pvl":
            return read_pvl(path, progress)
    cause = "it is empty" if not path.stat().st_size else "it has no Object = ControlNetwork or ProtoBuffer"
    raise MatchtoolError(f"{path}: not a control network: {cause}")


def write_network(
    network: Network,
    path: str | PathLike[str],
    format: str = "binary",
    *,
    backup: bool = False,
    progress: Progress = silent,
) -> None:
    """Write a control network in ISIS's version 5. One that ISIS would refuse is not written.

    Parameters
    ----------
    network, path
        What to write, and where. A file that is there is replaced only once the new one is whole.
    format
        "binary" or "pvl".
    backup
        Whether to keep the replaced file as NAME.bak.
    progress
        Called with the share of the work done, from 0 to 1.
    """
    if not isinstance(network, Network):
        raise MatchtoolError(f"write_network takes a Network and then a path, not a {type(network).__name__}")
    path = as_path(path)
    save_network(network, path, format, backup=backup_path(path) if backup else None, progress=progress)


def save_network(
    network: Network,
    path: Path,
    form: str,
    *,
    backup: Path | None = None,
    expected: Fingerprint | None = None,
    progress: Progress = silent,
) -> Fingerprint | None:
    """Gives the fingerprint of the file written. See `replacing` for `backup` and `expected`."""
    if form not in ("binary", "pvl"):
        raise MatchtoolError(f'{path}: the format must be "binary" or "pvl", not {form!r}')
    if problem := blocking_problem(network):
        raise MatchtoolError(f"{path}: not written, because the network needs repair. {problem.description}.")
    write = write_binary if form == "binary" else write_pvl
    with replacing(path, backup, expected) as aside:
        with open(aside, "wb") as file:
            write(network, file, progress)
        # Taken before the rename, after which the file may already be another program's.
        return fingerprint(aside)
