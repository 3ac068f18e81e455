"""ISIS labels as the JSON that ISIS and GDAL keep in a TIFF's metadata. Numbers stay text."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from matchtool.formats.images.labels import HEX_DATA, has_data, keyword
from matchtool.formats.pvl import Block, Statement

DOMAIN = "json:ISIS3"
EARLY_DOMAIN = "USGS"
"""Development versions of ISIS kept the label here, and each attached object as an item of its own."""
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,8}")


def embedded_label(dataset: Any) -> Block | None:
    """The root of the label in a rasterio dataset, if it has one with an IsisCube."""
    for domain in (DOMAIN, EARLY_DOMAIN):
        root = Block("", "")
        for name, text in dataset.tags(ns=domain).items():
            known = {(block.name, block.get("Name")) for block in root.blocks}
            root.blocks += [block for block in _objects(name, text) if (block.name, block.get("Name")) not in known]
        if root.child("IsisCube"):
            return root
    return None


def _objects(name: str, text: str) -> list[Block]:
    """The top-level objects in one item of metadata."""
    # Where the whole domain is one document, rasterio has cut it in two at its first colon or equals sign.
    document = text
    if name.lstrip().startswith("{"):
        document = f"{name}={text}" if name.count('"') % 2 else f"{name}:{text}"
    with suppress(ValueError, AttributeError, TypeError, RecursionError):
        content = json.loads(document, parse_float=str, parse_int=str)
        if content.get("_type") == "object" or "Bytes" in content:
            content = {name: content}
        blocks = _block("", content.get("Root", content)).blocks
        for block in blocks:
            if has_data(block):
                block.statements = [_as_hex_data(each) for each in block.statements]
        return blocks
    return []


def _as_hex_data(statement: Statement) -> Statement:
    return statement._replace(name=HEX_DATA) if statement.name == "Data" else statement


def _block(name: str, content: dict[str, Any]) -> Block:
    kind = "Group" if content.get("_type") == "group" else "Object"
    block = Block(kind, str(content.get("_container_name", name)))
    for key, item in content.items():
        if _is_block(item):
            block.blocks.append(_block(key, item))
        elif isinstance(item, list) and item and all(map(_is_block, item)):
            block.blocks += [_block(key, each) for each in item]
        elif key == HEX_DATA or not key.startswith("_"):
            block.statements.append(_statement(key, item))
    return block


def _is_block(item: Any) -> bool:
    return isinstance(item, dict) and ("_type" in item or not {"value", "Value"} & item.keys())


def _statement(name: str, item: Any) -> Statement:
    value, unit = _value_and_unit(item)
    if not isinstance(value, list):
        return keyword(name, value, unit)
    elements = list(_flattened(value))
    return keyword(name, [text for text, _ in elements], unit or next((each for _, each in elements if each), ""))


def _value_and_unit(item: Any) -> tuple[Any, str]:
    if not isinstance(item, dict):
        return item, ""
    lowered = {key.lower(): value for key, value in item.items()}
    unit = lowered.get("unit") or lowered.get("units") or ""
    return lowered.get("value", ""), str(unit[0] if isinstance(unit, list) else unit)


def _flattened(items: list[Any]) -> Iterator[tuple[Any, str]]:
    for item in items:
        value, unit = _value_and_unit(item)
        if isinstance(value, list):
            yield from _flattened(value)
        else:
            yield value, unit


def to_json(block: Block) -> dict[str, Any]:
    """In GDAL's form, where an object with a Name, or one that repeats, is keyed by more than its kind."""
    content: dict[str, Any] = {"_type": block.kind.lower()} if block.kind else {}
    for statement in block.statements:
        value: Any = [_typed(item) for item in statement.items] if statement.items else _typed(statement.value)
        if statement.name == HEX_DATA:
            value = statement.value
        content[statement.name] = {"value": value, "unit": statement.unit} if statement.unit else value
    for inner in block.blocks:
        key = f"{inner.name}_{inner.get('Name')}" if inner.get("Name") and inner.name != "BandBin" else inner.name
        while key in content:
            key += "_2"
        content[key] = to_json(inner)
        if key != inner.name:
            content[key]["_container_name"] = inner.name
    return content


def _typed(text: str) -> object:
    """A number only if it comes back as the same text: the zeros of `698713127.000` are part of a serial number."""
    if _INTEGER.fullmatch(text):
        return int(text)
    with suppress(ValueError):
        if repr(float(text)) == text and text not in ("nan", "inf", "-inf"):
            return float(text)
    return text
