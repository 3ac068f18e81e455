"""Take the manual's pictures from the demo. Run it with `make docs`."""

import os
import tempfile
from pathlib import Path

from matchtool.tasks.demo.scene import make_demo
from matchtool.views.application import open_window, settle

IMAGES = Path(__file__).with_name("images")


def repair(window, demo):
    """Mend the planted errors, the worst first, and stop before the last of them."""
    workspace = window.workspace
    wrong = [key for fault in ("false", "displaced") for key, each in demo.planted.items() if each == fault]
    for point_id, serial in sorted(wrong, key=lambda key: key[0] == "demo_009"):
        workspace.selection.choose(workspace.document.network.find(point_id), serial)
        settle(window)
        if demo.planted[point_id, serial] == "false":
            workspace.finder.find()
            settle(window)
        if point_id != "demo_009":
            workspace.editor.register()
            settle(window)
    workspace.notices.withdrawn.emit("")


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MATCHTOOL_HOME"] = folder
        window = open_window()
        workspace = window.workspace

        def take(name, widget):
            settle(window)
            widget.grab().save(str(IMAGES / f"{name}.png"), quality=0)

        window.resize(1366, 768)
        window.show()
        demo = make_demo(Path(folder, "demo"))
        workspace.opener.open(demo.inputs)
        take("start", window)
        take("fit_good", window.docks["Fit chip"])
        workspace.selection.choose(workspace.document.network.find("demo_012"))
        settle(window)
        workspace.review.show_worst()
        take("fit_false", window.docks["Fit chip"])
        window.arranger.switch("Review")
        take("review", window)
        lab = window.docks["Tuning lab"].bring_forward()
        workspace.lab.try_template()
        take("lab", lab)
        window.arranger.switch("Edit")
        repair(window, demo)
        window.docks["Adjustment"].bring_forward()
        take("demo", window)
        window.close()


if __name__ == "__main__":
    main()
