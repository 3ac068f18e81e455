"""Read, edit, register and write ISIS control networks. Importing this package imports neither Qt, pandas nor pvl."""

import importlib
from typing import TYPE_CHECKING

from matchtool.base.errors import MatchtoolError, Refused
from matchtool.base.version import __version__ as __version__
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.keywords import Keyword
from matchtool.engine.registration import register
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.formats.images.opening import open_image
from matchtool.formats.networks.files import read_network, write_network
from matchtool.formats.templates.reading import parse_template, read_template
from matchtool.network.network import Network
from matchtool.network.point import Header, Measure, Point

__all__ = [
    "Adjustment",
    "Algorithm",
    "Alignment",
    "BatchResult",
    "BuildResult",
    "Header",
    "HealthReport",
    "Keyword",
    "MatchtoolError",
    "Measure",
    "MeasureOutcome",
    "MergeResult",
    "Network",
    "Point",
    "Refused",
    "Result",
    "Status",
    "Template",
    "adjust_network",
    "align_images",
    "build_network",
    "check_network",
    "edits",
    "filter_points",
    "find_measures",
    "from_dataframe",
    "merge_networks",
    "open_camera",
    "open_image",
    "parse_template",
    "read_network",
    "read_template",
    "register",
    "register_network",
    "to_dataframe",
    "write_network",
]

# Every command and worker process imports this file, so what only scripts need is loaded at its first use.
_API_MODULES = {
    "Adjustment": "adjusting",
    "adjust_network": "adjusting",
    "Alignment": "aligning",
    "align_images": "aligning",
    "BuildResult": "building",
    "build_network": "building",
    "open_camera": "cameras",
    "HealthReport": "checking",
    "check_network": "checking",
    "filter_points": "filtering",
    "find_measures": "filtering",
    "from_dataframe": "frames",
    "to_dataframe": "frames",
    "MergeResult": "merging",
    "merge_networks": "merging",
    "BatchResult": "registering",
    "MeasureOutcome": "registering",
    "register_network": "registering",
}

if TYPE_CHECKING:
    from matchtool import edits
    from matchtool.api.adjusting import Adjustment, adjust_network
    from matchtool.api.aligning import Alignment, align_images
    from matchtool.api.building import BuildResult, build_network
    from matchtool.api.cameras import open_camera
    from matchtool.api.checking import HealthReport, check_network
    from matchtool.api.filtering import filter_points, find_measures
    from matchtool.api.frames import from_dataframe, to_dataframe
    from matchtool.api.merging import MergeResult, merge_networks
    from matchtool.api.registering import BatchResult, MeasureOutcome, register_network
else:

    def __getattr__(name: str) -> object:
        if name == "edits":
            return importlib.import_module("matchtool.edits")
        if name in _API_MODULES:
            return getattr(importlib.import_module(f"matchtool.api.{_API_MODULES[name]}"), name)
        raise AttributeError(f"module 'matchtool' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
