"""The pure half of an output: a frame in, wire bytes out."""

from collections.abc import Callable

import numpy as np

from bridge.common.arrays import Bytes
from bridge.common.dmx import SLOTS
from bridge.common.frame import Frame
from bridge.encoders.clocked import WordEncoder
from bridge.encoders.codec import encoder_for
from bridge.hardware.timing import Timing
from bridge.mapper import power
from bridge.mapper.direct import direct_frame, direct_output
from bridge.mapper.mapper import Mapper
from bridge.mapper.patterns import Pattern, for_channels
from bridge.patch.output import Output


class Renderer:
    def __init__(self, output: Output) -> None:
        self.output = output
        self.mapper = mapper = Mapper(output)
        self._encoder = encoder = encoder_for(output)
        self._timing = output.wiring.timing
        self._gather: Callable[[bytes], memoryview] | None = None
        self._last: tuple[Bytes, Bytes | None] = np.zeros(output.wiring.dies, np.uint8), None
        if mapper.places is not None and isinstance(encoder, WordEncoder):
            self._gather = encoder.gatherer(mapper.places, len(output.universes) * SLOTS + 1)

    def render(self, frame: Frame, now: float, timing: Timing | None = None) -> memoryview:
        """One whole transfer, valid until the next call. `timing` is the device's own."""
        if timing and timing.pattern and timing is not self._timing:
            self._timing, self._encoder = timing, encoder_for(self.output, timing)
        slots = self.mapper.slots(frame, now)
        if self._gather:
            return self._gather(slots)
        self._last = self.mapper.map(slots)
        return self._encoder.encode(*self._last)

    def sent(self) -> tuple[Bytes, Bytes | int]:
        """The last transfer's levels, a row a pixel in wire order, and its 5-bit currents."""
        levels, currents = self._last
        if isinstance(self._encoder, WordEncoder):
            levels = self._encoder.levels
        rows = levels.reshape(self.output.wiring.pixels, -1)
        return rows, self.output.top_current if currents is None else currents

    def milliamps(self) -> float:
        levels, currents = self.sent()
        return power.milliamps(self.output, power.drive(levels.T, currents))


class DirectRenderer(Renderer):
    """Shows pictures on an output's physical pixels, with no console."""

    def __init__(self, output: Output) -> None:
        super().__init__(direct_output(output))
        self.lit_pixels = sum(segment.pixels for segment in output.segments)

    def pattern_frame(self, pattern: Pattern, seconds: float) -> Frame:
        picture = for_channels(pattern(self.lit_pixels, seconds), self.output.wiring.chip.dies)
        return direct_frame(self.output, picture)
