import numpy as np

from matchtool.network.measure_ids import measure_id, rows_of_ids
from matchtool.network.tables.measure_columns import MEASURES


def ids_of(app, *point_ids):
    """The second measure of each point."""
    network = app.network
    return np.array([measure_id(network, network.find(name), network[name].measures[1].serial) for name in point_ids])


def cells(app, ids, name="status"):
    return MEASURES[name].cells(app.workspace.analysis.context, rows_of_ids(app.network, ids))


def test_statuses_follow_batches_accepting_undo_and_hand_edits(app):
    registrar, points = app.workspace.registrar, app.workspace.points
    ids = ids_of(app, "demo_009")
    before = app.network
    points.set_filter("status = failed")
    registrar.register_measures(ids, app.workspace.templates.template.changed({"Algorithm.Tolerance": 1.0}))
    app.settle()
    assert (cells(app, ids), cells(app, ids, "reason")) == (["failed"], ["fit misses Tolerance"])
    assert app.network is before
    assert not app.document.is_modified
    assert points.keys.tolist() == [app.network.find("demo_009")]

    registrar.accept(np.r_[ids])
    app.settle()
    assert app.said[-1].startswith("Accepted demo_009 on")
    assert "best peak" in app.said[-1]
    peak = app.network["demo_009"].measures[1]
    assert cells(app, ids) == ["accepted"]
    assert peak.type == "Manual"
    for key, status in (("U", "failed"), ("U", ""), ("Ctrl+Shift+Z", "failed")):
        app.keys(key)
        assert cells(app, ids) == [status]

    registrar.register_measures(ids)
    app.settle()
    assert cells(app, ids) == ["good"]
    assert np.allclose(app.network["demo_009"].measures[1].position, peak.position, atol=0.8)
    app.go_to("demo_009", peak.serial)
    app.keys("Right")
    assert cells(app, ids) == [""]
    app.keys("U")
    assert cells(app, ids) == ["good"]
