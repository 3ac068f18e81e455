"""What typing finds in a table whose rows are named by their images."""

from collections.abc import Callable

from matchtool.models.editing.id_search import Match
from matchtool.views.panels.tables.type_ahead import Search


class ImageSearch:
    """Goes to an image. There are too few to need an index."""

    noun = "image"

    def __init__(
        self, names: Callable[[], dict[str, str]], current: Callable[[], str | None], show: Callable[[str], object]
    ) -> None:
        """`names` gives the listed images' names by serial number."""
        self._listed = names
        self._current = current
        self._show = show
        self._origin: str | None = None
        self._names: dict[str, str] = {}
        """As they were at the first key, which may have been a step to another point."""

    def begins(self, text: str) -> bool:
        return any(name.lower().startswith(text.lower()) for name in (self._listed() | self._names).values())

    def is_name(self, letter: str) -> bool:
        return any(name.lower() == letter.lower() for name in self._names.values())

    def note_place(self, is_first: bool) -> None:
        if is_first:
            self._origin, self._names = self._current(), self._listed()

    def start(self) -> None:
        """It has nothing to take back."""

    def go_to(self, text: str) -> Match | None:
        wanted, names = text.lower(), self._names
        found = [serial for serial, name in names.items() if wanted in name.lower()]
        found.sort(key=lambda serial: not names[serial].lower().startswith(wanted))
        if not found:
            return None
        self._show(found[0])
        return Match(names[found[0]], len(found) == 1 and names[found[0]].lower() == wanted)

    def go_back(self) -> None:
        if self._origin != self._current() and self._origin in self._listed():
            self._show(self._origin)

    def stop(self) -> None:
        self._names = {}


class EitherSearch:
    """Asks the search with a name that begins so, and otherwise each in turn."""

    def __init__(self, *searches: Search) -> None:
        self._searches = searches
        self.noun = " or ".join(search.noun for search in searches)

    def begins(self, text: str) -> bool:
        return any(search.begins(text) for search in self._searches)

    def is_name(self, letter: str) -> bool:
        return any(search.is_name(letter) for search in self._searches)

    def note_place(self, is_first: bool) -> None:
        for search in self._searches:
            search.note_place(is_first)

    def start(self) -> None:
        for search in self._searches:
            search.start()

    def go_to(self, text: str) -> Match | None:
        for search in sorted(self._searches, key=lambda search: not search.begins(text)):
            for other in self._searches:
                if other is not search:
                    other.go_back()
            if match := search.go_to(text):
                return match
        return None

    def go_back(self) -> None:
        for search in self._searches:
            search.go_back()

    def stop(self) -> None:
        for search in self._searches:
            search.stop()
