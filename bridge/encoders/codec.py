"""Picks the encoder and the decoder for a device."""

from collections.abc import Sequence

import numpy as np

from bridge.common.arrays import Bytes
from bridge.encoders.base import Encoder
from bridge.encoders.clocked import BareEncoder, WordEncoder, decode_clocked
from bridge.encoders.expander import ExpanderEncoder
from bridge.encoders.onewire import OneWireEncoder, decode_one_wire
from bridge.encoders.parallel import BitBangEncoder, PioEncoder
from bridge.hardware.chips import FULL_CURRENT, OneWire
from bridge.hardware.devices import Kind
from bridge.hardware.framing import frame_for
from bridge.hardware.timing import Timing
from bridge.patch.output import Output, Wiring


def encoder_for(outputs: Sequence[Output], timing: Timing | None = None) -> Encoder:
    """`timing` is for a device that could not keep the solved one."""
    wiring = outputs[0].wiring
    if not wiring.has_lanes:
        return _strip_encoder(outputs[0], timing or wiring.timing)
    if wiring.device.kind is Kind.EXPANDER:
        return ExpanderEncoder(wiring)
    if wiring.timing.pattern:
        return PioEncoder(wiring)
    return BitBangEncoder(wiring, [_strip_encoder(each, wiring.timing) for each in outputs])


def _strip_encoder(output: Output, timing: Timing) -> Encoder:
    framing = frame_for(output.chip, timing, output.wiring.device.kind, output.pixels)
    if timing.pattern:
        return OneWireEncoder(timing.pattern, framing)
    if output.chip.has_current_field:
        return WordEncoder(framing, output.top_current, output.end_frame)
    return BareEncoder()


def decode(wiring: Wiring, data: bytes) -> tuple[Bytes, Bytes]:
    """A lone strip's levels in wire order, a row a pixel, and 5-bit currents. Raises WireFault."""
    (lane,) = wiring.lanes
    wire, rate = wiring.timing.windows or lane.chip.wire, wiring.timing.rates[0]
    if isinstance(wire, OneWire):
        levels = decode_one_wire(wire, lane.chip.pixel_bytes, data, rate)
        return levels, np.full(len(levels), FULL_CURRENT, np.uint8)
    return decode_clocked(wire, lane.pixels, data, rate)
