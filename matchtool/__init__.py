"""Read, edit, register and write ISIS control networks. Importing this package imports neither Qt, pandas nor pvl."""

from matchtool import edits
from matchtool.api.aligning import Alignment, align_images
from matchtool.api.checking import HealthReport, check_network
from matchtool.api.filtering import filter_points, find_measures
from matchtool.api.frames import from_dataframe, to_dataframe
from matchtool.api.registering import BatchResult, MeasureOutcome, register_network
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
    "Algorithm",
    "Alignment",
    "BatchResult",
    "Header",
    "HealthReport",
    "Keyword",
    "MatchtoolError",
    "Measure",
    "MeasureOutcome",
    "Network",
    "Point",
    "Refused",
    "Result",
    "Status",
    "Template",
    "align_images",
    "check_network",
    "edits",
    "filter_points",
    "find_measures",
    "from_dataframe",
    "open_image",
    "parse_template",
    "read_network",
    "read_template",
    "register",
    "register_network",
    "to_dataframe",
    "write_network",
]
