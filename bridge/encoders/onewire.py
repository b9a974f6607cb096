"""Levels to a one-wire waveform, and back."""

from collections.abc import Sequence

import numpy as np

from bridge.common.arrays import Bytes, Indices, shared
from bridge.encoders.base import Encoder, Gatherer, Levels
from bridge.hardware.chips import OneWire
from bridge.hardware.framing import Framing, WireFault
from bridge.hardware.timing import BitPattern

_ROUNDING_NS = 0.01


class OneWireEncoder(Encoder):
    def __init__(self, pattern: BitPattern, framing: Framing) -> None:
        bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
        high = np.where(bits, pattern.one_high, pattern.zero_high)
        samples = np.arange(pattern.samples) < high[:, :, None]
        # Eight bits of n samples each are n whole bytes, so a level is one row of this table.
        self._table = np.packbits(samples.reshape(256, -1), axis=1)
        wire = np.zeros(framing.size, np.uint8)
        self._body = wire[framing.lead :][: framing.body].reshape(-1, pattern.samples)
        self._wire = wire.data

    def encode(self, lanes: Sequence[Levels]) -> memoryview:
        # "clip" never clips a byte, but spares numpy a bounds check and a spare copy.
        self._table.take(lanes[0][0], 0, self._body, "clip")
        return self._wire

    def gatherer(self, places: Sequence[Indices], size: int) -> Gatherer:
        source, levels = np.zeros(size, np.uint8), np.zeros(len(places[0]), np.uint8)
        inbox, own = source.data, shared(places[0])

        def gather(slots: bytes | memoryview) -> memoryview:
            inbox[:] = slots
            self._table.take(source.take(own, None, levels, "clip"), 0, self._body, "clip")
            return self._wire

        return gather


def decode_one_wire(wire: OneWire, pixel_bytes: int, data: bytes, rate: float) -> Bytes:
    """The levels that a strip reads, a row a pixel, judged by the datasheet alone."""
    samples = np.unpackbits(np.frombuffer(data, np.uint8)).astype(np.int8)
    edges = np.diff(samples, prepend=0, append=0)
    rises, falls = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    if len(rises) == 0 or len(rises) % (8 * pixel_bytes):
        raise WireFault(f"{len(rises)} bits are not a whole number of pixels")
    if rises[0] == 0:
        raise WireFault("the transfer does not begin low")

    tick = 1e9 / rate
    high, low = (falls - rises) * tick, (rises[1:] - falls[:-1]) * tick
    is_one = high > (wire.t0h.most + wire.t1h.least) / 2
    for name, pulses, window in (
        ("T0H", high[~is_one], wire.t0h),
        ("T1H", high[is_one], wire.t1h),
        ("T0L", low[~is_one[:-1]], wire.t0l),
        ("T1L", low[is_one[:-1]], wire.t1l),
        ("period", high[:-1] + low, wire.period),
    ):
        for ns in (pulses.min(), pulses.max()) if len(pulses) else ():
            if window.margin(ns) < -_ROUNDING_NS:
                raise WireFault(f"{name} is {ns:.0f} ns, outside {window} ns")
    reset_us = (len(samples) - falls[-1]) * tick / 1000
    if reset_us <= wire.reset_us:
        raise WireFault(f"the reset is {reset_us:.0f} µs, not over {wire.reset_us:g} µs")
    return np.packbits(is_one).reshape(-1, pixel_bytes)
