"""The label of an image that is written from one band of another, to be placed and labelled as its source is."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.formats.images.image import Image
from matchtool.formats.images.labels import has_data, is_hex_data, keyword
from matchtool.formats.images.mapping_writing import mapping_for
from matchtool.formats.pvl import Block, fold


class Attachment(NamedTuple):
    """An object beside the IsisCube. Its block no longer says where its data is."""

    block: Block
    data: bytes | None


class OutputLabel(NamedTuple):
    groups: list[Block]
    """What the IsisCube holds besides its Core."""
    attachments: list[Attachment]
    text: str
    """The source of the statements that were read from text."""


def output_label(image: Image) -> OutputLabel:
    whole = image.whole_label() if image.label else None
    label = whole.root.child("IsisCube") if whole else None
    groups = [block for block in (label.blocks if label else ()) if fold(block.name) != "core"]
    groups = [_for_band(block, image) if fold(block.name) == "bandbin" else block for block in groups]
    if image.projection and not (image.label and image.placement.label_holds):
        groups = [block for block in groups if fold(block.name) != "mapping"]
        if mapping := _new_mapping(image):
            groups.append(mapping)
    if whole is None or label is None:
        return OutputLabel(groups, [], "")
    attachments = []
    for block in whole.root.blocks:
        if fold(block.name) in ("isiscube", "label"):
            continue
        if not has_data(block):
            attachments.append(Attachment(block, None))
            continue
        with suppress(MatchtoolError):  # The source has lost this object's data too.
            attachments.append(Attachment(_without_place(block), whole.data(block)))
    image.check_unchanged()  # The label was read again by name, and must be that of the pixels.
    return OutputLabel(groups, attachments, whole.text)


def cube_loss(image: Image) -> str:
    """What a cube made from this image cannot hold, or nothing."""
    if image.projection and not image.placement.label_holds and _new_mapping(image) is None:
        return f"No Mapping group can place the cube as {image.path.name} is placed, so it has none. A .tif would."
    return ""


def _new_mapping(image: Image) -> Block | None:
    assert image.projection is not None
    return mapping_for(image.projection, image.target, image.mapping_group)


def _for_band(band_bin: Block, image: Image) -> Block:
    index = image.band_numbers[image.band - 1] - 1
    statements = [
        keyword(each.name, each.items[index], each.unit) if len(each.items) == image.file_bands > 1 else each
        for each in band_bin.statements
    ]
    return replace(band_bin, statements=statements)


def _without_place(block: Block) -> Block:
    statements = [
        each
        for each in block.statements
        if not (fold(each.name) == "startbyte" or each.name.startswith("^") or is_hex_data(each))
    ]
    return replace(block, statements=statements)
