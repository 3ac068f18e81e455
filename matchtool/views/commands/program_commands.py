"""The Tools menu's forms. The window supplies a program's inputs and takes its results, so few files are asked for."""

from functools import partial
from pathlib import Path

import numpy as np
from shiboken6 import isValid

from matchtool.base.keys import with_key_names
from matchtool.models.selection import Side
from matchtool.tasks.building.aligning import AUTO, METHODS
from matchtool.tasks.programs import coreg, pattern_finding, picmatch, pointreg
from matchtool.views.commands.program_form import Field, ProgramForm
from matchtool.views.commands.window import Window
from matchtool.views.widgets import dialogs
from matchtool.views.widgets.basics import combo

RESULTS_FIRST = "You see the results first, and then choose whether to add them as points."

_choose_moved = partial(dialogs.save_path, title="The moved image", name="moved.cub", kinds="Images (*.cub *.tif)")
_choose_pattern = partial(dialogs.open_path, title="The pattern image", kinds=dialogs.IMAGES)
_choose_positions = partial(dialogs.open_path, title="The nominal positions", kinds="Positions (*.csv *.geojson)")

COREG = {
    "Grid": (
        Field("ROWS", "Rows", "enough to cover the image"),
        Field("COLUMNS", "Columns", "enough to cover the image"),
        Field("REJECT", "Drop outliers beyond", "standard deviations; empty keeps all"),
    ),
    "A copy of the right image, moved onto the left": (
        # A name left over from the last run would overwrite that run's file unasked.
        Field("TO", "Write to", "no copy", _choose_moved, is_remembered=False),
        Field("TRANSFORM", "Move by"),
        Field("DEGREE", "Degree of the warp"),
        Field("INTERP", "Resampling"),
    ),
}
PICMATCH_GRID = (
    Field("NAH", "Intervals across"),
    Field("NAV", "Intervals down"),
    Field("MINS", "First sample", "left edge"),
    Field("MAXS", "Last sample", "right edge"),
    Field("MINL", "First line", "top edge"),
    Field("MAXL", "Last line", "bottom edge"),
)
PICMATCH_LINE = (Field("CONTOUR", "Spacing (px)", "only where you clicked"),)
PICMATCH = {
    "Correlation": (
        Field("MINCORR", "Least correlation"),
        Field("PHASE", "Phase weight (0 to 1)"),
        Field("FILTER", "Favour fine detail (0 to 2)"),
        Field("NOHPF", "No high-pass filter"),
        Field("NOSUBPIX", "Whole pixels only"),
        Field("NOCORR", "Take the estimates without matching"),
    ),
    "Search": (
        Field("SEARCH", "First window (px)"),
        Field("MSEARCH", "Smallest window (px)"),
        Field("MAGNIFY", "Sampling step (px)", "1"),
    ),
    "Retrying and stopping": (
        Field("RETRY", "Retry nearby", "tries, correlation, pixels"),
        Field("STOP", "Stop after", "matches, correlation"),
    ),
}
FIND_PATTERN = {
    "": (
        Field("PATTERN", "Pattern image", "a small image of the mark", _choose_pattern),
        Field("POSITIONS", "File of positions", "sample, line CSV or GeoJSON", _choose_positions),
        Field("REACH", "Look within (px)"),
    )
}


def run_coreg(window: Window) -> None:
    programs = window.workspace.programs
    note = (
        "Registers a grid of places of the left image (MATCH) around the same sample and line of the right (FROM), "
        f"with the template in use. {RESULTS_FIRST}"
    )
    form = ProgramForm(window, "coreg", note, coreg.PARAMETERS, COREG, programs.typed["coreg"], programs.coreg)
    programs.check_coreg(lambda warning: form.warn(f"\u26a0 {warning}") if isValid(form) else None)


def run_pointreg(window: Window) -> None:
    note = (
        "Registers the whole network with the template in use. As in ISIS, measures that fail become ignored "
        "Candidates. Point at a field for its meaning."
    )
    fields = [Field(each.name, each.name) for each in pointreg.PARAMETERS if not (each.kind is Path or each.required)]
    half = (len(fields) + 1) // 2
    halves = {"": fields[:half], " ": fields[half:]}
    programs = window.workspace.programs
    typed = programs.typed["pointreg"]
    ProgramForm(window, "pointreg", note, pointreg.PARAMETERS, halves, typed, programs.pointreg, columns=2)


def run_picmatch(window: Window) -> None:
    programs = window.workspace.programs
    nodes = window.pair.views[Side.LEFT].line
    where = "along the line that you drew" if nodes else with_key_names("on a grid (or Ctrl+click a line first)")
    note = (
        f"Finds places of the left image in the right, {where}. It starts from the pair's points, cameras, maps or "
        f"alignment. {RESULTS_FIRST} Point at a field for its VICAR name and meaning."
    )
    places = {"Places along the line": PICMATCH_LINE} if nodes else {"Grid on the left image": PICMATCH_GRID}
    run = partial(programs.picmatch, line=np.array(nodes) if nodes else None)
    typed = programs.typed["picmatch"]
    ProgramForm(window, "picmatch", note, picmatch.PARAMETERS, {**places, **PICMATCH}, typed, run, columns=2)


def run_align(window: Window) -> None:
    method = combo([AUTO, *METHODS])
    note = (
        "Finds the map between the two images. It serves as geometry while they share under 3 points. When the sun "
        "differs, geometry starts from their cameras or maps, and structure searches rotation and scale."
    )
    dialogs.FormDialog(
        window, "Align", "Run", {"Method": method}, lambda: window.workspace.programs.align(method.currentText()), note
    )


def run_find_pattern(window: Window) -> None:
    programs = window.workspace.programs
    ProgramForm(
        window,
        "Find a pattern",
        f"Looks for a small pattern, such as a reseau mark, near each position in the right image. {RESULTS_FIRST}",
        pattern_finding.PARAMETERS,
        FIND_PATTERN,
        programs.typed["find-pattern"],
        lambda values: programs.find_pattern(values["PATTERN"], values["POSITIONS"], values["REACH"]),
    )
