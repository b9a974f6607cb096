"""A run of pixels, and the channels that it reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bridge.common.dmx import SLOTS


@dataclass(frozen=True)
class Matrix:
    width: int
    height: int
    serpentine: bool = True
    start: str = "top-left"
    direction: str = "rows"


class Span(NamedTuple):
    """The channels that a segment reads from one universe."""

    universe: int
    channel: int  # the first, counting from 1
    size: int
    offset: int  # how many of the segment's channels come before these

    @property
    def last_channel(self) -> int:
        return self.channel + self.size - 1


@dataclass(frozen=True)
class Segment:
    pixels: int
    input: str
    order: str
    universe: int = 1
    channel: int = 1
    skip: int = 0
    reverse: bool = False
    group: int = 1
    matrix: Matrix | None = None
    channels_per_universe: int | None = None  # None keeps pixels whole
    depth: int = 8
    white: str = "none"
    gamma: float = 1.0
    brightness: float = 1.0
    balance: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)  # a value a die, in Chip.dies order
    idle: tuple[int, ...] = ()  # the slots of one console pixel; empty means black

    @property
    def console_pixels(self) -> int:
        return -(-self.pixels // self.group)

    @property
    def slots_per_pixel(self) -> int:
        return len(self.input) * self.depth // 8

    @property
    def channels(self) -> int:
        return self.console_pixels * self.slots_per_pixel

    def room(self, channel: int = 1) -> int:
        """How many channels the segment can use in one universe, from `channel` on."""
        if self.channels_per_universe:
            return max(0, self.channels_per_universe - channel + 1)
        return (SLOTS - channel + 1) // self.slots_per_pixel * self.slots_per_pixel

    @property
    def end(self) -> tuple[int, int]:
        """The universe and channel of the last slot that it reads."""
        beyond_first = self.channels - self.room(self.channel)
        if beyond_first <= 0:
            return self.universe, self.channel + self.channels - 1
        universes, slot = divmod(beyond_first - 1, self.room())
        return self.universe + 1 + universes, slot + 1

    def spans(self) -> Iterator[Span]:
        universe, channel, offset, total = self.universe, self.channel, 0, self.channels
        while offset < total:
            size = min(self.room(channel), total - offset)
            yield Span(universe, channel, size, offset)
            universe, channel, offset = universe + 1, 1, offset + size
