"""Picks the encoder and the decoder for an output."""

from typing import Protocol

import numpy as np

from bridge.common.arrays import Bytes
from bridge.encoders.clocked import BareEncoder, WordEncoder, decode_clocked
from bridge.encoders.onewire import OneWireEncoder, decode_one_wire
from bridge.hardware.chips import FULL_CURRENT, OneWire
from bridge.hardware.timing import Timing
from bridge.patch.output import Output, Wiring


class Encoder(Protocol):
    def encode(self, levels: Bytes, currents: Bytes | None = None) -> memoryview:
        """One whole transfer for flat levels in wire order, valid until the next call."""


def encoder_for(output: Output, timing: Timing | None = None) -> Encoder:
    """`timing` is for a device that could not keep the solved one."""
    wiring, timing = output.wiring, timing or output.wiring.timing
    if timing.pattern:
        return OneWireEncoder(timing.pattern, wiring.framing_at(timing))
    if wiring.chip.has_current_field:
        return WordEncoder(wiring.framing, output.top_current, output.end_frame)
    return BareEncoder()


def decode(wiring: Wiring, data: bytes) -> tuple[Bytes, Bytes]:
    """Levels in wire order, a row a pixel, and 5-bit currents. Raises WireFault."""
    wire, rate = wiring.timing.windows or wiring.chip.wire, wiring.timing.rates[0]
    if isinstance(wire, OneWire):
        levels = decode_one_wire(wire, len(wiring.chip.order), data, rate)
        return levels, np.full(len(levels), FULL_CURRENT, np.uint8)
    return decode_clocked(wire, wiring.pixels, data, rate)
