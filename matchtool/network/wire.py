"""Constants for the kernels that read and write protobuf records byte by byte."""

# A tag is the field number times 8, plus the wire type: 0 varint, 1 double, 2 bytes.
MEASURE_TAG = 25 * 8 + 2
LOG_TAG = 17 * 8 + 2
FOREIGN_TAG = 1000 * 8 + 2

# For hashing ids, serial numbers and keywords.
HASH_FACTOR = 1_000_003
HASH_MASK = (1 << 62) - 1
