"""Long work reports the fraction done through a callable, which may raise Cancelled to stop it."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[float], None]
T = TypeVar("T")


def silent(fraction: float) -> None:
    """The progress of work that nobody watches."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one stage, which spans `start` to `end` of the whole."""
    return lambda fraction: progress(start + fraction * (end - start))


def tracked(items: Sequence[T], progress: Progress) -> Iterator[T]:
    stride = max(1, len(items) // 1000)
    for index, item in enumerate(items):
        if index % stride == 0:
            progress(index / len(items))
        yield item
