"""Gathers DDP packets into frames, and finds the universe slots that their bytes stand for."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from bridge.common.dmx import SLOTS
from bridge.inputs.events import Chunk
from bridge.patch.output import Output
from bridge.universes.gate import SILENCE
from bridge.universes.universe import Universe

_MOST_CHUNKS = 16_384


class _Run(NamedTuple):
    offset: int
    size: int
    universe: Universe
    slot: int


class DdpMap:
    """The outputs' input channels end to end. A channel that an output reads twice counts once."""

    def __init__(self) -> None:
        self.size = 0
        self._runs: list[_Run] = []

    def append(self, output: Output, universes: dict[int, Universe]) -> None:
        taken = {number: bytearray(SLOTS) for number in universes}
        for segment in output.segments:
            for span in segment.spans():
                marks, slot = taken[span.universe], span.channel - 1
                while (slot := marks.find(0, slot, span.last_channel)) >= 0:
                    stop = marks.find(1, slot, span.last_channel)
                    size = (span.last_channel if stop < 0 else stop) - slot
                    marks[slot : slot + size] = b"\1" * size
                    self._runs.append(_Run(self.size, size, universes[span.universe], slot))
                    self.size += size

    def pieces(self, offset: int, data: bytes) -> Iterator[tuple[Universe, int, bytes]]:
        """The data cut up by universe, each piece with its first slot."""
        at, stop = offset, min(offset + len(data), self.size)
        index = bisect_right(self._runs, offset, key=lambda run: run.offset) - 1
        while at < stop:
            run = self._runs[index]
            end = min(stop, run.offset + run.size)
            yield run.universe, run.slot + at - run.offset, data[at - offset : end - offset]
            at, index = end, index + 1


@dataclass(slots=True)
class DdpSender:
    """One sender's frame in the making."""

    expires_at: float = inf
    pushes_until: float = -inf
    due: float = inf
    chunks: dict[int, bytes] = field(default_factory=dict)
    size: int = 0

    def add(self, chunk: Chunk, total: int, timeout: float, now: float) -> list[dict[int, bytes]]:
        """Take a packet, and return the frames that it makes whole."""
        frames = []
        self.expires_at = now + timeout
        is_pushing = now < self.pushes_until
        if data := chunk.data[: max(0, total - chunk.offset)]:
            is_overfull = len(self.chunks) >= _MOST_CHUNKS or self.size > 2 * total
            # Senders begin each frame at byte 0, which keeps a late joiner in step.
            begins_frame = chunk.offset == 0 or chunk.offset in self.chunks
            if is_overfull or (begins_frame and self.chunks and not is_pushing):
                frames.append(self.take())
            earlier = self.chunks.pop(chunk.offset, b"")
            self.chunks[chunk.offset] = data = data + earlier[len(data) :]
            self.size += len(data) - len(earlier)
        if chunk.push:
            self.pushes_until = now + timeout
        if chunk.push or (self.size >= total and not is_pushing):
            frames.append(self.take())
        elif self.chunks:
            self.due = self.pushes_until if is_pushing else now + SILENCE
        return frames

    def take(self) -> dict[int, bytes]:
        chunks, self.chunks, self.size, self.due = self.chunks, {}, 0, inf
        return chunks
