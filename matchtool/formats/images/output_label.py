"""The label of an image that is written from one band of another, to be placed and labelled as its source is."""

from dataclasses import replace
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError
from matchtool.base.wording import some
from matchtool.formats.images.image import Image
from matchtool.formats.images.labels import has_data, is_hex_data, keyword
from matchtool.formats.images.mapping import DOUBT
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
    losses: tuple[str, ...] = ()
    """A sentence for each thing that is missing from it, or in doubt."""


def output_label(image: Image, as_geotiff: bool = False) -> OutputLabel:
    whole = image.whole_label() if image.label else None
    label = whole.root.child("IsisCube") if whole else None
    groups = [block for block in (label.blocks if label else ()) if fold(block.name) != "core"]
    groups = [_for_band(block, image) if fold(block.name) == "bandbin" else block for block in groups]
    losses = [f"{image.path}: {image.placement.doubt}"] if image.placement.doubt else []
    if image.projection and not (image.label and image.placement.label_holds):
        groups = [block for block in groups if fold(block.name) != "mapping"]
        if mapping := _new_mapping(image):
            groups.append(mapping)
        elif not as_geotiff:
            losses.append(f"No Mapping group can place a cube as {image.path} is placed, so it has none. A .tif would.")
    if whole is None or label is None:
        return OutputLabel(groups, [], "", tuple(losses))
    attachments = []
    lost = []
    for block in whole.root.blocks:
        if fold(block.name) in ("isiscube", "label"):
            continue
        if not has_data(block):
            attachments.append(Attachment(block, None))
            continue
        try:
            attachments.append(Attachment(_without_place(block), whole.data(block)))
        except MatchtoolError:
            lost.append(block.get("Name") if fold(block.name) == "table" else block.name)
    if lost:
        losses.append(f"{image.path} names {some(lost)} but lacks their data, so they are left out.")
    image.check_unchanged()  # The label was read again by name, and must be that of the pixels.
    return OutputLabel(groups, attachments, whole.text, tuple(losses))


def _new_mapping(image: Image) -> Block | None:
    assert image.projection is not None
    mapping = mapping_for(image.projection, image.target, image.mapping_group)
    if mapping and image.placement.doubt and not mapping.get(DOUBT):
        mapping.statements.append(keyword(DOUBT, f"Its source was in doubt. {image.placement.doubt}"))
    return mapping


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
