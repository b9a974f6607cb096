"""Gamma, white, brightness and balance, without any rounding.

Arrays here have a row a die in wire order and a column a pixel, so that numpy's inner loops are
long. Levels are float64, from 0 to 255.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bridge.common.arrays import Bytes, Floats
from bridge.mapper.layout import Layout, makes_white
from bridge.patch.output import Output
from bridge.patch.segment import Segment

_MOST_TABLES = 64


def changes_colour(output: Output) -> bool:
    return any(
        segment.depth == 16 or segment.gamma != 1 or makes_white(segment) or _is_scaled(segment)
        for segment in output.segments
    )


def _is_scaled(segment: Segment) -> bool:
    return any(gain != 1 for gain in _gains(segment))


def _gains(segment: Segment) -> list[float]:
    if segment.order == "www":
        return [segment.brightness * share for share in segment.balance[:3]]
    return [segment.brightness * segment.balance["rgbw".index(die)] for die in segment.order]


def _white_share(segment: Segment) -> list[float]:
    """How much of a pixel's lowest colour each die gains or loses."""
    if not makes_white(segment):
        return [0.0] * len(segment.order)
    return [1.0 if die == "w" else -float(segment.white == "extract") for die in segment.order]


def _own_share(segment: Segment) -> list[float]:
    return [float(die != "w" or not makes_white(segment)) for die in segment.order]


def _spread(output: Output, of_segment: Callable[[Segment], Sequence[float]]) -> Floats:
    """A column of values for each pixel, or a single column if all segments agree."""
    rows = np.array([of_segment(segment) for segment in output.segments], np.float64)
    if (rows == rows[0]).all():
        return rows[:1].T.copy()
    return np.repeat(rows.T, [each.skip + each.pixels for each in output.segments], axis=1)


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

        self._white = None
        if any(map(makes_white, segments)):
            self._white = _spread(output, _own_share), _spread(output, _white_share)
        self._gains = _spread(output, _gains) if any(map(_is_scaled, segments)) else None

    def light(self, slots: Bytes) -> Floats:
        """The exact level of every die. The array is reused by the next call."""
        light = self._light
        self._read_with_gamma(slots)
        if self._white:
            own_share, white_share = self._white
            lowest = light.min(axis=0)
            light *= own_share
            light += lowest * white_share
        if self._gains is not None:
            light *= self._gains
        return light

    def _read_with_gamma(self, slots: Bytes) -> None:
        light, coarse = self._light, slots.take(self._coarse, mode="clip")
        if self._tables is not None:
            entries = coarse if self._table_starts is None else coarse + self._table_starts
            self._tables.take(entries, out=light, mode="clip")
            return
        # An 8-bit level as both coarse and fine is the same share of full scale.
        np.multiply(coarse, 256.0, out=light)
        light += coarse if self._fine is None else slots.take(self._fine, mode="clip")
        light /= 65_535
        if self._gamma is not None:
            np.power(light, self._gamma, out=light)
        light *= 255
