"""The manual's Markdown pages, made ready for the window to show."""

import re
from pathlib import Path
from typing import NamedTuple

from matchtool.base.errors import MatchtoolError, file_errors
from matchtool.base.folders import MANUAL
from matchtool.base.keys import with_key_names

FIRST_PAGES = ("tutorial", "window", "coming-from-qnet", "keys", "filters", "keeping-work")
LAST_PAGES = ("columns", "templates", "commands", "formats", "scripting", "performance", "architecture")
"""The others come between these, by name."""


class Page(NamedTuple):
    title: str
    text: str
    html: str


class Manual(NamedTuple):
    """Both are by the names that links use."""

    pages: dict[str, Page]
    pictures: dict[str, bytes]


def read_manual(folder: Path = MANUAL) -> Manual:
    def place(path: Path) -> tuple[int, str]:
        order = (*FIRST_PAGES, "", *LAST_PAGES)
        return order.index(path.stem if path.stem in order else ""), path.stem

    with file_errors(folder):
        pages = {path.name: _page(path.read_text(encoding="utf-8")) for path in sorted(folder.glob("*.md"), key=place)}
        pictures = {f"images/{path.name}": path.read_bytes() for path in folder.glob("images/*.png")}
    if not pages:
        raise MatchtoolError(f"{folder}: the manual is missing from this installation")
    return Manual(pages, pictures)


def _page(source: str) -> Page:
    from markdown_it import MarkdownIt

    text = with_key_names(re.sub(r"<!--.*?-->", "", source)).strip()
    html = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
    html = re.sub(
        r"(<h\d>)(.*?)(?=</h\d>)", lambda match: f'{match[1]}<a name="{_anchor(match[2])}">{match[2]}</a>', html
    )
    return Page(text.partition("\n")[0].lstrip("# "), text, html.replace("\n</code></pre>", "</code></pre>"))


def _anchor(heading: str) -> str:
    """As code hosts make them, so that one link works both there and here."""
    return re.sub(r"<.*?>|&\w+;|[^\w -]", "", heading.lower()).replace(" ", "-")
