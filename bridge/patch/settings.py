"""A valid file, with every default filled in and every address worked out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Network
from typing import NamedTuple

from bridge.chips import FULL_CURRENT, Chip
from bridge.devices import Device
from bridge.encoders.framing import Framing, frame_for
from bridge.encoders.timing import Timing

FORMAT_VERSION = 1
SLOTS = 512
LAST_UNIVERSE = 63_999
LAST_ARTNET_UNIVERSE = 32_767
MOST_PIXELS = 1_000_000
ANY_ADDRESS = "0.0.0.0"
PROTOCOL_NAMES = {"artnet": "Art-Net", "sacn": "sACN", "ddp": "DDP"}


@dataclass(frozen=True)
class Input:
    protocol: str
    port: int
    timeout: float
    bind: str = ANY_ADDRESS
    priority: int = 100
    offset: int = 0
    multicast: bool = False
    interfaces: tuple[str, ...] = ()  # empty means all
    allow: tuple[IPv4Network, ...] = ()  # empty means anyone

    @property
    def title(self) -> str:
        return PROTOCOL_NAMES[self.protocol]

    def carries(self, universe: int) -> bool:
        """Whether this protocol can bring data for a universe of the file."""
        if self.protocol == "artnet":
            return 0 <= universe + self.offset <= LAST_ARTNET_UNIVERSE
        return self.protocol == "ddp" or universe >= 1


DEFAULT_INPUTS = {
    "artnet": Input("artnet", port=6454, timeout=10.0),
    "sacn": Input("sacn", port=5568, timeout=2.5, multicast=True),
    "ddp": Input("ddp", port=4048, timeout=2.5),
}


@dataclass(frozen=True)
class Web:
    bind: str = "127.0.0.1"
    port: int = 8454
    token: str | None = field(default=None, repr=False)

    @property
    def url(self) -> str:
        """Where a program on this computer finds the page."""
        return f"http://{'127.0.0.1' if self.bind == ANY_ADDRESS else self.bind}:{self.port}/"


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


@dataclass(frozen=True)
class Link:
    """The physical side of an output. While this is unchanged, its device can stay open."""

    device: Device
    chip: Chip
    timing: Timing
    pixels: int  # with the skipped ones

    @property
    def dies(self) -> int:
        return self.pixels * len(self.chip.order)

    @cached_property
    def framing(self) -> Framing:
        return frame_for(self.chip, self.timing, self.device.kind, self.pixels)


@dataclass(frozen=True)
class Output:
    name: str
    link: Link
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
        wire = self.link.framing.max_fps
        return min(wire, self.fps or wire)

    def placed_segments(self) -> Iterator[tuple[int, Segment]]:
        """Each segment with the place on the strip of its first lit pixel, counting from 0."""
        place = 0
        for segment in self.segments:
            yield place + segment.skip, segment
            place += segment.skip + segment.pixels


@dataclass(frozen=True)
class Settings:
    name: str
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    merge: str = "htp"
    web: Web | None = Web()
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how the file was written

    @cached_property
    def universes(self) -> tuple[int, ...]:
        return tuple(sorted({number for output in self.outputs for number in output.universes}))

    def input(self, protocol: str) -> Input | None:
        return next((each for each in self.inputs if each.protocol == protocol), None)
