"""A frame of console slots to the levels of a strip, through only the stages that it needs."""

import numpy as np

from bridge.common.arrays import Bytes, Indices, shared
from bridge.common.frame import Frame
from bridge.mapper.colour import Colour, changes_colour
from bridge.mapper.fallback import Fallback, needs_fallback
from bridge.mapper.layout import compile_layout
from bridge.mapper.rounding import Rounding, needs_rounding
from bridge.patch.output import Output


class Mapper:
    def __init__(self, output: Output) -> None:
        layout = compile_layout(output)
        self.is_fading = False
        self.places: Indices | None = None  # set when mapping is no more than this gather
        self._undimmed: Bytes | None = None
        self._fallback = Fallback(output) if needs_fallback(output) else None
        if changes_colour(output) or needs_rounding(output):
            self._colour, self._rounding = Colour(output, layout), Rounding(output)
        else:
            # At 16 bits, a level as both bytes is the same share of full scale.
            self.places = shared(layout.coarse.repeat(output.chip.bits // 8))
            self._levels = np.zeros(len(self.places), np.uint8)

    def slots(self, frame: Frame, now: float) -> bytes | memoryview:
        """The frame's slots, with what universes that have no source are to show."""
        if frame.absent and self._fallback:
            slots, self._undimmed, self.is_fading = self._fallback.apply(frame, now)
            return slots.tobytes()
        self.is_fading, self._undimmed = False, None
        return frame.slots

    def map(self, slots: bytes | memoryview) -> tuple[Bytes, Bytes | None]:
        """Levels, flat in wire order, and currents if each pixel has its own. Both are reused."""
        if self.places is not None:
            return np.frombuffer(slots, np.uint8).take(
                self.places, None, self._levels, "clip"
            ), None
        self.demand(slots)
        return self.within(1)

    def demand(self, slots: bytes | memoryview) -> float:
        """The first half of `map`: the mA that it would take from a supply, beyond the dark mA."""
        self._light = self._colour.light(np.frombuffer(slots, np.uint8), self._undimmed)
        return self._rounding.limit(self._light)

    def within(self, share: float) -> tuple[Bytes, Bytes | None]:
        """The second half, dimmed to a share of that demand."""
        self._rounding.round(self._light, share)
        return self._rounding.levels, self._rounding.currents

    @property
    def dimmed_to(self) -> float:
        return self._rounding.dimmed_to if self.places is None else 1.0

    @property
    def is_dithering(self) -> bool:
        """Worked out only when asked, because one dithering lane answers for its device."""
        return self.places is None and self._rounding.has_remainder(self._light)


Job = tuple[Mapper, bytes | memoryview]  # slots, and the mapper that is to read them
