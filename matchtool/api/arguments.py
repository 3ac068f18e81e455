"""Check the arguments that the public functions share, and turn them into what tasks take."""

import math
import numbers
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np

from matchtool.base.arrays import Position
from matchtool.base.errors import MatchtoolError
from matchtool.base.progress import Progress, silent
from matchtool.base.wording import shortened
from matchtool.engine.template import Template
from matchtool.formats.templates.reading import parse_template, read_template
from matchtool.network.network import Network
from matchtool.tasks.project.catalog import Catalog, image_names, match_images, open_listed

FileName = str | PathLike[str]
Templates = Template | FileName | Mapping[str, Any]
Images = FileName | Iterable[FileName]
"""A list file, folder, glob or image file, or several of them."""


def refusal(name: str, allowed: str, value: object) -> MatchtoolError:
    return MatchtoolError(f"{name} must be {allowed}, not {shortened(repr(value))}")


def need_network(network: object) -> None:
    if not isinstance(network, Network):
        raise refusal("network", "a Network, such as read_network gives", network)


def finite_number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise refusal(name, "a finite number", value)
    return float(value)


def checked_progress(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise refusal("progress", "a function of the share done", progress)
    return progress or silent


def checked_position(value: Any) -> Position:
    try:
        sample, line = value
    except (TypeError, ValueError):
        raise refusal("A position", "(sample, line)", value) from None
    return finite_number("sample", sample), finite_number("line", line)


def one_or_many(name: str, allowed: str, value: Any, kinds: tuple[type, ...]) -> list[Any]:
    """A list of the values, whether one was given or several."""
    if isinstance(value, kinds):
        return [value]
    items = list(value) if isinstance(value, Iterable) else [value]
    for item in items:
        if not isinstance(item, kinds):
            raise refusal(name, allowed, item)
    return items


def catalog_of(network: Network, images: Images | None) -> Catalog:
    """The images, matched to the network's serial numbers."""
    listed = []
    if images is not None:
        sources = one_or_many("images", "the names of list files, folders or images", images, (str, PathLike))
        listed = open_listed(image_names([str(source) for source in sources]))
    return match_images(network.serials, listed)


def template_of(template: Templates) -> Template:
    if isinstance(template, str | PathLike):
        return read_template(template)
    if isinstance(template, Mapping):
        return parse_template(template)
    if not isinstance(template, Template):
        raise refusal("template", "a Template, a file or a shipped template's name", template)
    return template


def whole(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise refusal(name, f"a whole number from {least:,} to {most:,}", value)
    return int(value)
