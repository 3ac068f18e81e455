"""Work on a polar network in the real window, under a limit of 256 open files. Usage: polar.py FOLDER [POINTS]"""

import resource
import subprocess
import sys
from functools import partial
from pathlib import Path

import inputs
from PySide6.QtCore import Qt
from stopwatch import Stopwatch, peak_megabytes

from matchtool.models.jobs import JobKey
from matchtool.network.health.assessment import assess
from matchtool.tasks.project.opening import Inputs


def opening(watch, path, images):
    workspace = watch.workspace
    watch.report(
        "Open, to a usable table",
        lambda: workspace.opener.open(Inputs(path, [str(images)])),
        until=workspace.points.rowCount,
    )
    size = path.stat().st_size / 2**20
    print(f"| Peak memory so far | {peak_megabytes():,.0f} MB, {peak_megabytes() / size:.1f} times the file | |")
    watch.report(
        "Match the cubes to their serial numbers",
        lambda: workspace.image_set.start_over([str(images)]),
        until=lambda: not workspace.image_set.is_loading,
    )
    assert all(map(workspace.image_set.catalog.image, workspace.document.network.serials))
    network, images = workspace.document.network, workspace.image_set.catalog.facts
    watch.report("Full health check", lambda: workspace.jobs.run(JobKey(), lambda _: assess(network, images)))


def adjusting(watch):
    adjuster = watch.workspace.adjuster
    watch.report("Adjust, for live residuals", adjuster.adjust)
    assert adjuster.current, adjuster.problem
    print(f"| Peak memory so far | {peak_megabytes():,.0f} MB; sigma0 is {adjuster.current.sigma0:.2f} | |")


def is_drawn(watch):
    workspace, pair = watch.workspace, watch.window.pair
    health = workspace.analysis.context.derived.health
    return (
        pair.is_drawn
        and health.network.records is workspace.document.network.records
        and all(chip.latest for chip in pair.chips)
    )


def reviewing(watch):
    workspace, pair, drawn = watch.workspace, watch.window.pair, partial(is_drawn, watch)
    pair.views[1].setFocus()
    watch.report("Next point, with chips and heat map", partial(watch.press, "P"), until=drawn, repeats=40)
    watch.report("... and with the marks of the other rays", partial(watch.press, "P"), repeats=20)
    assert workspace.ray_guide.forecast
    for title, key in (("Move a measure", "Right"), ("Ignore a measure", "I")):
        presses = [partial(watch.press, each) for each in (key, "U", "Shift+U", "U")]
        watch.report(f"{title}, undo, redo", *presses, until=drawn, repeats=10)
    watch.press("Right")
    assert workspace.document.is_modified
    workspace.settings["blink_seconds"] = 0.1
    watch.press("B")
    watch.report("Next point while blinking", partial(watch.press, "P"), until=drawn, repeats=20)
    watch.press("B")


def tables(watch):
    cases = {
        "Points": (("id", "residual"), ("residual > 1", 'id ~ "pole_00*7"', "pole_00*7")),
        "Images": (("points",), ("points > 640",)),
        "All measures": (
            ("residual", "live", "image", "point"),
            ("residual > 1 and fit < 0.8", 'image ~ "12*"', "00012"),
        ),
    }
    for title, (columns, filters) in cases.items():
        watch.report(f"Show {title}", watch.window.docks[title].bring_forward)
        view = watch.window.docks[title].bring_forward().table
        model, bar = view.source, view.verticalScrollBar()
        for name in columns:
            number = model.table.columns.index(model.table[name])
            watch.report(f"Sort {title} by {name}", partial(view.sortByColumn, number, Qt.SortOrder.DescendingOrder))
        watch.report(f"Scroll {title}", *(partial(bar.setValue, bar.maximum() * step // 10) for step in range(10)))
        view.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        for text in filters:
            watch.report(f"Filter {title}: `{text}`", partial(model.set_filter, text))
            assert model.rowCount()
        model.set_filter("")
    for title in ("Measures", "Points"):
        watch.window.docks[title].bring_forward()


def review_grid(watch):
    watch.report("Show Review, with the worst 200,000 measures", partial(watch.window.arranger.switch, "Review"))
    grid = watch.window.docks["Review"].panel.grid
    bar = grid.verticalScrollBar()
    assert len(grid.source.keys) >= 100_000
    jumps = (partial(bar.setValue, bar.maximum() * step // 10) for step in range(1, 11))
    watch.report("Jump in Review, until every chip is drawn", *jumps)
    bar.setValue(bar.maximum() // 2)
    steps = (partial(bar.setValue, bar.value() + 40 * step) for step in range(1, 200))
    watch.report("Scroll Review by one frame", *steps, until=lambda: True, rest=False)
    watch.window.arranger.switch("Edit")


def large_jobs(watch, path):
    workspace, document = watch.workspace, watch.workspace.document
    workspace.selection.choose(0, among=document.network.slots[:100_000])
    watch.window.pair.views[1].setFocus()
    before = document.history.index()
    watch.report(
        "Ignore 100,000 points", partial(watch.press, "Shift+I"), until=lambda: document.history.index() > before
    )
    watch.report("Undo that", partial(watch.press, "U"), until=lambda: document.history.index() == before)
    copy = path.with_name("saved.net")
    watch.report("Save", partial(workspace.saver.save, copy), until=lambda: not document.is_modified)
    copy.unlink()
    workspace.selection.choose(0, among=document.network.slots[:40_000])
    watch.report("Register 40,000 points", partial(watch.press, "Shift+R"))
    watch.report("Undo and redo that", partial(watch.press, "U"), partial(watch.press, "Shift+U"))
    presses = [partial(watch.press, each) for each in ("P", "R", "U")]
    watch.report("Then step, register one measure and undo", *presses, until=partial(is_drawn, watch), repeats=10)
    for title in ("Health", "Graph", "Histograms"):
        watch.report(f"Show {title}", watch.window.docks[title].bring_forward)
    watch.window.pair.views[1].setFocus()
    step = partial(watch.press, "P")
    watch.report("Next point in the Network layout", step, until=partial(is_drawn, watch), repeats=10)


def main():
    folder, points = Path(sys.argv[1]).absolute(), int(sys.argv[2]) if sys.argv[2:] else inputs.POLAR_POINTS
    images = inputs.cubes(folder)
    # Made by another process, so that the peak memory is the window's own.
    making = f"import inputs, pathlib; inputs.network(pathlib.Path({str(folder)!r}), {points})"
    subprocess.run([sys.executable, "-c", making], cwd=Path(__file__).parent, check=True)
    path = inputs.network(folder, points)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
    watch = Stopwatch()
    opening(watch, path, images)
    adjusting(watch)
    reviewing(watch)
    tables(watch)
    review_grid(watch)
    large_jobs(watch, path)
    watch.close()


if __name__ == "__main__":
    main()
