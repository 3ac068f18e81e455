"""Check an installed matchtool: where it comes from, its resources and its metadata. Usage: check_installed.py PNG"""

import ast
import re
import sys
from importlib import metadata
from pathlib import Path

from PySide6.QtGui import QGuiApplication, QIcon, QImage

import matchtool
from matchtool.base.folders import MANUAL, RESOURCES
from matchtool.tasks.display.manual import read_manual

PACKAGE = Path(matchtool.__file__).resolve().parent
OPTIONAL = {"distributed": "cluster", "pandas": "pandas"}
"""Modules that only one feature needs, and the extra that installs each."""
BROUGHT_BY = {"shiboken6": "PySide6"}
"""Modules that are released together with another, which pins their version."""


def normalized(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def imported_modules() -> set[str]:
    """The top-level modules of other projects that the package imports, inside functions too."""
    names = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"matchtool"}


def required(extra: str | None) -> set[str]:
    """The distributions that the metadata names for an extra, or with None for every installation."""
    names = set()
    for requirement in metadata.requires("matchtool"):
        marker = re.search(r"""extra == ["'](.+?)["']""", requirement)
        if (marker[1] if marker else None) == extra:
            names.add(normalized(re.match(r"[\w.-]+", requirement)[0]))
    return names


def check_dependencies() -> None:
    providers = metadata.packages_distributions()
    for module in imported_modules():
        distributions = providers.get(BROUGHT_BY.get(module, module), [module])
        declared = required(OPTIONAL.get(module)) & set(map(normalized, distributions))
        assert declared, f"{module} is imported, but pyproject.toml does not require it"


def check_resources() -> None:
    assert PACKAGE.is_relative_to(Path(sys.prefix).resolve()), f"matchtool comes from {PACKAGE}"
    assert RESOURCES.is_relative_to(PACKAGE), f"the resources come from {RESOURCES}"
    source = Path(__file__).resolve().parents[1] / "resources"
    for path in source.rglob("[!.]*"):
        assert (RESOURCES / path.relative_to(source)).exists(), f"{path} was not installed"
    assert MANUAL.is_relative_to(PACKAGE), f"the manual comes from {MANUAL}"
    assert read_manual() == read_manual(source.with_name("docs"))
    assert not QIcon(str(RESOURCES / "matchtool.svg")).pixmap(32).isNull()
    assert matchtool.read_template("robust")["Matchtool.Relay"]


if __name__ == "__main__":
    application = QGuiApplication([])
    check_resources()
    check_dependencies()
    assert QImage(sys.argv[1]).width() > 1000
