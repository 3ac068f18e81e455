"""Write VICAR's IBIS tables, as rows of 4-byte floats."""

import time
from pathlib import Path

import numpy as np

from matchtool.base.arrays import Array
from matchtool.formats.saving import replacing

RECORD = 512
LABEL_BYTES = 2 * RECORD


def write_ibis(path: Path, table: Array) -> None:
    rows, columns = table.shape
    segment = 4 << (columns - 1).bit_length()  # Rows must not straddle records.
    data = np.pad(table, [(0, 0), (0, segment // 4 - columns)]).astype("<f4").tobytes()
    records = -(-len(data) // RECORD)
    label = (
        f"LBLSIZE={LABEL_BYTES:<16}FORMAT='BYTE'  TYPE='TABULAR'  BUFSIZ={RECORD}  DIM=3  EOL=0  RECSIZE={RECORD}  "
        "ORG='BSQ'  "
        f"NL=0  NS={RECORD}  NB=1  N1={RECORD}  N2=1  N3=1  N4=0  NBB=0  NLB={records}  HOST='X86-64-LINX'  "
        "INTFMT='LOW'  "
        "REALFMT='RIEEE'  BHOST='X86-64-LINX'  BINTFMT='LOW'  BREALFMT='RIEEE'  BLTYPE='IBIS'  PROPERTY='IBIS'  "
        f"NR={rows}  NC={columns}  ORG='ROW'  FMT_DEFAULT='REAL'  SEGMENT={segment}  BLOCKSIZE={RECORD}  "
        f"COFFSET=({','.join(str(4 * column) for column in range(columns))})  TASK='PICMATCH'  USER='matchtool'  "
        f"DAT_TIM='{time.asctime()}'  "
    )
    with replacing(path) as aside:
        aside.write_bytes(label.encode("ascii").ljust(LABEL_BYTES, b"\0") + data.ljust(records * RECORD, b"\0"))
