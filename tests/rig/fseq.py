"""FSEQ files made and taken apart by the format's description, with none of the bridge's code."""

import struct
import zlib

import zstandard

METHODS = {"raw": 0, "zstd": 1, "zlib": 2}


def little(number, size):
    return number.to_bytes(size, "little")


def variable(code, data):
    return little(4 + len(data), 2) + code + data


def compress(method, data, level=1):
    """Streamed, as xLights and FPP do: a zstd frame states no size and has no checksum."""
    if method == "raw":
        return data
    if method == "zlib":
        return zlib.compress(data, level)
    stream = zstandard.ZstdCompressor(level=level).compressobj()
    return stream.compress(data) + stream.flush()


def version_1(frames, step_ms=50, variables=b""):
    head = b"PSEQ" + little(28 + len(variables), 2) + b"\0\1" + little(28, 2)
    head += little(len(frames[0]), 4) + little(len(frames), 4) + bytes([step_ms, 0])
    head += little(1, 2) + little(512, 2) + b"\1\2\0\0"  # universes and their size, gamma, order
    return head + variables + b"".join(frames)


def version_2(frames, method="zstd", per_block=4, level=1, **more):
    blocks = [
        (first, compress(method, b"".join(frames[first : first + per_block]), level))
        for first in range(0, len(frames), per_block)
    ]
    return from_blocks(blocks, len(frames[0]), len(frames), method, **more)


def from_blocks(blocks, channels, frames, method="zstd", step_ms=25, ranges=(), variables=b""):
    """Each block is its first frame and its stored bytes, which need not be what is claimed."""
    listed = [] if method == "raw" else blocks
    tables = b"".join(little(first, 4) + little(len(data), 4) for first, data in listed)
    tables += b"".join(little(start, 3) + little(size, 3) for start, size in ranges)
    variables += bytes(-(len(tables) + len(variables)) % 4)
    head = bytearray(32)
    head[0:4] = b"PSEQ"
    head[4:6] = little(32 + len(tables) + len(variables), 2)
    head[6:8] = len(listed) > 255, 2
    head[8:10] = little(32 + len(tables), 2)
    head[10:18] = little(channels, 4) + little(frames, 4)
    head[18] = step_ms
    head[20:23] = len(listed) // 256 * 16 + METHODS[method], len(listed) % 256, len(ranges)
    return bytes(head) + tables + variables + b"".join(data for _, data in blocks)


def take_apart(file):
    """The frames and variable headers of a zstd file, which must be laid out as FPP's own are."""
    start, minor, major, at, channels, count = struct.unpack_from("<HBBHII", file, 4)
    entries = file[20] // 16 * 256 + file[21]
    assert (file[:4], major, minor, file[20] % 16) == (b"PSEQ", 2, entries > 255, 1)
    assert at == 32 + 8 * entries + 6 * file[22] and start % 4 == 0
    variables, data = {}, bytearray()
    while start - at >= 4:
        length = int.from_bytes(file[at : at + 2], "little")
        assert 4 < length <= start - at
        variables[file[at + 2 : at + 4]] = file[at + 4 : at + length]
        at += length
    for first, size in struct.iter_unpack("<II", file[32 : 32 + 8 * entries]):
        if size:
            stream = zstandard.ZstdDecompressor().decompressobj()
            assert len(data) == first * channels
            data += stream.decompress(file[start : start + size])
            assert stream.eof and not stream.unused_data
            start += size
    assert start == len(file) and len(data) == count * channels
    return [bytes(data[at : at + channels]) for at in range(0, len(data), channels)], variables
