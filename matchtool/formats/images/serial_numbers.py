"""Compose ISIS's serial number from a cube's label, by rules that a user can extend."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from matchtool.base.errors import MatchtoolError
from matchtool.base.folders import RESOURCES, user_folder
from matchtool.base.wording import shortened
from matchtool.formats.pvl import Block
from matchtool.formats.text import read_text

RULES_FILE = "serial_numbers.toml"
RULES_VERSION = 1
_CSM = {"parts": ["CsmInfo.CSMPlatformID", "CsmInfo.CSMInstrumentId", "CsmInfo.ReferenceTime"]}


def serial_numbers_of(label: Block) -> list[str]:
    """All that the cube answers to. After csminit it has two, and ISIS's versions differ on which they use."""
    instrument = label.child("Instrument") or Block("", "")
    camera = instrument.get("SpacecraftName").lower(), instrument.get("InstrumentId").lower()
    rules = filter(None, (_CSM, _rules(user_folder()).get(camera)))
    return list(dict.fromkeys(serial for rule in rules if (serial := _compose(label, rule))))


def _compose(label: Block, rule: dict[str, Any]) -> str | None:
    renamed = {old.lower(): new for old, new in rule.get("rename", {}).items()}
    parts = []
    for part in rule["parts"]:
        if part.startswith("="):
            parts.append(part[1:])
            continue
        group, _, keyword = part.rstrip("?").rpartition(".")
        statement = (label.child(group or "Instrument") or Block("", "")).statement(keyword)
        if statement is not None:
            value = statement.items[0] if statement.items else statement.value
            parts.append(renamed.get(value.lower(), value))
        elif not part.endswith("?"):
            return None
    return "/".join(parts)


@cache
def _rules(folder: Path) -> dict[tuple[str, str], dict[str, Any]]:
    """By spacecraft and instrument. The user's rules come last, and so win."""
    rules: dict[tuple[str, str], dict[str, Any]] = {}
    for path in filter(Path.exists, (RESOURCES / RULES_FILE, folder / RULES_FILE)):
        try:
            content = tomllib.loads(read_text(path, "serial-number rules", 1))
        except tomllib.TOMLDecodeError as error:
            raise MatchtoolError(f"{path}: {error}") from None
        _check_version(path, content.get("version", RULES_VERSION))
        for number, rule in enumerate(content.get("camera", []), 1):
            if not _is_sound(rule):
                raise MatchtoolError(
                    f"{path}: camera {number} needs spacecraft, instruments and parts, each a list of texts"
                )
            rules |= {
                (craft.lower(), name.lower()): rule for craft in rule["spacecraft"] for name in rule["instruments"]
            }
    return rules


def _check_version(path: Path, version: object) -> None:
    number = re.fullmatch(r"([1-9][0-9]{0,8})(?:\.0+)?", str(version).strip())
    if number is None:
        raise MatchtoolError(f"{path}: version must be a whole number from 1 up, not {shortened(repr(version))}")
    if int(number[1]) > RULES_VERSION:
        raise MatchtoolError(f"{path}: version {version} needs a newer matchtool")


def _is_sound(rule: Any) -> bool:
    if not isinstance(rule, dict) or not isinstance(rule.get("rename", {}), dict):
        return False
    lists = [rule.get("spacecraft"), rule.get("instruments"), rule.get("parts"), list(rule.get("rename", {}).values())]
    return all(isinstance(texts, list) and all(isinstance(text, str) for text in texts) for texts in lists)
