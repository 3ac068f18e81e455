"""Guess which column was meant by a name that no column has."""

import difflib
from collections.abc import Iterable

OTHER_NAMES = {
    "fit": ("goodness", "goodnessoffit", "gof", "correlation", "quality"),
    "id": ("pointid", "name"),
    "image": ("cube", "file", "filename", "name"),
    "serial": ("serialnumber", "sn"),
    "locked": ("editlock", "editlocked"),
    "rejected": ("jigsawrejected",),
    "residual": ("error", "residualmagnitude"),
    "shift": ("pixelshift", "offset"),
    "measures": ("nummeasures", "numberofmeasures", "rays"),
    "type": ("pointtype", "measuretype"),
    "chooser": ("choosername", "user"),
    "date": ("datetime", "time"),
}
"""What ISIS and its users call our columns."""
SHORTEST_START = 3


def column_hint(word: str, names: Iterable[str]) -> str:
    """A sentence offering one of `names`, or nothing."""
    word = word.lower().replace("_", "")[:80]
    meanings = {name.replace("_", ""): name for name in names}
    for name in list(meanings.values()):
        for other in OTHER_NAMES.get(name, ()):
            meanings.setdefault(other, name)
    begun = [known for known in meanings if len(word) >= SHORTEST_START and known.startswith(word)]
    close = sorted(begun, key=len) or difflib.get_close_matches(word, meanings, n=1, cutoff=0.7)
    return f" Did you mean {meanings[close[0]]}?" if close else ""
