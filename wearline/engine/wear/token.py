"""A life's memory as a short text, which a reading may carry in place of its history."""

import base64
import math
import struct
import zlib

from wearline.engine.errors import InputError

Memory = list[float]
"""The array of `memory`, and then a fingerprint of the wear model that it was made under."""


def encode(memory: Memory) -> str:
    packed = struct.pack(f"<{len(memory)}d", *memory)
    return base64.urlsafe_b64encode(zlib.compress(packed, 1)).decode()


def decode(token: str) -> Memory:
    try:
        unpacker = zlib.decompressobj()
        packed = unpacker.decompress(base64.urlsafe_b64decode(token), 4096)
        memory = list(struct.unpack(f"<{len(packed) // 8}d", packed))
        if unpacker.eof and memory and all(map(math.isfinite, memory)):
            return memory
    except (ValueError, zlib.error, struct.error):
        pass
    raise InputError(
        "reading.belief", "This is damaged. Copy it unchanged from a decision's reading."
    )
