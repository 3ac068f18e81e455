from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox

import matchtool
from matchtool.views.frame.template_chooser import PURPOSES


def template_menu(app):
    menu = app.window.commands.template_chooser.menu()
    menu.aboutToShow.emit()
    return {action.text().partition(" ")[0]: action for action in menu.actions() if action.isCheckable()}


def ticked(app):
    return [name for name, action in template_menu(app).items() if action.isChecked()]


def test_a_bare_name_gets_an_extension_and_replaces_nothing_unasked(app, tmp_path, monkeypatch):
    app.answer_file_dialogs(tmp_path / "apollo.v2", kind="Text network (*.pvl *.net)")
    app.trigger("save_as")
    assert matchtool.read_network(tmp_path / "apollo.v2.pvl").format == "pvl"
    theirs = tmp_path / "mine.def"
    theirs.write_text("theirs")
    for reply, is_kept in ((QMessageBox.StandardButton.No, True), (QMessageBox.StandardButton.Yes, False)):
        typed = iter([str(tmp_path / "mine"), ""])
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, typed=typed: (next(typed), ""))
        monkeypatch.setattr(QMessageBox, "exec", lambda _, reply=reply: reply)
        app.trigger("save_template")
        assert (theirs.read_text() == "theirs") == is_kept
    assert not (tmp_path / "mine").exists()


def test_saved_templates_are_in_the_menu_until_they_are_gone(start, tmp_path):
    app = start()
    assert set(PURPOSES) == set(app.workspace.templates.shipped)
    assert ticked(app) == ["qnet"]
    app.answer_file_dialogs(tmp_path / "mine")
    app.trigger("save_template")
    assert ticked(app) == ["mine.def"]
    template_menu(app)["wide"].trigger()
    app.keys("Ctrl+Q")
    app = start()
    assert ticked(app) == ["wide"]
    template_menu(app)["mine.def"].trigger()
    app.settle()
    assert ticked(app) == ["mine.def"]
    template_menu(app)["wide"].trigger()
    (tmp_path / "mine.def").unlink()
    template_menu(app)["mine.def"].trigger()
    app.settle()
    assert "mine.def" in app.said[-1]
    assert "mine.def" not in template_menu(app)


def test_open_network_says_what_is_not_one(app, demo, tmp_path):
    log = tmp_path / "jigsaw.log"
    log.write_text("Iteration 1\nSigma0 0.5\n")
    sources = list(app.workspace.image_set.sources)
    for path, ending in ((log, "."), (demo.network.with_name("orbit_2.cub"), ", but an image.")):
        app.answer_file_dialogs(path)
        app.trigger("open")
        assert app.said[-1] == f"{path.name}: This is not a network{ending}"
    assert list(app.workspace.image_set.sources) == sources


def test_a_dropped_log_is_left_out_but_a_list_of_missing_images_is_not(app, demo, tmp_path):
    log, listed = tmp_path / "jigsaw.log", tmp_path / "cubes.txt"
    log.write_text("From = a.cub\nTo = b.cub\nSigma0 0.5\n")
    listed.write_text("gone/a.cub\ngone/b.cub\n")
    for others in ([listed], [demo.network]):
        app.workspace.opener.open_any([str(path) for path in (log, *others)])
        app.settle()
        assert any(text.endswith("template: jigsaw.log.") for text in app.on_screen)
        names = [Path(source).name for source in app.workspace.image_set.sources]
        assert (log.name in names, listed.name in names) == (False, listed in others)
