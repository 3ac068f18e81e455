"""The columns that show a trial adjustment, in each table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from matchtool.base.arrays import Array
from matchtool.network.numbers import RecordNumbers, Rows
from matchtool.network.tables.column import Column, Kind
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need
from matchtool.network.tables.live import CAVEATS, NO_POINT, ImageFit
from matchtool.network.texts import Texts

CANNOT_TELL = "cannot tell"
Values = Callable[[TableContext, Array], Any]


def _of_measures(name: str) -> Values:
    def values(context: TableContext, rows: Rows) -> Array:
        live = context.derived.live
        return live.of_measures(name, context.network, rows) if live else np.full(len(rows), np.nan)

    return values


def _length(context: TableContext, rows: Rows) -> Array:
    live = context.derived.live
    return live.lengths(context.network, rows) if live else np.full(len(rows), np.nan)


def _of_points(name: str) -> Values:
    def values(context: TableContext, records: RecordNumbers) -> Array:
        live = context.derived.live
        found = live.of_points(name, context.network, records) if live else np.full(len(records), NO_POINT[name])
        return found.astype(float) if found.dtype.kind == "f" else found

    return values


def _largest(context: TableContext, records: RecordNumbers) -> Array:
    """As with a measure, there is none where nothing checks it."""
    is_checked = np.isfinite(_of_points("score")(context, records))
    return np.where(is_checked, _of_points("residual")(context, records), np.nan)


def _culprit(context: TableContext, records: RecordNumbers) -> Texts:
    images = _of_points("worst_image")(context, records)
    names = context.image_texts(images[images >= 0], lambda serial: context.facts(serial).name)
    codes = np.zeros(len(images), int)
    codes[images >= 0] = np.where(_of_points("is_ambiguous")(context, records)[images >= 0], 1, names.codes + 2)
    return Texts(codes, np.append([b"", CANNOT_TELL.encode()], names.labels))


def _caveat(context: TableContext, records: RecordNumbers) -> Texts:
    return Texts.named(_of_points("caveat")(context, records).astype(int), CAVEATS)


def _fit(context: TableContext, serial: str) -> ImageFit:
    live = context.derived.live
    return live.images.get(serial, ImageFit()) if live else ImageFit()


def _of_images(read: Callable[[ImageFit], float]) -> Values:
    def values(context: TableContext, images: Array) -> Array:
        return np.array([read(_fit(context, context.store.serials[image])) for image in images.tolist()], float)

    return values


def _correction(axis: int) -> Values:
    return _of_images(lambda fit: fit.corrections[0, axis])


def _image_note(context: TableContext, images: Array) -> Texts:
    return context.image_texts(images, lambda serial: _fit(context, serial).note)


def _live(name: str, title: str, values: Values, help: str, kind: Kind = "number", **more: Any) -> Column:
    return Column(name, title, kind, values, help, needs=Need.LIVE, uses_images=True, **more)


_PIXELS = "in pixels of the detector, from the trial adjustment"
_SCORE = "in sigmas, allowing for what the trial adjustment absorbs. Over 4 is suspect"

# fmt: off
LIVE_MEASURE_COLUMNS = (
    _live("live", "Live", _length, f"Its residual now, {_PIXELS}", shown=True),
    _live("score", "Score", _of_measures("score"), f"Its residual {_SCORE}", digits=1),
    _live("sample_live", "Sample live", _of_measures("sample"), f"Its sample residual now, {_PIXELS}"),
    _live("line_live", "Line live", _of_measures("line"), f"Its line residual now, {_PIXELS}"),
)
LIVE_POINT_COLUMNS = (
    _live("live", "Live", _largest, f"Its largest residual now, {_PIXELS}", shown=True),
    _live("score", "Score", _of_points("score"), f"Its least likely residual, {_SCORE}", digits=1),
    _live("culprit", "Culprit", _culprit, "The image of the measure that scores most, if that can be told", "text"),
    _live("live_note", "Live note", _caveat, "Why the trial adjustment held it or left it out", "text"),
)
LIVE_IMAGE_COLUMNS = (
    _live("rms", "RMS", _of_images(lambda fit: fit.rms[2]),
          f"The root mean square of its sample and line residuals, {_PIXELS}"),
    _live("sample_rms", "Sample RMS", _of_images(lambda fit: fit.rms[0]),
          f"The root mean square of its sample residuals, {_PIXELS}"),
    _live("line_rms", "Line RMS", _of_images(lambda fit: fit.rms[1]),
          f"The root mean square of its line residuals, {_PIXELS}"),
    _live("turned", "Turned", _of_images(lambda fit: fit.turn),
          "Degrees through which the trial adjustment turned its camera", digits=4),
    _live("moved", "Moved", _of_images(lambda fit: fit.shift),
          "Metres by which the trial adjustment moved its camera", digits=1),
    *(_live(f"{name.lower()}_correction", name, _correction(axis),
            f"Degrees that the trial adjustment added to its camera's {name}", digits=4)
      for axis, name in enumerate(("RA", "DEC", "Twist"), 3)),
    *(_live(f"{name.lower()}_correction", name, _correction(axis),
            f"Metres that the trial adjustment added to its camera's {name}", digits=1)
      for axis, name in enumerate("XYZ")),
    _live("used", "Used", _of_images(lambda fit: fit.measures),
          "How many of its measures took part in the trial adjustment", digits=0),
    _live("live_note", "Live note", _image_note, "Why the trial adjustment held it or left it out", "text"),
)
# fmt: on
