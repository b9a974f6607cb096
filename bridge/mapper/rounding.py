"""From exact levels to bytes: the current limit, the 5-bit field, dither, and the one rounding."""

from math import ceil

import numpy as np

from bridge.common.arrays import Bytes, Floats
from bridge.hardware.chips import FULL_CURRENT
from bridge.mapper.power import drive, drive_budget
from bridge.patch.output import Output

_GOLDEN_RATIO = 0.6180339887498949
_FLOAT_NOISE = 1e-9


def needs_rounding(output: Output) -> bool:
    return output.current is None or output.max_current_ma is not None


class Rounding:
    def __init__(self, output: Output) -> None:
        pixels, dies = output.pixels, len(output.chip.order)
        self.levels = np.zeros(pixels * dies, np.uint8)
        self.currents: Bytes | None = np.ones(pixels, np.uint8) if output.current is None else None
        self._columns = self.levels.reshape(pixels, dies).T
        self._rounded = np.empty((dies, pixels))
        self._top_current = output.top_current
        self._budget = drive_budget(output)
        self.has_remainder = False  # so dither has something to carry
        self._carry: Floats | None = None
        if output.dither:
            # Pixels start out of step, or a flat colour would flicker as one. A pixel's dies
            # start together, which keeps a grey grey.
            phases = 0.001 + 0.998 * (np.arange(pixels) * _GOLDEN_RATIO % 1)
            self._carry = np.tile(phases, (dies, 1))

    def round(self, light: Floats) -> None:
        """Fill `levels` and `currents`. `light` has a row a die, and is used up."""
        rounded, budget, currents = self._rounded, self._budget, self.currents
        if budget is not None and (wanted := drive(light, self._top_current)) > budget:
            light *= budget / wanted
        if currents is not None:
            # The least current that reaches the brightest die leaves the most steps for all.
            needed = np.ceil(light.max(axis=0) * (FULL_CURRENT / 255) - _FLOAT_NOISE)
            currents[:] = needed.clip(1, FULL_CURRENT, out=needed)
            light *= FULL_CURRENT / needed

        if self._carry is None:
            np.rint(light, out=rounded)
        else:
            self._carry += light
            np.floor(self._carry, out=rounded)
            self._carry -= rounded
            np.minimum(rounded, 255, out=rounded)
        if budget is not None:
            self._undo_excess(light, budget)
        for column, die in zip(self._columns, rounded, strict=True):
            column[:] = die
        if self._carry is not None:
            light -= rounded
            self.has_remainder = bool(light.max() > _FLOAT_NOISE or light.min() < -_FLOAT_NOISE)

    def _undo_excess(self, light: Floats, budget: float) -> None:
        """Rounding up must not break the limit."""
        rounded, field = (
            self._rounded,
            self._top_current if self.currents is None else self.currents,
        )
        excess = drive(rounded, field) - budget
        if excess <= 0:
            return
        if self._carry is not None:
            # Rounding the whole frame down now and then would flicker, so only the dies that
            # were closest to staying down do.
            raised = np.flatnonzero(rounded > light)
            count = ceil(excess / int(np.min(field)))
            if count < len(raised):
                closest = np.argpartition(self._carry.ravel()[raised], count)[:count]
                rounded.ravel()[raised[closest]] -= 1
                return
        np.floor(light, out=rounded)
