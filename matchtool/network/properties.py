"""The fields of a header that a user edits: the network's id, target and description."""

from collections.abc import Mapping
from dataclasses import replace

from matchtool.network.network import Network
from matchtool.network.point import Header

Properties = Mapping[str, str]
"""Values for some of those fields, by name."""

LABELS = {"network_id": "id", "target": "target", "description": "description"}


def stated(text: str) -> str:
    """A text network says Null for a field that is empty."""
    return "" if text.casefold() == "null" else text


def known_target(name: str) -> str:
    """The name, or nothing if it names no body."""
    return "" if name.strip().casefold() in ("null", "none", "unknown") else name.strip()


def are_other_bodies(first: str, second: str) -> bool:
    return len({known_target(name).casefold() for name in (first, second)} - {""}) > 1


def properties_of(header: Header) -> dict[str, str]:
    return {name: getattr(header, name) for name in LABELS}


def with_properties(network: Network, properties: Properties) -> Network:
    return replace(network, header=network.header.replace(**properties)) if properties else network


def changes_to(header: Header, wanted: Properties) -> dict[str, str]:
    """Those of `wanted` that the header does not have already."""
    return {name: value for name, value in wanted.items() if stated(getattr(header, name)) != stated(value)}
