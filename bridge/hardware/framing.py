"""What surrounds the pixels in a transfer, and so how long a transfer is."""

from dataclasses import dataclass
from math import ceil

from bridge.hardware.chips import Chip, OneWire
from bridge.hardware.devices import Kind
from bridge.hardware.timing import Timing

START_FRAME_BYTES = 4
END_FRAME_BYTES = 4
DEFAULT_BUFSIZ = 4096
LONGEST_PI_TRANSFER = 65_532
RESET_HEADROOM = 1.1
SHORTEST_PI_DMA = 96  # below this a Pi feeds SPI by hand, with gaps between the bytes


class WireFault(Exception):
    """A waveform is outside what the datasheet allows."""


@dataclass(frozen=True)
class Framing:
    """A transfer's parts, in bytes."""

    lead: int
    body: int
    tail: int
    wire_seconds: float
    gapless: bool  # a pause inside the transfer would show half a frame
    rest_seconds: float = 0  # the clock must stand still for this long after it

    @property
    def size(self) -> int:
        return self.lead + self.body + self.tail

    @property
    def max_fps(self) -> float:
        return 1 / (self.wire_seconds + self.rest_seconds)

    def spi_misfit(self, bufsiz: int) -> str | None:
        """Why spidev with this buffer cannot send the frame, and the fix; None if it can."""
        if not self.gapless or self.size <= min(bufsiz, LONGEST_PI_TRANSFER):
            return None
        if self.size > LONGEST_PI_TRANSFER:
            return (
                f"a frame of {self.size} bytes cannot be sent without a gap, because a Raspberry "
                f"Pi splits SPI transfers above {LONGEST_PI_TRANSFER} bytes whatever "
                "spidev.bufsiz= is; share the strip between outputs, or use an FTDI adapter"
            )
        return (
            f"a frame of {self.size} bytes does not fit in {bufsiz} and may not be split; add "
            "spidev.bufsiz=65536 to the kernel command line (/boot/firmware/cmdline.txt) and reboot"
        )


def frame_for(chip: Chip, timing: Timing, device: Kind, pixels: int) -> Framing:
    """For a strip that has a data pin to itself."""

    def framing(lead: int, body: int, tail: int, gapless: bool, rest: float = 0) -> Framing:
        return Framing(lead, body, tail, 8 * (lead + body + tail) / timing.rates[0], gapless, rest)

    wire, levels = chip.wire, pixels * chip.pixel_bytes
    if isinstance(wire, OneWire):
        assert timing.pattern and timing.windows
        reset = ceil(timing.windows.reset_us * 1e-6 * RESET_HEADROOM * max(timing.rates) / 8)
        body = levels * timing.pattern.samples
        if device is not Kind.SPI:
            return framing(1, body, reset, gapless=True)
        # An SPI line may idle high. That reads as a stray bit, which only a whole reset clears.
        return framing(reset, body, max(reset, SHORTEST_PI_DMA - reset - body), gapless=True)
    if wire.end_frame is None:
        return framing(0, levels, 0, gapless=True, rest=wire.latch_us * 1e-6 * RESET_HEADROOM)
    # Each pixel delays the data by half a clock, and the SK9822 kind latches on 32 more zeros.
    tail = END_FRAME_BYTES + START_FRAME_BYTES + ceil(pixels / 16)
    return framing(START_FRAME_BYTES, 4 * pixels, tail, gapless=False)
