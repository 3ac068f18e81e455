"""Read, register and write ISIS control networks. Importing this package does not import Qt."""

from matchtool.base.errors import MatchtoolError
from matchtool.base.version import __version__ as __version__
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.keywords import Keyword
from matchtool.engine.registration import register
from matchtool.engine.result import Result, Status
from matchtool.engine.template import Template
from matchtool.formats.images.opening import open_image
from matchtool.formats.networks.files import read_network, write_network
from matchtool.formats.templates.reading import parse_template, read_template

__all__ = [
    "Algorithm",
    "Keyword",
    "MatchtoolError",
    "Result",
    "Status",
    "Template",
    "open_image",
    "parse_template",
    "read_network",
    "read_template",
    "register",
    "write_network",
]
