"""What a universe with no source shows: the idle colour, black, or a fade."""

import numpy as np

from bridge.common.arrays import Bytes, Floats
from bridge.common.dmx import SLOTS
from bridge.common.frame import NEVER_HEARD, Frame
from bridge.mapper.layout import slot_places
from bridge.patch.output import Output


def needs_fallback(output: Output) -> bool:
    return output.on_loss != "hold" or any(segment.idle for segment in output.segments)


class Fallback:
    """Works on the console's slots, so that the result passes through the same colour stages."""

    def __init__(self, output: Output) -> None:
        self._on_loss, self._fade_time = output.on_loss, output.fade_time
        self._idle = np.zeros((len(output.universes), SLOTS), np.uint8)
        pairs = [np.empty((0, 2), np.intp)]
        for segment in output.segments:
            places = slot_places(output, segment)
            if segment.idle:
                self._idle.ravel()[places] = segment.idle
            if segment.depth == 16:
                pairs.append(places.reshape(-1, 2))
        self._coarse, self._fine = np.concatenate(pairs).T

    def apply(self, frame: Frame, now: float) -> tuple[Bytes, bool]:
        """The frame's slots with absent universes replaced, and whether a fade is under way."""
        slots = np.frombuffer(frame.slots, np.uint8).copy()
        rows = slots[:-1].reshape(-1, SLOTS)
        absent = np.fromiter(frame.absent.keys(), np.intp)
        since = np.fromiter(frame.absent.values(), np.float64)

        progress = np.zeros(len(rows))  # from the last look, 0, to the idle colour, 1
        progress[absent] = since == NEVER_HEARD
        is_fading = False
        if self._on_loss == "black":
            rows[absent] = 0
        elif self._on_loss == "fade" and self._fade_time:
            progress[absent] = ((now - since) / self._fade_time).clip(0, 1)
            is_fading = bool((progress[absent] < 1).any())
        elif self._on_loss != "hold":
            progress[absent] = 1

        if is_fading:
            self._blend(slots[:-1], progress.repeat(SLOTS))
        else:
            rows[progress == 1] = self._idle[progress == 1]
        return slots, is_fading

    def _blend(self, slots: Bytes, progress: Floats) -> None:
        mixed = slots + (self._idle.ravel().astype(np.float64) - slots) * progress
        slots[:] = np.rint(mixed)
        # A 16-bit level fades as one number, or its fine slot would make it jump about.
        wide = np.rint(mixed[self._coarse] * 256 + mixed[self._fine])
        slots[self._coarse], slots[self._fine] = np.divmod(wide, 256)
