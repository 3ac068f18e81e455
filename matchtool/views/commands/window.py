"""What commands need of the main window."""

from PySide6.QtWidgets import QMainWindow

from matchtool.models.jobs import JobKey
from matchtool.models.selection import Side
from matchtool.models.workspace import Workspace
from matchtool.views.frame.arranger import Arranger
from matchtool.views.frame.docks import Dock
from matchtool.views.images.image_pair import ImagePair
from matchtool.views.widgets.fields import KeyboardReturn


class Window(QMainWindow):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.pair = ImagePair(workspace)
        self.keyboard = KeyboardReturn(self, self.pair.views[Side.RIGHT])
        self.docks: dict[str, Dock] = {}
        self.arranger = Arranger(self, self.docks, workspace.settings)
        self.making_demo = JobKey()
        self.finding_problems = JobKey()
        self.going_to = JobKey()
        self.reading_manual = JobKey()

    def reset_layout(self) -> None:
        raise NotImplementedError
