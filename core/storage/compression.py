"""The one codec for blocks kept in the database: the length, then a Zstandard frame."""

from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

LENGTH_BYTES = 8


def compress(content: bytes) -> bytes:
    frame: bytes = pa.Codec("zstd", compression_level=1).compress(content, asbytes=True)
    return len(content).to_bytes(LENGTH_BYTES, "little") + frame


def decompress(block: bytes | memoryview) -> bytes:
    length = int.from_bytes(block[:LENGTH_BYTES], "little")
    content: bytes = pa.Codec("zstd").decompress(block[LENGTH_BYTES:], length, asbytes=True)
    return content


def pack(value: Any) -> bytes:
    """A block of JSON. NumPy's scalars are written as Python's."""
    return compress(msgspec.json.encode(value, enc_hook=np.generic.item))


def unpack(block: bytes | memoryview, kind: Any = Any) -> Any:
    return msgspec.json.decode(decompress(block), type=kind)
