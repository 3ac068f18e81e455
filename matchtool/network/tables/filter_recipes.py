"""qnet's point and cube filters, each as a few fields that spell a filter."""

from collections.abc import Callable
from typing import NamedTuple

from matchtool.base.parsing import parse_number
from matchtool.network.point import MEASURE_TYPES, PointType
from matchtool.network.statuses import GRADES
from matchtool.network.tables.filters import quoted

ANY = "Any"
WANTS_A_LOOK = "failed or doubtful"
_STATES = (ANY, "Yes", "No")


class Recipe(NamedTuple):
    title: str
    fields: dict[str, tuple[str, ...]]
    """Each with its choices, or with none if it is typed."""
    spell: Callable[..., str]
    """Takes the text of each field."""


def _all(*clauses: str) -> str:
    return " and ".join(filter(None, clauses))


def _range(column: str, above: str, below: str) -> str:
    return _all(*(f"{column} {sign} {limit}" for sign, limit in ((">", above), ("<", below)) if limit))


def _between(title: str, column: str, unit: str = "", of_any_measure: bool = False) -> Recipe:
    def spell(above: str, below: str) -> str:
        clause = _range(column, above, below)
        return f"any({clause})" if of_any_measure and clause else clause

    return Recipe(title, {f"Above {unit}".strip(): (), f"Below {unit}".strip(): ()}, spell)


def _state(clause: str, wanted: str) -> str:
    if wanted == ANY:
        return ""
    return clause if wanted == "Yes" else f"not {clause}"


def _type(name: str) -> str:
    return "" if name == ANY else f"type = {name}"


def _measure_state(kind: str, ignored: str, locked: str) -> str:
    clause = _all(_type(kind), _state("ignored", ignored), _state("locked", locked))
    return clause and f"any({clause})"


def _box(south: str, north: str, west: str, east: str) -> str:
    try:
        start, width = parse_number(west) % 360, parse_number(east) - parse_number(west)
    except ValueError:
        return _all(_range("latitude", south, north), _range("longitude", west, east))
    end = (start + width) % 360
    across = f"longitude >= {start:.10g} {'and' if start <= end else 'or'} longitude <= {end:.10g}"
    return _all(_range("latitude", south, north), "" if width >= 360 else f"({across})")


def _on_images(names: str) -> str:
    clauses = [f"image ~ {quoted(name.strip())}" for name in names.split(",") if name.strip()]
    return " or ".join(clauses)


def _status(status: str) -> str:
    return "any(status = failed or status = doubtful)" if status == WANTS_A_LOOK else f"any(status = {status})"


def _closest(distance: str, unit: str) -> str:
    return _range("closest" if unit == "Pixels" else "closest_metres", "", distance)


# fmt: off
RECIPES = {
    "points": (
        _between("Jigsaw error", "residual", "(pixels)"),
        _between("Registration error", "shift", "(pixels)"),
        Recipe("Point id", {"Id, with * and ?": ()}, lambda pattern: pattern and f"id ~ {quoted(pattern)}"),
        _between("Number of measures", "measures"),
        Recipe("Point type and state", {"Type": (ANY, *PointType), "Ignored": _STATES, "Locked": _STATES},
               lambda kind, ignored, locked: _all(_type(kind), _state("(ignored or usable = 0)", ignored),
                   _state("locked", locked))),
        Recipe("Latitude and longitude",
               {"South": (), "North": (), "West (degrees east)": (), "East (degrees east)": ()}, _box),
        Recipe("Near another point", {"Within (metres)": ()}, lambda metres: _range("nearest", "", metres)),
        Recipe("Measure type and state", {"Type": (ANY, *MEASURE_TYPES), "Ignored": _STATES, "Locked": _STATES},
               _measure_state),
        _between("Goodness of fit", "fit", of_any_measure=True),
        Recipe("Measured on images", {"Names, with commas between": ()}, _on_images),
        Recipe("Registration status", {"Status": (WANTS_A_LOOK, *GRADES[:0:-1])}, _status),
        _between("Live residual", "live", "(pixels)"),
        _between("Score", "score", "(sigmas)"),
    ),
    "images": (
        Recipe("Name", {"Name, with * and ?": ()}, _on_images),
        _between("Number of points", "points"),
        Recipe("Two points close together", {"Closer than": (), "Unit": ("Pixels", "Metres")}, _closest),
    ),
}
# fmt: on
