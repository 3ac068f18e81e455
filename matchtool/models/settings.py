"""Preferences that outlast the window."""

import json
from typing import Any

from PySide6.QtCore import QObject, QSettings, Signal

from matchtool.base.folders import user_folder
from matchtool.formats.images.tile_cache import DEFAULT_MEGABYTES

SETTINGS_VERSION = 1
DEFAULTS: dict[str, Any] = {
    "link": True,
    "geom": True,
    "theme": "System",
    "cache_megabytes": DEFAULT_MEGABYTES,
    "recent": [],
    "template": {},
    "shelved_templates": [],
    "recent_templates": [],
    "geometry": "",
    "layout": "",
    "layouts": {},
    "current_layout": "",
    "columns": {},
    "tables_without_live": [],
    "saved_filters": {},
    "ground_sigma": 0.0,
    "ground_radius_sigma": 0.0,
    "marker_colours": "state",
    "vectors": "none",
    "vector_scale": 10.0,
    "filter_markers": False,
    "crosshair": True,
    "compass": True,
    "rays": True,
    "circle": 0,
    "chip_zoom_linked": True,
    "compare": "Automatic",
    "smoothing": "When one image is much coarser",
    "blink": False,
    "blink_seconds": 0.5,
    "blink_all": False,
}


class Settings(QObject):
    """Values are stored as JSON, so they come back with their types. One that is damaged reads as its default."""

    changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._file = QSettings(str(user_folder() / "settings.ini"), QSettings.Format.IniFormat)
        self.is_temporary = False
        """Changes are then not kept, as when only a screenshot is taken."""
        self._values = {name: self._read(name) for name in DEFAULTS} | {"blink": False}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __setitem__(self, name: str, value: Any) -> None:
        if value != self._values[name]:
            self._values[name] = value
            if not self.is_temporary:
                self._file.setValue("version", SETTINGS_VERSION)
                self._file.setValue(name, json.dumps(value))
            self.changed.emit(name)

    def sync(self) -> None:
        self._file.sync()

    def _read(self, name: str) -> Any:
        try:
            value = json.loads(str(self._file.value(name)))
        except ValueError:
            return DEFAULTS[name]
        return value if type(value) is type(DEFAULTS[name]) else DEFAULTS[name]
