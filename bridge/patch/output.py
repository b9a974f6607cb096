"""A strip: what it is wired to, and its segments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from bridge.hardware.chips import FULL_CURRENT, Chip
from bridge.hardware.devices import Device
from bridge.hardware.framing import Framing, frame_for
from bridge.hardware.timing import Timing, solve_one_wire
from bridge.patch.segment import Segment


@dataclass(frozen=True)
class Wiring:
    """The physical side of an output. While this is unchanged, its device can stay open."""

    device: Device
    chip: Chip
    timing: Timing
    pixels: int  # with the skipped ones
    clock: float | None = None  # as given in the file
    measure_clock: bool = True

    @property
    def dies(self) -> int:
        return self.pixels * len(self.chip.order)

    @cached_property
    def framing(self) -> Framing:
        return self.framing_at(self.timing)

    def framing_at(self, timing: Timing) -> Framing:
        return frame_for(self.chip, timing, self.device.kind, self.pixels)

    def timing_within(self, bufsiz: int) -> Timing:
        """The solved timing, or one for the main revision alone if only that fits an SPI buffer."""
        if self.framing.spi_misfit(bufsiz) and self.chip.revisions:
            shorter = solve_one_wire(self.chip.waveforms[-1], self.device.kind, self.clock)
            if shorter.margin_ns >= 0 and not self.framing_at(shorter).spi_misfit(bufsiz):
                return shorter
        return self.timing


@dataclass(frozen=True)
class Output:
    name: str
    wiring: Wiring
    segments: tuple[Segment, ...]
    fps: float | None = None
    on_loss: str = "hold"
    fade_time: float = 1.0
    on_exit: str = "black"
    max_current_ma: float | None = None
    dither: bool = False
    current: int | None = FULL_CURRENT  # None chooses it pixel by pixel
    end_frame: str = "ones"

    @cached_property
    def universes(self) -> tuple[int, ...]:
        used: set[int] = set()
        for segment in self.segments:
            used.update(range(segment.universe, segment.end[0] + 1))
        return tuple(sorted(used))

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
