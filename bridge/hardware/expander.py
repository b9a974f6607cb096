"""Facts about the Pixelblaze Output Expander with v3 firmware."""

from collections.abc import Sequence
from math import ceil

from bridge.hardware.chips import Chip, OneWire
from bridge.hardware.framing import Framing
from bridge.hardware.timing import BitPattern, Timing, timing_of

BAUD = 2_000_000
BYTE_SECONDS = 10 / BAUD  # with its start and stop bits
LANES_A_BOARD = 8
MOST_LANE_BYTES = 4800
SURE_LANE_BYTES = 2400  # all that some builds of the firmware hold
RECORD_HEAD, RECORD_CRC, DRAW_RECORD = 10, 4, 10  # in bytes
_LATCH_US = 300
_TICK_HZ = 20_000_000
_BIT = BitPattern(25, 6, 14)  # fixed at 1,250 ns, high for 300 or 700
# A USB serial adapter may still hold a little when its driver says that all has gone.
_ADAPTER_SECONDS = 0.002


def expander_timing(wire: OneWire) -> Timing:
    return timing_of(wire, _BIT, _TICK_HZ, (_TICK_HZ,))


def record_shape(chip: Chip, pixels: int) -> tuple[int, int]:
    """Bytes a pixel, and pixels. It knows only 3 and 4, so wider pixels go as more of them."""
    size = 4 if chip.pixel_bytes % 4 == 0 else 3
    return size, ceil(pixels * chip.pixel_bytes / size)


def expander_framing(timing: Timing, sizes: Sequence[int]) -> Framing:
    """The rest is the draw: there is one buffer, so data sent during it would tear it."""
    assert timing.windows
    body = sum(RECORD_HEAD + size + RECORD_CRC for size in sizes)
    draw = 8 * max(sizes) * _BIT.samples / _TICK_HZ
    rest = draw + max(_LATCH_US, timing.windows.reset_us) * 1e-6 + _ADAPTER_SECONDS
    return Framing(0, body, DRAW_RECORD, (body + DRAW_RECORD) * BYTE_SECONDS, False, rest)
