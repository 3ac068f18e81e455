"""Lists what ISIS would refuse in the open network, and repairs it on request."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QTreeWidgetItem

from matchtool.models.document.document import EditRules
from matchtool.models.tables.table import plain_tip
from matchtool.network.problems import Problem, find_problems
from matchtool.tasks.editing.repairing import Repaired, repair_network
from matchtool.views.commands.window import Window
from matchtool.views.widgets.basics import listing
from matchtool.views.widgets.dialogs import FormDialog

MOST_LISTED = 1000


def review_problems(window: Window) -> None:
    workspace = window.workspace
    document, network = workspace.document, workspace.document.network

    def repaired(edited: Repaired) -> None:
        document.accept_damage()
        workspace.notices.withdrawn.emit("repair")
        if edited.left:
            slots = np.array([problem.slot for problem in edited.left])
            text = f"Repaired, except where a lock forbids it. {edited.left[0].description}."
            workspace.notices.warn(text, *document.unlocking(slots))
        else:
            workspace.notices.inform("Repaired. The file is unchanged until you save.")

    def mend() -> None:
        document.edit("Repair the network", repair_network, repaired, EditRules(overrides_locks=True))

    def show(problems: Sequence[Problem]) -> None:
        if not network.is_version_of(document.network):
            return
        if not problems:
            workspace.notices.inform("ISIS would read this network as it is.")
            return
        rows = listing("Problem", "Repair")
        for problem in problems:
            QTreeWidgetItem(rows, [problem.description, problem.repair]).setToolTip(0, plain_tip(problem.description))
        rows.setColumnWidth(0, 480)
        rows.setMinimumSize(780, 220)
        rows.currentItemChanged.connect(
            lambda item: workspace.selection.choose(problems[rows.indexOfTopLevelItem(item)].slot)
        )
        note = "Nothing has been changed. Repairs to points are one step that can be undone."
        more = f" The first {MOST_LISTED:,} problems are listed." if len(problems) == MOST_LISTED else ""
        FormDialog(window, "Problems in the network", "Repair all", {"": rows}, mend, note + more)

    workspace.jobs.run(window.finding_problems, lambda _: find_problems(network, MOST_LISTED), show, title="Checking")
