from types import SimpleNamespace

import numpy as np
from PySide6.QtGui import QImage, QPainter

from matchtool.views.images import drawing


def test_the_legend_leaves_out_the_entries_that_do_not_fit(app, monkeypatch):
    layer, written = app.right.markers, []
    layer.markers = layer.markers._replace(states=np.arange(len(layer.markers.slots)) % 3)
    monkeypatch.setattr(drawing, "draw_text", lambda painter, x, y, text, colour: written.append((x, text)))
    picture = QImage(900, 50, QImage.Format.Format_RGB32)
    with QPainter(picture) as painter:
        layer.paint_legend(painter, SimpleNamespace(middle=np.array([450, 25])))
        whole, written[:] = list(written), []
        # The third entry's name would be cut off just after it starts.
        layer.paint_legend(painter, SimpleNamespace(middle=np.array([whole[2][0] / 2 + 2, 25])))
    assert [text for _, text in whole[:3]] == ["Free", "Ground", "Ignored"]
    assert written == whole[:2]
