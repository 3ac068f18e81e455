"""Errors whose message is fit to show to a user as it stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


class MatchtoolError(Exception):
    """Bad input, or a request that cannot be met. The message names the file, the place and the cause."""


class Refused(MatchtoolError):
    """An edit that the lock or reference rules forbid."""


class Cancelled(Exception):
    """Raised inside a job to unwind it."""


def located(source: object, line: int | None, cause: str) -> str:
    return f"{source}, line {line}: {cause}" if line else f"{source}: {cause}"


@contextmanager
def file_errors(path: str | PathLike[str], verb: str = "read") -> Iterator[None]:
    """Turn the operating system's errors into messages that name the file."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise MatchtoolError(f"{path}: cannot be {verb}: {cause[:1].lower()}{cause[1:]}") from error
