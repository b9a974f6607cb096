"""Levels to the bytes of a chip with a clock line, and back."""

from collections.abc import Sequence

import numpy as np

from bridge.common.arrays import Bytes, Indices, shared
from bridge.encoders.base import Encoder, Gatherer, Levels
from bridge.hardware.chips import FULL_CURRENT, Clocked
from bridge.hardware.framing import END_FRAME_BYTES, START_FRAME_BYTES, Framing, WireFault

_WORD_MARK = 0b1110_0000


class WordEncoder(Encoder):
    """The LC8822 kind: a start frame, 111 + current + three levels a pixel, an end frame."""

    def __init__(self, framing: Framing, current: int, end_frame: str) -> None:
        self._wire = np.zeros(framing.size, np.uint8)
        self._body = slice(framing.lead, framing.lead + framing.body)
        words = self._wire[self._body].reshape(-1, 4)
        self._heads, self._levels = words[:, 0], words[:, 1:]
        self._current = np.uint8(current)
        if end_frame == "ones":
            self._wire[self._body.stop :][:END_FRAME_BYTES] = 0xFF

    def encode(self, lanes: Sequence[Levels]) -> memoryview:
        ((levels, currents),) = lanes
        for die in range(3):
            self._levels[:, die] = levels[die::3]
        np.bitwise_or(self._current if currents is None else currents, _WORD_MARK, out=self._heads)
        return self._wire.data

    def gatherer(self, places: Sequence[Indices], size: int) -> Gatherer:
        source = np.full(size + 1, self._current | _WORD_MARK)
        inbox, body, wire = source.data[:size], self._wire[self._body], self._wire.data
        word_places = shared(np.insert(places[0].reshape(-1, 3), 0, size, axis=1).ravel())

        def gather(slots: bytes | memoryview) -> memoryview:
            inbox[:] = slots
            source.take(word_places, None, body, "clip")
            return wire

        return gather


class BareEncoder(Encoder):
    """The WS2801 kind: the levels themselves."""

    def encode(self, lanes: Sequence[Levels]) -> memoryview:
        return lanes[0][0].data


def decode_clocked(wire: Clocked, pixels: int, data: bytes, rate: float) -> tuple[Bytes, Bytes]:
    """The levels, a row a pixel, and the 5-bit currents that a strip reads."""
    if rate > wire.max_hz:
        raise WireFault(f"the clock is {rate:.0f} Hz, over {wire.max_hz} Hz")
    stream = np.frombuffer(data, np.uint8)
    if wire.end_frame is None:
        if len(stream) != 3 * pixels:
            raise WireFault(f"{len(stream)} bytes are not {pixels} pixels")
        return stream.reshape(-1, 3), np.full(pixels, FULL_CURRENT, np.uint8)

    start, body, tail = np.split(stream, [START_FRAME_BYTES, START_FRAME_BYTES + 4 * pixels])
    if start.any():
        raise WireFault("there is no start frame of 32 zeros")
    if 8 * len(tail) < max(32, pixels / 2):
        raise WireFault("the end frame does not reach the last pixel")
    words = body.reshape(-1, 4)
    if (words[:, 0] < _WORD_MARK).any():
        raise WireFault("a pixel's word does not begin with 111")
    return words[:, 1:], words[:, 0] & np.uint8(FULL_CURRENT)
