"""The groups of statistics that ISIS's registration programs print."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from matchtool.engine.result import Status
from matchtool.engine.template import Template
from matchtool.formats.pvl_objects import to_text
from matchtool.tasks.registering.worker import Outcome

Groups = dict[str, dict[str, object]]
_STATUS_GROUPS = {
    "Successes": (Status.SUCCESS_PIXEL, Status.SUCCESS_SUB_PIXEL),
    "PatternChipFailures": (Status.PATTERN_NOT_ENOUGH_VALID_DATA, Status.Z_SCORE_NOT_MET),
    "FitChipFailures": (Status.FIT_CHIP_NO_DATA, Status.TOLERANCE_NOT_MET),
    "SurfaceModelFailures": (
        Status.SURFACE_NOT_ENOUGH_VALID_DATA,
        Status.SURFACE_SOLUTION_INVALID,
        Status.SURFACE_DISTANCE_INVALID,
    ),
}
_GRUEN_FAILURES = (
    "NotEnoughPoints", "CholeskyFailed", "EigenSolutionFailed", "AffineNotInvertable", "MaxIterationsExceeded",
    "RadShiftExceeded", "RadGainExceeded", "MaxEigenExceeded", "AffineDistExceeded",
)  # fmt: skip
_GRUEN_CHECKS = {"Eigen": "MaxEigenExceeded", "RadioShift": "RadShiftExceeded", "RadioGain": "RadGainExceeded"}
_GRUEN_PARAMETERS = (
    "MaximumIterations", "AffineScaleTolerance", "AffineShearTolerance", "AffineTranslationTolerance",
    "AffineTolerance",
    "SpiceTolerance", "RadioShiftTolerance", "RadioGainMinTolerance", "RadioGainMaxTolerance", "DefaultRadioGain",
    "DefaultRadioShift",
)  # fmt: skip
_ECHOED = (
    "Algorithm.Name", "Algorithm.Tolerance", "Algorithm.SubpixelAccuracy", "Algorithm.ReductionFactor",
    "Algorithm.Gradient",
    "PatternChip.Samples", "PatternChip.Lines", "PatternChip.ValidMinimum", "PatternChip.ValidMaximum",
    "PatternChip.MinimumZScore", "PatternChip.ValidPercent", "SearchChip.Samples", "SearchChip.Lines",
    "SearchChip.ValidMinimum", "SearchChip.ValidMaximum", "SearchChip.SubchipValidPercent",
    "SurfaceModel.DistanceTolerance", "SurfaceModel.WindowSize",
)  # fmt: skip


def groups_text(groups: Groups) -> str:
    """The groups as PVL. ISIS's programs print NULL for a missing figure, which may be given as that word."""
    texts = []
    for name, values in groups.items():
        group = {key: None if value == "NULL" else value for key, value in values.items()}
        texts.append(to_text({name: group}, null="NULL"))
    return "\n".join(texts)


def engine_statistics(template: Template, outcomes: Sequence[Outcome]) -> Groups:
    counts = Counter(outcome.status for outcome in outcomes)
    good = sum(outcome.succeeded for outcome in outcomes)
    groups: Groups = {
        "AutoRegStatistics": {"Total": len(outcomes), "Successful": good, "Failure": len(outcomes) - good}
    }
    for name, statuses in _STATUS_GROUPS.items():
        groups[name] = {status.replace("PatternChip", "Pattern"): counts[status] for status in statuses}
    if template.algorithm.name == "AdaptiveGruen":
        groups |= _gruen_groups(template, outcomes)
    if added := {str(status): counts[status] for status in list(Status)[10:] if counts[status]}:
        groups["MatchtoolFailures"] = dict(added)
    return groups


def template_echo(template: Template, with_defaults: bool = False) -> dict[str, object]:
    echo: dict[str, object] = {}
    for key in _ECHOED:
        group, name = key.split(".")
        if name in ("Samples", "Lines", "ValidMinimum", "ValidMaximum"):
            name = group.removesuffix("Chip") + name.removeprefix("Valid")
        if key in template.given or (with_defaults and not key.endswith(("ValidMinimum", "ValidMaximum"))):
            echo["Algorithm" if name == "Name" else name] = template[key]
    return echo


def spread(name: str, values: Sequence[float]) -> dict[str, float | None]:
    """Minimum, average, maximum and sample standard deviation; None where there are too few values."""
    measures: dict[str, Any] = {"Minimum": np.min, "Average": np.mean, "Maximum": np.max}
    found = {name + suffix: float(measure(values)) if values else None for suffix, measure in measures.items()}
    return found | {f"{name}StandardDeviation": float(np.std(values, ddof=1)) if len(values) > 1 else None}


def _gruen_groups(template: Template, outcomes: Sequence[Outcome]) -> Groups:
    counts = Counter[str]()
    series: dict[str, list[float]] = {"Iteration": [], "Eigen": [], "RadioShift": [], "RadioGain": []}
    for outcome in outcomes:
        counts.update(dict(outcome.counts))
        if outcome.gruen:
            reason, converged, iterations, shift, gain = outcome.gruen
            counts.update({"TotalIterations": iterations, reason or "": 1})
            # Each figure covers the points that passed its check, and the checks come in this order.
            if converged:
                found = {"Iteration": iterations, "Eigen": outcome.fit or 0.0, "RadioShift": shift, "RadioGain": gain}
                for name, value in found.items():
                    if name in _GRUEN_CHECKS and reason == _GRUEN_CHECKS[name]:
                        break
                    series[name].append(value)
    figures: dict[str, object] = {"TotalIterations": counts["TotalIterations"]}
    for name, values in series.items():
        figures |= {key: "NULL" if value is None else value for key, value in spread(name, values).items()}
    parameters = {name: template[f"Algorithm.{name}"] for name in _GRUEN_PARAMETERS}
    if parameters["AffineShearTolerance"] is None:
        parameters["AffineShearTolerance"] = parameters["AffineScaleTolerance"]
    return {
        "GruenFailures": {
            "Name": "AdaptiveGruen",
            "Mode": "Adaptive",
            **{name: counts[name] for name in _GRUEN_FAILURES},
        },
        "GruenStatistics": figures,
        "GruenParameters": {name: "Unbounded" if value is None else value for name, value in parameters.items()},
    }
