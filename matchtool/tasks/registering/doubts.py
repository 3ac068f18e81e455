"""The one rule for doubting a match that ISIS accepts. It changes no number, and refuses nothing."""

from typing import NamedTuple

from matchtool.engine.result import Result


class Doubt(NamedTuple):
    reason: str
    """A few words, the same for every doubt of its kind."""
    sentence: str


def of_peak(result: Result) -> list[Doubt]:
    if result.succeeded and result.correlation_sign == -1:
        return [Doubt("reversed contrast", "Light and dark are exchanged.")]
    return []
