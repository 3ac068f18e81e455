import numpy as np
import pvl

from matchtool import register
from matchtool.tasks.registering.engine_statistics import engine_statistics, groups_text, template_echo
from matchtool.tasks.registering.plan import MeasureRef
from matchtool.tasks.registering.worker import Outcome
from tests.samples import shifted, template, texture


def test_gruens_figures_cover_the_points_that_passed_each_check():
    ground, settings, at = texture(), template("AdaptiveGruen", RadioShiftTolerance=10), (80, 80)
    results = [
        register(settings, ground, at, other, at) for other in (shifted(ground, 0.5, 0), ground - 30, ground * np.nan)
    ]
    outcomes = [Outcome.of(MeasureRef(0, "", at, None), result) for result in results]
    groups = pvl.loads(groups_text(engine_statistics(settings, outcomes)))
    assert dict(groups["AutoRegStatistics"]) == {"Total": 3, "Successful": 1, "Failure": 2}
    assert groups["PatternChipFailures"]["PatternNotEnoughValidData"] == 0
    assert (groups["GruenFailures"]["RadShiftExceeded"], groups["GruenFailures"]["NotEnoughPoints"]) == (1, 1)
    figures = groups["GruenStatistics"]
    assert figures["TotalIterations"] == sum(result.gruen.iterations for result in results)
    assert (figures["RadioShiftMaximum"], figures["RadioShiftStandardDeviation"]) == (results[0].gruen.shift, None)
    assert figures["EigenStandardDeviation"] > 0
    assert groups["GruenParameters"]["AffineTolerance"] == "Unbounded"


def test_the_echo_has_only_what_the_template_gives():
    assert list(template_echo(template(PatternChip_ValidMinimum=3))) == [
        "Algorithm", "Tolerance", "PatternSamples", "PatternLines", "PatternMinimum", "SearchSamples", "SearchLines",
    ]  # fmt: skip
