import json
import math
from collections.abc import Sequence
from typing import Any

import click

from matchtool.adjustment.solving import Ending
from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import some
from matchtool.cli.common import progress_bar, warn
from matchtool.cli.isis_program import IsisProgram
from matchtool.tasks.adjusting import jigsaw, program
from matchtool.tasks.adjusting.suspects import suspects
from matchtool.tasks.adjusting.tables import image_table
from matchtool.tasks.adjusting.trial import Trial
from matchtool.tasks.parameters import Values
from matchtool.tasks.project.catalog import Catalog
from matchtool.tasks.registering.engine_statistics import Groups

SUSPECTS_PRINTED = 10


def _adjusted(values: Values) -> tuple[Trial, Catalog]:
    with progress_bar("Adjusting") as progress:
        trial, catalog = program.run(values, progress, warn)
    for remark in trial.remarks:
        warn(remark.text)
    return trial, catalog


def _need_result(trial: Trial) -> None:
    if trial.ending is Ending.DIVERGED:
        raise MatchtoolError("the adjustment diverged, so nothing was written")


def run(values: Values) -> Groups:
    """Adjust a network as ISIS's jigsaw does, and name its suspects. No cube is changed.

    \b
    Example:
      matchtool adjust fromlist=demo.lis cnet=demo.net onet=adjusted.net radius=yes camera_angles_sigma=2
    """
    trial, catalog = _adjusted(values)
    _need_result(trial)
    return _as_groups(trial, catalog)


def _as_groups(trial: Trial, catalog: Catalog) -> Groups:
    groups: Groups = {
        "Adjustment": {
            "Sigma0": trial.sigma0 if math.isfinite(trial.sigma0) else "NULL",
            "DegreesOfFreedom": trial.freedom,
            "Converged": trial.ending is Ending.CONVERGED,
            "Iterations": len(trial.history),
            "Images": sum(fit.measures > 0 for fit in trial.live.images.values()),
            "Measures": sum(fit.measures for fit in trial.live.images.values()),
        }
    }
    listed = {}
    for rank, each in enumerate(suspects(trial.live)[:SUSPECTS_PRINTED], 1):
        where = "cannot tell which measure" if each.is_ambiguous else catalog.name(each.serial)
        listed[f"Suspect{rank}"] = f"{each.point}, {where}, score {each.score:.1f}"
    return groups | {"Suspects": dict(listed)} if listed else groups


def _known(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_json(trial: Trial, catalog: Catalog) -> dict[str, Any]:
    network, (headings, rows) = trial.network, image_table(trial, catalog)
    return {
        "sigma0": _known(trial.sigma0),
        "degrees_of_freedom": trial.freedom,
        "converged": trial.ending is Ending.CONVERGED,
        "diverged": trial.ending is Ending.DIVERGED,
        "iterations": len(trial.history),
        "suspects": [
            {"point": each.point, "serial": each.serial, "score": each.score, "ambiguous": each.is_ambiguous}
            for each in suspects(trial.live)
        ],
        "images": [dict(zip(headings, map(_known, row), strict=True)) for row in rows],
        "remarks": [
            {
                "kind": each.kind,
                "text": each.text,
                "points": network.point_ids(network.records[each.slots]),
                "images": each.serials,
            }
            for each in trial.remarks
        ],
    }


class Adjust(IsisProgram):
    def records(self) -> list[tuple[str, str]]:
        unused = {each.name for each in (*jigsaw.PASSED_OVER, *jigsaw.REFUSED)}
        return [
            *(record for record in super().records() if record[0] not in unused),
            ("--json", "Print the result as JSON, and nothing else."),
            ("No effect", some((each.name for each in jigsaw.PASSED_OVER), len(unused))),
            ("Refused", some((each.name for each in jigsaw.REFUSED), len(unused))),
        ]

    def run_words(self, words: Sequence[str]) -> None:
        self._prints_json = "--json" in words
        super().run_words([word for word in words if word != "--json"])

    def report(self, values: Values) -> Groups:
        if not self._prints_json:
            return super().report(values)
        trial, catalog = _adjusted(values)
        click.echo(json.dumps(_as_json(trial, catalog), indent=2))
        _need_result(trial)
        return _as_groups(trial, catalog)


command = Adjust("adjust", jigsaw.PARAMETERS, run)
