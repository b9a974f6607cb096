"""A frame of console slots to the levels of a strip, through only the stages that it needs."""

import numpy as np

from bridge.common.arrays import Bytes, Indices
from bridge.common.frame import Frame
from bridge.mapper.colour import Colour, changes_colour
from bridge.mapper.fallback import Fallback, needs_fallback
from bridge.mapper.layout import compile_layout
from bridge.mapper.rounding import Rounding, needs_rounding
from bridge.patch.output import Output


class Mapper:
    def __init__(self, output: Output) -> None:
        layout = compile_layout(output)
        self.is_fading = self.is_dithering = False
        self.places: Indices | None = None  # set when mapping is no more than this gather
        self._fallback = Fallback(output) if needs_fallback(output) else None
        if changes_colour(output) or needs_rounding(output):
            self._colour, self._rounding = Colour(output, layout), Rounding(output)
        else:
            self.places = layout.coarse.ravel()
            self._levels = np.zeros(len(self.places), np.uint8)

    def slots(self, frame: Frame, now: float) -> bytes | memoryview:
        """The frame's slots, with what universes that have no source are to show."""
        if frame.absent and self._fallback:
            slots, self.is_fading = self._fallback.apply(frame, now)
            return slots.tobytes()
        self.is_fading = False
        return frame.slots

    def map(self, slots: bytes | memoryview) -> tuple[Bytes, Bytes | None]:
        """Levels, flat in wire order, and currents if each pixel has its own. Both are reused."""
        array = np.frombuffer(slots, np.uint8)
        if self.places is not None:
            return array.take(self.places, None, self._levels, "clip"), None
        self._rounding.round(self._colour.light(array))
        self.is_dithering = self._rounding.has_remainder
        return self._rounding.levels, self._rounding.currents
