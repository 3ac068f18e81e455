"""The trial adjustment, for scripts."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path

from matchtool.adjustment.solving import Ending
from matchtool.api.arguments import FileName, Images, catalog_of, checked_progress, need_network, one_or_many, refusal
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import either
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.saving import check_outputs
from matchtool.network.network import Network
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.adjusting.recording import record
from matchtool.tasks.adjusting.suspects import Suspect, suspects
from matchtool.tasks.adjusting.tables import TABLES, ResultTable
from matchtool.tasks.adjusting.trial import Trial, adjust
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.project.outputs import input_files


@dataclass(frozen=True)
class Adjustment:
    """What `adjust_network` found. Residuals are in pixels of the detector, as jigsaw's are."""

    sigma0: float
    """1 means errors of 1.4 pixels. NaN if there are no degrees of freedom."""
    degrees_of_freedom: int
    converged: bool
    iterations: int
    suspects: list[Suspect] = field(repr=False)
    """Worst first, one for each point, with `point`, `serial`, `score` and `is_ambiguous`."""
    remarks: dict[str, str]
    """A sentence on each thing that was held or left out, under the kinds of `matchtool adjust --json`."""
    _trial: Trial = field(repr=False)
    _catalog: Catalog = field(repr=False)
    _lists: list[FileName] = field(repr=False)

    @cached_property
    def network(self) -> Network:
        """The network with the residuals and adjusted positions written into it."""
        return self._trial.network.applied(record(self._trial).swap)

    def table(self, name: str) -> list[dict[str, object]]:
        """The rows of "residuals", "points" or "images"."""
        headings, rows = self._table(name)
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def write_table(self, name: str, path: FileName) -> None:
        """Write one of those tables as CSV."""
        if not isinstance(path, str | PathLike):
            raise refusal("path", "a file name", path)
        check_outputs([Path(path)], input_files(self._catalog, map(Path, self._lists)))
        write_csv(Path(path), *self._table(name))

    def _table(self, name: str) -> ResultTable:
        if name not in tuple(TABLES):
            raise refusal("The table", either(map(repr, TABLES)), name)
        return TABLES[name](self._trial, self._catalog)


def adjust_network(
    network: Network, images: Images, *, progress: Progress = silent, **parameters: object
) -> Adjustment:
    """Adjust a network as `matchtool adjust` does. It changes neither the network nor any cube.

    Parameters
    ----------
    network
        The network to adjust.
    images
        List files, folders, globs or image files.
    progress
        Called with the share of the work done, from 0 to 1.
    parameters
        jigsaw's, with its defaults, such as `radius=True, camera_angles_sigma=2`.

    If the adjustment diverges, it raises `MatchtoolError`.
    """
    need_network(network)
    for name, value in parameters.items():
        if isinstance(value, list | tuple | set | dict):
            raise refusal(name, "one value", value)
    values = jigsaw.parse_settings([f"{name}={value}" for name, value in parameters.items() if value is not None])
    if files := [each.name for each in jigsaw.FILES if values[each.name]]:
        raise MatchtoolError(f"{files[0]} belongs to the command. Pass a network and images, and write the result.")
    jigsaw.settings_of(values)
    for sentence in jigsaw.passed_over(values):
        warnings.warn(sentence, stacklevel=2)
    sources = one_or_many("images", "the names of list files, folders or images", images, (str, PathLike))
    catalog = catalog_of(network, sources)
    trial = adjust(network, catalog, values, checked_progress(progress))
    if trial.ending is Ending.DIVERGED:
        raise MatchtoolError(trial.remarks[0].text)
    return Adjustment(
        sigma0=trial.sigma0,
        degrees_of_freedom=trial.freedom,
        converged=trial.ending is Ending.CONVERGED,
        iterations=len(trial.history),
        suspects=suspects(trial.live),
        remarks={remark.kind: remark.text for remark in trial.remarks},
        _trial=trial,
        _catalog=catalog,
        _lists=[*sources, *filter(None, [values["HELDLIST"]])],
    )
