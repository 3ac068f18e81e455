"""The algorithms that a template can name."""

import logging
from functools import cache
from importlib.metadata import entry_points

from matchtool.engine.algorithm import Algorithm
from matchtool.engine.algorithms.correlation import MaximumCorrelation
from matchtool.engine.algorithms.difference import MinimumDifference
from matchtool.engine.algorithms.gruen import AdaptiveGruen
from matchtool.engine.algorithms.phase import PhaseCorrelation
from matchtool.engine.algorithms.structure import StructureCorrelation

ENTRY_POINT_GROUP = "matchtool.algorithms"
BUILT_IN: tuple[type[Algorithm], ...] = (
    MaximumCorrelation,
    MinimumDifference,
    AdaptiveGruen,
    PhaseCorrelation,
    StructureCorrelation,
)


@cache
def algorithms() -> dict[str, Algorithm]:
    """Built-in algorithms, then plug-ins, by name. A broken plug-in is logged and left out."""
    found = {kind.name: kind() for kind in BUILT_IN}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            algorithm = entry.load()()
            if not isinstance(algorithm, Algorithm):
                raise TypeError("it is not a subclass of matchtool.Algorithm")
            if algorithm.name in found:
                raise ValueError(f"the name {algorithm.name} is taken")
            found[algorithm.name] = algorithm
        except Exception as error:
            logging.getLogger("matchtool").warning("The plug-in %s was left out: %s", entry.value, error)
    return found
