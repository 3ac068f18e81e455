"""The window: it assembles the parts, and puts the models' questions to the user."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QSizePolicy, QStackedLayout, QTabWidget, QWidget

from matchtool.base.folders import RESOURCES
from matchtool.base.right_of_way import right_of_way
from matchtool.models.workspace import Workspace
from matchtool.views.commands import build_commands, file_commands, review_commands
from matchtool.views.commands.menus import Commands
from matchtool.views.commands.repair_dialog import review_problems
from matchtool.views.commands.window import Window
from matchtool.views.frame.docks import Dock, PanelHost
from matchtool.views.frame.layout_tabs import LayoutTabs
from matchtool.views.frame.layouts import FIRST_LAYOUT, LAYOUTS
from matchtool.views.frame.notice_stack import NoticeStack, notice_bar
from matchtool.views.frame.painting_hold import PaintingHold
from matchtool.views.frame.status_bar import StatusBar
from matchtool.views.frame.welcome import Welcome
from matchtool.views.panels.kinds import PANELS
from matchtool.views.panels.tables.table_view import TableView
from matchtool.views.widgets import dialogs, theme
from matchtool.views.widgets.basics import Panel

LARGEST_FIRST_SIZE = (1920, 1080)


class MainWindow(Window):
    painted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        theme.apply_theme(workspace.settings["theme"])
        super().__init__(workspace)
        self._leaving = False
        self.setWindowIcon(QIcon(str(RESOURCES / "matchtool.svg")))
        self.setAcceptDrops(True)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.status = StatusBar(workspace)
        self.painting = PaintingHold(self, workspace, lambda: self.pair.is_drawn)
        host = PanelHost(workspace, self.pair, self.docks, lambda name: self.commands.actions[name].trigger())
        for kind in PANELS:
            dock = self.docks[kind.title] = Dock(kind, self, host)
            dock.panel_built.connect(self._add_row_menus)
            self.arranger.adopt(dock)
        self.commands = Commands(self)
        self.commands.draw_icons()
        self.welcome = Welcome(self.commands.actions[name] for name in ("open", "build", "demo"))
        middle = QWidget()
        middle.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # It takes what the docks leave.
        middle.setMinimumSize(self.pair.minimumSizeHint())
        self._pages = QStackedLayout(middle)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.pair)
        self.setCentralWidget(middle)
        self.setStatusBar(self.status)
        self.notices = NoticeStack(workspace.notices)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, notice_bar(self.notices))
        switches = {name: self.commands.actions[f"layout_{name}"] for name in LAYOUTS}
        self.commands.toolbar.addWidget(LayoutTabs(self.arranger, switches))
        self.arranger.switched.connect(self._enter_layout)
        self.arranger.switched.connect(self.painting.hold_briefly)
        self.status.sigma0.clicked.connect(self.commands.actions["Adjustment"].trigger)
        self.pair.hovered.connect(self.status.read_out)
        workspace.leaving.asks_about_work.connect(partial(dialogs.ask_about_unfinished, self))
        workspace.leaving.asks_about_edits.connect(self._ask_about_edits)
        workspace.saver.wants_path.connect(partial(file_commands.save_as, self))
        workspace.saver.wants_repair.connect(partial(review_problems, self))
        workspace.recovery.wants_network.connect(partial(file_commands.locate_network, self))
        workspace.builder.wants_dialog.connect(partial(build_commands.build_network, self))
        workspace.builder.wants_to_explain.connect(partial(build_commands.explain_untied, self))
        workspace.registrar.wants_attention.connect(self.docks["Report"].bring_forward)
        workspace.registrar.wants_review.connect(partial(review_commands.show_problems, self))
        workspace.programs.wants_attention.connect(self.docks["Results"].bring_forward)
        workspace.programs.dealt_with.connect(self.docks["Results"].hide)
        workspace.programs.points_added.connect(self.docks["Points"].bring_forward)
        workspace.image_set.wants_list.connect(partial(file_commands.add_images, self))
        workspace.image_set.wants_attention.connect(lambda: self.docks["Images"].bring_forward().choose_noted())
        workspace.document.replaced.connect(self._show_editor)
        workspace.document.saved_state_changed.connect(self._show_title)
        workspace.settings.changed.connect(self._follow_settings)
        if not self.restoreGeometry(QByteArray.fromBase64(workspace.settings["geometry"].encode())):
            screen = self.screen().availableSize()
            self.resize(min(screen.width(), LARGEST_FIRST_SIZE[0]), min(screen.height(), LARGEST_FIRST_SIZE[1]))
            if self.size() == screen and QApplication.platformName() != "offscreen":  # The frame would not fit.
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self._show_title()
        self._builder = QTimer(self, interval=40)
        self._builder.timeout.connect(self._build_ahead)
        self._builder.start()

    def _build_ahead(self) -> None:
        """One panel at a time while a network is chosen or read, since all at once would be a noticeable pause."""
        docks = [self.docks[stack.titles[0]] for stack in LAYOUTS[FIRST_LAYOUT].stacks]
        dock = next((dock for dock in docks if dock.built is None), None)
        if dock is None:
            self._builder.stop()
        elif isinstance(panel := dock.panel, Panel):
            panel.refresh()

    def _add_row_menus(self, panel: QWidget) -> None:
        for table in panel.findChildren(TableView):
            table.menu_opening.connect(partial(self.commands.fill_row_menu, table.source.table.name))

    def reset_layout(self) -> None:
        self.workspace.settings["columns"] = {}
        self.commands.toolbar.show()
        self.arranger.reset()

    def _enter_layout(self) -> None:
        layout = self.arranger.current
        assert layout is not None
        self.notices.hint.setText(layout.hint)
        if layout.name == "Ground":
            self.workspace.ground_control.bring_basemap()
        (self.docks[layout.focus].bring_forward() if layout.focus else self.pair.views[1]).setFocus()

    def _show_editor(self) -> None:
        dialogs.dismiss_all(self)
        self._pages.setCurrentWidget(self.pair)
        self.arranger.start()

    def _show_title(self) -> None:
        document = self.workspace.document
        name = (document.path.name if document.path else "New network").replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] \u2013 matchtool" if document.is_open else "[*]matchtool")
        self.setWindowFilePath(str(document.path or ""))
        self.setWindowModified(document.is_modified)

    def _follow_settings(self, name: str) -> None:
        if name == "theme":
            theme.apply_theme(self.workspace.settings["theme"])
            self.commands.draw_icons()
            for widget in self.findChildren(QWidget):
                if style := widget.styleSheet():  # It and all that it holds would keep the old theme's colours.
                    widget.setStyleSheet(style)

    def _ask_about_edits(self, save: Callable[[], object], discard: Callable[[], object]) -> None:
        path = self.workspace.document.path
        dialogs.ask_about_unsaved(self, path.name if path else "the new network", save, discard)

    def _leave(self) -> None:
        self._leaving = True
        self.close()

    def event(self, event: QEvent) -> bool:
        if event.type() is not QEvent.Type.UpdateRequest:
            return super().event(event)
        self.painted.emit()
        with right_of_way():
            return super().event(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._leaving or self.workspace.leaving.is_safe):
            event.ignore()
            self.workspace.leaving.quit(self._leave)
            return
        settings = self.workspace.settings
        settings["geometry"] = self.saveGeometry().toBase64().toStdString()
        self.arranger.remember()
        for part in (self, *self.docks.values()):  # One left floating would be hidden only as Python is ending.
            part.hide()
        self.workspace.close()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.workspace.opener.open_any([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])
