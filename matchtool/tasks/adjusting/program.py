"""adjust: a trial adjustment from files to files, with jigsaw's parameters."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from matchtool.adjustment.solving import Ending
from matchtool.base.progress import Progress, part, silent
from matchtool.formats.csv_tables import write_csv
from matchtool.formats.networks.files import write_network
from matchtool.formats.saving import back_up, backup_path, check_outputs, same_file, write_together
from matchtool.network import edits
from matchtool.network.problems import need_sound
from matchtool.tasks.adjusting import jigsaw
from matchtool.tasks.adjusting.recording import record
from matchtool.tasks.adjusting.tables import TABLES
from matchtool.tasks.adjusting.trial import Trial, adjust
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog, image_names, match_images, open_links, open_listed
from matchtool.tasks.project.note_keeping import only_warning, remember_stale
from matchtool.tasks.project.opening import open_network
from matchtool.tasks.project.outputs import Warn, announce_losses, input_files

_TABLE_NAMES = {"RESIDUALTABLE": "residuals", "POINTTABLE": "points", "IMAGETABLE": "images"}


def run(values: Values, progress: Progress = silent, warn: Warn = warnings.warn) -> tuple[Trial, Catalog]:
    """If it diverges, nothing is written."""
    jigsaw.settings_of(values)  # So that a refusal comes before the slow reading.
    for sentence in jigsaw.passed_over(values):
        warn(sentence)
    path, output = values["CNET"], values["ONET"]
    network = open_network(path, part(progress, 0, 0.05), warn)
    if output:
        need_sound(network, path)
    catalog = match_images(network.serials, open_listed(image_names([str(values["FROMLIST"])])), open_links(path))
    is_in_place = bool(output) and same_file(output, path)
    lists = [values[name] for name in ("FROMLIST", "HELDLIST") if values[name]]
    check_outputs(
        [backup_path(path) if is_in_place else output, *map(values.get, _TABLE_NAMES)],
        [path, *input_files(catalog, lists)],
    )
    trial = adjust(network, catalog, values, part(progress, 0.05, 0.7 if output else 1))
    if trial.ending is Ending.DIVERGED:
        return trial, catalog

    def table_writer(name: str) -> Callable[[Path], None]:
        return lambda aside: write_csv(aside, *TABLES[name](trial, catalog))

    after = network
    if output:
        recorded = record(trial, part(progress, 0.7, 1))
        if recorded.removed:
            warn(recorded.removed)
        after = network.applied(recorded.swap)
        after = replace(after, header=network.header.replace(user=edits.login()))
        announce_losses(after, "binary", output, warn)
    if is_in_place:
        back_up(path)
    write_together(
        (output, lambda aside: write_network(after, aside)),
        *((values[parameter], table_writer(name)) for parameter, name in _TABLE_NAMES.items()),
    )
    if output:
        with only_warning(warn):
            remember_stale(after, output)
    return trial, catalog
