"""The dimmer, gamma, white, brightness and balance, without any rounding.

Arrays here have a row a die in wire order and a column a pixel, so that numpy's inner loops are
long. Levels are float64, from 0 to 255.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bridge.common.arrays import Bytes, Floats
from bridge.common.colours import DIES
from bridge.mapper.layout import Layout, makes_white, place_of
from bridge.patch.output import Output
from bridge.patch.segment import Segment

_MOST_TABLES = 64


def changes_colour(output: Output) -> bool:
    return bool(output.dimmers) or any(
        segment.depth == 16 or segment.gamma != 1 or makes_white(segment) or _is_scaled(segment)
        for segment in output.segments
    )


def _is_scaled(segment: Segment) -> bool:
    return any(gain != 1 for gain in _gains(segment))


def _gains(segment: Segment) -> list[float]:
    if segment.order == "www":
        return [segment.brightness * share for share in segment.balance[:3]]
    return [segment.brightness * segment.balance[DIES.index(die)] for die in segment.order]


def _white_share(segment: Segment) -> list[float]:
    """How much of a pixel's lowest colour each die gains or loses."""
    if not makes_white(segment):
        return [0.0] * len(segment.order)
    taken = -float(segment.white == "extract")
    return [{"w": 1.0, "c": 0.0}.get(die, taken) for die in segment.order]


def _own_share(segment: Segment) -> list[float]:
    return [float(die not in "wc" or not makes_white(segment)) for die in segment.order]


def _spread(output: Output, of_segment: Callable[[Segment], Sequence[float]]) -> Floats:
    """A column of values for each pixel, or a single column if all segments agree."""
    rows = np.array([of_segment(segment) for segment in output.segments], np.float64)
    if (rows == rows[0]).all():
        return rows[:1].T.copy()
    counts = [each.skip + each.pixels for each in output.segments]
    counts[-1] += output.dark_at_end
    return np.repeat(rows.T, counts, axis=1)


class _Dimmers:
    def __init__(self, output: Output) -> None:
        own = list(dict.fromkeys((each.dimmer, each.gamma) for each in output.segments))
        index = {key: at for at, key in enumerate(own)}
        self._places = np.array([place_of(output, slot) if slot else 0 for slot, _ in own])
        self._is_missing = np.array([slot is None for slot, _ in own])
        self._gammas = np.array([gamma for _, gamma in own])
        self._of_pixels = _spread(output, lambda e: [index[e.dimmer, e.gamma]]).astype(np.intp)

    def shares(self, slots: Bytes, with_gamma: bool) -> Floats:
        """For each pixel, or for all of them, from 0 to 1."""
        shares = np.maximum(slots[self._places] / 255, self._is_missing)
        spread: Floats = (shares**self._gammas if with_gamma else shares).take(self._of_pixels)
        return spread


class Colour:
    def __init__(self, output: Output, layout: Layout) -> None:
        segments = output.segments
        self._coarse = np.ascontiguousarray(layout.coarse.T)
        self._fine = None if layout.fine is None else np.ascontiguousarray(layout.fine.T)
        self._light = np.empty(self._coarse.shape)

        gammas = sorted({segment.gamma for segment in segments})
        self._tables: Floats | None = None
        if self._fine is None and len(gammas) <= _MOST_TABLES:
            self._tables = 255 * (np.arange(256) / 255) ** np.array(gammas)[:, None]
            starts = _spread(output, lambda segment: [256 * gammas.index(segment.gamma)])
            self._table_starts = starts.astype(np.intp) if len(gammas) > 1 else None
        self._gamma = _spread(output, lambda segment: [segment.gamma]) if gammas != [1] else None

        self._dimmers = _Dimmers(output) if output.dimmers else None
        self._white = None
        if any(map(makes_white, segments)):
            self._white = _spread(output, _own_share), _spread(output, _white_share)
        self._gains = _spread(output, _gains) if any(map(_is_scaled, segments)) else None

    def light(self, slots: Bytes, undimmed: Bytes | None = None) -> Floats:
        """The exact level of every die. The array is reused by the next call.

        `undimmed` is the part of the slots that is idle colour, which a dimmer leaves alone.
        """
        light = self._light
        if self._dimmers and undimmed is not None:
            idle = self._read(undimmed).copy()
            light[:] = idle + (self._read(slots) - idle) * self._dimmers.shares(slots, False)
            self._apply_gamma()
        else:
            self._read_with_gamma(slots)
            if self._dimmers:
                light *= self._dimmers.shares(slots, True)  # as if it had come before the gamma
        if self._white:
            own_share, white_share = self._white
            lowest = light.min(axis=0)
            light *= own_share
            light += lowest * white_share
        if self._gains is not None:
            light *= self._gains
        return light

    def _read_with_gamma(self, slots: Bytes) -> None:
        if self._tables is None:
            self._read(slots)
            self._apply_gamma()
            return
        coarse = slots.take(self._coarse, mode="clip")
        entries = coarse if self._table_starts is None else coarse + self._table_starts
        self._tables.take(entries, out=self._light, mode="clip")

    def _read(self, slots: Bytes) -> Floats:
        """As shares of full scale. An 8-bit level as both coarse and fine is the same share."""
        light, coarse = self._light, slots.take(self._coarse, mode="clip")
        np.multiply(coarse, 256.0, out=light)
        light += coarse if self._fine is None else slots.take(self._fine, mode="clip")
        light /= 65_535
        return light

    def _apply_gamma(self) -> None:
        if self._gamma is not None:
            np.power(self._light, self._gamma, out=self._light)
        self._light *= 255
