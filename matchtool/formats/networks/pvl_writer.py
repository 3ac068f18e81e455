"""Write text networks of version 5."""

from typing import BinaryIO

from matchtool.base.progress import Progress
from matchtool.formats.networks.pvl_point import foreign_pairs, lines
from matchtool.formats.networks.pvl_points import point_texts
from matchtool.formats.pvl import quote
from matchtool.network.network import Network
from matchtool.network.point import Header


def write_pvl(network: Network, file: BinaryIO, progress: Progress) -> None:
    header = network.header
    pairs = [
        (field.keyword, quote(getattr(header, name) if header.has(name) else "Null"))
        for name, field in Header.fields.items()
        if field.keyword
    ]
    pairs += [("Version", "5"), *foreign_pairs(header.foreign)]
    file.write(f"Object = ControlNetwork\n{lines(pairs, 2)}".encode("ascii"))
    for text in point_texts(network, network.live_records, progress):
        file.write(text.encode("ascii"))
    file.write(b"End_Object\nEnd\n")
