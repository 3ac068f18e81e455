"""Change a template through its text, so that the user's comments and order survive."""

from collections.abc import Mapping
from typing import Any

from matchtool.base.errors import MatchtoolError
from matchtool.engine.algorithm import Algorithm
from matchtool.engine.keywords import ADDITIONS, NAME, TEMPLATE_VERSION
from matchtool.formats import pvl
from matchtool.formats.templates.reading import check_template

_EMPTY = "Object = AutoRegistration\nEnd_Object\nEnd\n"


def new_template(algorithm: Algorithm, pattern: int, search: int) -> str:
    sizes = {
        f"{chip}.{axis}": size
        for chip, size in (("PatternChip", pattern), ("SearchChip", search))
        for axis in ("Samples", "Lines")
    }
    return with_values(_EMPTY, {NAME.key: algorithm.name, "Algorithm.Tolerance": algorithm.tolerance} | sizes)


def with_values(text: str, values: Mapping[str, Any]) -> str:
    """Set each "Group.Keyword"; None removes it."""
    for key, value in values.items():
        group, name = key.split(".")
        if group == ADDITIONS and value is not None and _root(text).child(ADDITIONS) is None:
            text = _with_value(text, group, "Version", TEMPLATE_VERSION)
        text = _with_value(text, group, name, value)
    return text


def with_algorithm(text: str, algorithm: Algorithm) -> str:
    """Change the algorithm, with a Tolerance on its scale and without the old one's keywords."""
    old = check_template(text).draft.algorithm
    if old is algorithm:
        return with_values(text, {NAME.key: algorithm.name})
    dropped = {keyword.key: None for keyword in old.keywords if keyword not in algorithm.keywords}
    return with_values(text, {NAME.key: algorithm.name, "Algorithm.Tolerance": algorithm.tolerance} | dropped)


def without_heading(text: str) -> str:
    """Drop the opening comment, which describes settings that are about to change."""
    return text[_root(text).start :]


def spelled(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else pvl.quote(str(value))


def _root(text: str) -> pvl.Block:
    root = pvl.parse(text, "The template").descendant("AutoRegistration")
    if root is None:
        raise MatchtoolError("The template has no Object = AutoRegistration")
    return root


def _with_value(text: str, group_name: str, name: str, value: Any) -> str:
    root = _root(text)
    group = root.child(group_name)
    statement = group.statement(name) if group else None
    if statement is not None and value is not None:
        return text[: statement.value_start] + spelled(value) + text[statement.end :]
    if statement is not None:
        before, after = text[: statement.start], text[statement.end :]
        if before.rstrip(" \t").endswith("\n") and after.lstrip(" \t").startswith("\n"):
            return before.rstrip(" \t") + after.lstrip(" \t")[1:]
        return before + after.lstrip(" \t")
    if value is None:
        return text
    line = f"{name} = {spelled(value)}"
    return _insert(text, group or root, [line] if group else [f"Group = {group_name}", f"  {line}", "End_Group"])


def _insert(text: str, block: pvl.Block, lines: list[str]) -> str:
    """Add lines at the end of a block, one step in from its closing line."""
    before = text[: block.close].rstrip(" \t")
    indent = text[len(before) : block.close]
    added = "".join(f"{indent}  {line}\n" for line in lines)
    return before + ("" if before.endswith("\n") else "\n") + added + text[len(before) :]
