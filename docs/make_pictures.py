"""Take the manual's pictures from the demo. Run it with `make docs`."""

import os
import tempfile
from pathlib import Path

from matchtool.tasks.demo.scene import make_demo
from matchtool.views.application import open_window, settle

IMAGES = Path(__file__).with_name("images")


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
        workspace.opener.open(make_demo(Path(folder, "demo")).inputs)
        take("demo", window)
        take("fit_good", window.docks["Fit chip"])
        workspace.selection.choose(workspace.document.network.find("demo_012"))
        settle(window)
        workspace.review.show_worst()
        take("fit_false", window.docks["Fit chip"])
        lab = window.docks["Tuning lab"].bring_forward()
        workspace.lab.try_template()
        take("lab", lab)
        window.close()


if __name__ == "__main__":
    main()
