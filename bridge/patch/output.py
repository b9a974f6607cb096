"""A strip: what it is wired to, and its segments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from bridge.common.text import quoted
from bridge.hardware.chips import FULL_CURRENT, Chip
from bridge.hardware.devices import Device, Kind
from bridge.hardware.expander import MOST_LANE_BYTES
from bridge.hardware.framing import Framing, frame_for
from bridge.hardware.lanes import Lane, frame_lanes
from bridge.hardware.pio import LONGEST_FRAME_SECONDS
from bridge.hardware.timing import Timing, solve_one_wire
from bridge.patch.segment import Segment, Slot


@dataclass(frozen=True)
class Wiring:
    """A device and the strips on it. While this is unchanged, the device can stay open."""

    device: Device
    timing: Timing
    lanes: tuple[Lane, ...]  # in the order of the file
    clock: float | None = None  # as given in the file
    measure_clock: bool = True

    @property
    def has_lanes(self) -> bool:
        """Else it drives one strip, from its own data pin."""
        return self.lanes[0].number is not None

    @cached_property
    def framing(self) -> Framing:
        return self.framing_at(self.timing)

    def framing_at(self, timing: Timing) -> Framing:
        if self.has_lanes:
            return frame_lanes(self.device.kind, timing, self.lanes)
        return frame_for(self.lanes[0].chip, timing, self.device.kind, self.lanes[0].pixels)

    @property
    def most_lane_bytes(self) -> int | None:
        """What a lane of this device can hold, if it has a limit of its own."""
        if self.device.kind is Kind.PIO and (bit := self.timing.pattern):
            return int(LONGEST_FRAME_SECONDS * self.timing.rates[0] / bit.samples / 8)
        return MOST_LANE_BYTES if self.device.kind is Kind.EXPANDER else None

    def timing_within(self, bufsiz: int) -> Timing:
        """The solved timing, or one for the main revision alone if only that fits an SPI buffer."""
        if self.framing.spi_misfit(bufsiz) and (chip := self.lanes[0].chip).revisions:
            shorter = solve_one_wire(chip.waveforms[-1], self.device.kind, self.clock)
            if shorter.margin_ns >= 0 and not self.framing_at(shorter).spi_misfit(bufsiz):
                return shorter
        return self.timing


class Supply(NamedTuple):
    """A power supply that outputs share."""

    name: str
    max_current_ma: float


@dataclass(frozen=True)
class Output:
    name: str
    wiring: Wiring = field(hash=False)  # which all the outputs of a device share
    lane: Lane
    segments: tuple[Segment, ...]
    fps: float | None = None
    on_loss: str = "hold"
    fade_time: float = 1.0
    on_exit: str = "black"
    max_current_ma: float | None = None
    supply: Supply | None = None
    dither: bool = False
    current: int | None = FULL_CURRENT  # None chooses it pixel by pixel
    end_frame: str = "ones"

    @property
    def chip(self) -> Chip:
        return self.lane.chip

    @property
    def pixels(self) -> int:
        return self.lane.pixels

    @property
    def device_key(self) -> str:
        """Equal for the outputs that share a device."""
        is_own = self.wiring.device.kind is Kind.VIRTUAL and self.lane.number is None
        return f"virtual {self.name}" if is_own else self.wiring.device.address

    @property
    def place(self) -> str:
        lane = "" if self.lane.number is None else f", lane {self.lane.number}"
        return f"{self.wiring.device}{lane}"

    @property
    def dark_at_end(self) -> int:
        return self.pixels - sum(segment.skip + segment.pixels for segment in self.segments)

    @property
    def dark_ma(self) -> float:
        return self.pixels * self.chip.idle_ma

    @cached_property
    def dimmers(self) -> tuple[Slot, ...]:
        return tuple(dict.fromkeys(each.dimmer for each in self.segments if each.dimmer))

    @cached_property
    def universes(self) -> tuple[int, ...]:
        used = {slot.universe for slot in self.dimmers}
        for segment in self.segments:
            used.update(range(segment.universe, segment.end[0] + 1))
        return tuple(sorted(used))

    @cached_property
    def reach(self) -> dict[int, tuple[int, int]]:
        """For each universe that has its pixels, the first channel that they read and the last."""
        reach: dict[int, tuple[int, int]] = {}
        for span in (span for segment in self.segments for span in segment.spans()):
            first, last = reach.get(span.universe, (span.channel, 0))
            reach[span.universe] = min(first, span.channel), max(last, span.last_channel)
        return reach

    @property
    def top_current(self) -> int:
        return FULL_CURRENT if self.current is None else self.current

    @property
    def max_fps(self) -> float:
        wire = self.wiring.framing.max_fps
        return min(wire, self.fps or wire)

    def placed_segments(self) -> Iterator[tuple[int, Segment]]:
        """Each segment with the place on the strip of its first lit pixel, counting from 0."""
        place = 0
        for segment in self.segments:
            yield place + segment.skip, segment
            place += segment.skip + segment.pixels


def outputs_phrase(outputs: Sequence[Output]) -> str:
    """The outputs of one device, for a message."""
    first, last = quoted(outputs[0].name), quoted(outputs[-1].name)
    if len(outputs) == 1:
        return f"output {first}"
    return f"outputs {first} and {last if len(outputs) == 2 else f'{len(outputs) - 1} more'}"
