from numba.core import event

from matchtool.models.compiling import COMPILING, QUIET_LOOKS, CompileWatch
from matchtool.models.registration.preview import Pairing


def test_the_window_says_that_it_is_compiling_for_as_long_as_it_is(app, monkeypatch):
    preview, register = app.workspace.preview, Pairing.preview_with
    watch = CompileWatch(app.workspace.notices, app.window)
    with app.holding() as gate:

        def compile_first(*arguments):
            with event.trigger_event("numba:compile"):
                gate.wait()
            return register(*arguments)

        monkeypatch.setattr(Pairing, "preview_with", compile_first)
        preview.refresh()
        app.wait_until(lambda: preview.shown.message == COMPILING and COMPILING in " ".join(app.on_screen))
    for _ in range(QUIET_LOOKS):
        watch.look()
    assert preview.shown.result is not None
    assert COMPILING not in " ".join(app.on_screen)
