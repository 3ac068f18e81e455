"""Where new measures may and may not be put without being asked for."""

import numpy as np
import pytest

import matchtool
from matchtool.formats.templates.reading import read_template
from matchtool.geometry.locator import Locator
from matchtool.network.network import Network
from matchtool.tasks.building.building import build
from matchtool.tasks.building.predicting import Prediction, Predictor, describe_predictions
from matchtool.tasks.building.request import Area
from matchtool.tasks.building.scopes import gap_filling
from tests.samples import cube, measure, point
from tests.views.driver import RIGHT_BUTTON


@pytest.fixture
def stray(demo):
    return cube(demo.network.parent / "stray.cub", matchtool.open_image(demo.network.parent / "orbit_1.cub").read())


def new_serials(app):
    before = len(app.network)
    app.keys("*")
    app.click(app.left, app.left.to_screen((300, 300)), RIGHT_BUTTON)
    assert len(app.network) == before + 1
    return [each.serial for each in app.point.measures]


def test_a_stray_image_gets_no_measure_until_it_is_listed(start, demo, stray):
    app = start(demo.network, point="demo_009")
    assert set(new_serials(app)) <= set(matchtool.read_network(demo.network).serials)
    app.open(stray)
    assert "stray.cub" in new_serials(app)


def one_more(predictor, serial, other):
    request = gap_filling(predictor, Area(serial, None, other), 1, read_template("qnet"))
    [made] = build(predictor.locator.network, predictor.catalog, request).points
    return made


def test_a_stray_image_is_predicted_only_when_on_screen(start, demo, stray):
    app = start(demo.network, point="demo_009")
    image_set, serial = app.workspace.image_set, app.left.serial
    image_set.set_alignment(serial, "stray.cub", np.eye(2, 3))
    for on_screen, expected in (((), False), ((serial, "stray.cub"), True)):
        predictor = Predictor(app.workspace.analysis.locator, image_set.catalog, on_screen)
        assert ("stray.cub" in predictor.predict(serial, (300, 300))) == expected
    predictor = Predictor(app.workspace.analysis.locator, image_set.catalog)
    for other, expected in ((app.right.serial, False), ("stray.cub", True)):
        made = one_more(predictor, serial, other)
        assert bool(made.measure_on("stray.cub")) == expected


def test_a_notice_names_every_serial_number_that_is_new(app):
    predictions = [Prediction(serial, (1, 1), None) for serial in (*app.network.serials, *"wxyz")]
    text = describe_predictions(predictions, app.workspace.image_set.catalog, app.network)
    assert text.endswith("and 6 more: check by eye. New to the network: w, x, y, z.")


def test_filling_a_gap_twice(app):
    before, pair = len(app.network), list(app.selection.serials)
    for _ in range(2):
        app.selection.show_pair(*pair, app.selection.slot)
        app.trigger("fill_gap")
        app.type(app.dialog.fields["New points"], "4", enter=True)
    assert len({each.measures[0].position for each in list(app.network)[before:]}) == 8


@pytest.mark.parametrize("kind", ["ignored point", "ignored measure", "not on the other image"])
def test_a_gap_is_filled_clear_of_every_point(app, kind):
    catalog, pair = app.workspace.image_set.catalog, tuple(app.selection.serials)

    def seed(*more):
        network = Network.of(app.network.header, [*app.network, *more])
        predictor = Predictor(Locator(network, catalog.ground_model), catalog)
        return one_more(predictor, *pair)

    first = seed()
    at = first.measures[0].position
    obstacle = {
        "ignored point": first.replace(ignored=True),
        "ignored measure": point(measures=[measure(pair[0], *at, ignored=True), first.measure_on(pair[1])]),
        "not on the other image": point(measures=[measure(pair[0], *at)]),
    }[kind]
    unplaced = point("unplaced", [measure(pair[0], None, None)])
    assert np.hypot(*np.subtract(seed(obstacle, unplaced).measures[0].position, at)) > 25
