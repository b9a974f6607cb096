"""Datasheet facts about every supported chip, in real units. A new chip is a new row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from math import inf
from typing import NamedTuple

FULL_CURRENT = 31  # the top of the 5-bit current field


class Window(NamedTuple):
    """The shortest and longest that a pulse may be, in nanoseconds."""

    least: float
    most: float

    def margin(self, ns: float) -> float:
        """How far inside the window a pulse is; negative when it is outside."""
        return min(ns - self.least, self.most - ns)

    def overlap(self, other: "Window") -> "Window":
        return Window(max(self.least, other.least), min(self.most, other.most))

    def __str__(self) -> str:
        return f"{self.least:g}-{self.most:g}"


ANY_LENGTH = Window(0, inf)


@dataclass(frozen=True)
class OneWire:
    """Each bit is a high pulse and a low one. A long low, the reset, shows the frame."""

    t0h: Window
    t0l: Window
    t1h: Window
    t1l: Window
    reset_us: float
    period: Window = ANY_LENGTH


def overlap_of(wires: Sequence[OneWire]) -> OneWire:
    """The windows that are inside all of these. One may be empty, and so have no room."""
    windows = {
        name: reduce(Window.overlap, (getattr(each, name) for each in wires))
        for name in ("t0h", "t0l", "t1h", "t1l", "period")
    }
    return OneWire(**windows, reset_us=max(each.reset_us for each in wires))


def suit_all(main: OneWire, others: Sequence[OneWire]) -> OneWire:
    """High times that every revision reads rightly, and low times that at least one allows."""
    revisions = (main, *others)
    common = overlap_of(revisions)
    t1h, period = common.t1h, common.period
    zero_lows = [each.t0l for each in revisions if each.t0l.least <= main.t0l.most]
    t0l = Window(main.t0l.least, max(window.most for window in zero_lows))
    # The main revision's, unless a 1 would then be too short a bit for another.
    t1l = next(
        (each.t1l for each in revisions if t1h.most + each.t1l.most >= 1.1 * period.least), main.t1l
    )
    return replace(common, t0l=t0l, t1l=t1l)


@dataclass(frozen=True)
class Clocked:
    """Data and clock.

    Chips with an `end_frame` take a start frame and 32-bit words with a 5-bit current. The rest
    take bare levels, and show them once the clock has rested for `latch_us`.
    """

    max_hz: int
    end_frame: str | None = None
    latch_us: float = 0
    default_hz: int = 4_000_000


@dataclass(frozen=True)
class Chip:
    name: str
    part: str
    order: str  # the dies as they go down the wire; a fourth die is "w" whatever its colour
    wire: OneWire | Clocked
    die_ma: float
    idle_ma: float
    second_hand: bool = False  # some figure is not from a datasheet
    white: str = "extract"
    aliases: tuple[str, ...] = ()
    revisions: tuple[OneWire, ...] = ()  # besides `wire`; a reel does not say which it is

    @cached_property
    def waveforms(self) -> tuple[OneWire, ...]:
        """The windows to aim for, best first."""
        if not isinstance(self.wire, OneWire):
            return ()
        return (suit_all(self.wire, self.revisions), self.wire) if self.revisions else (self.wire,)

    @cached_property
    def dies(self) -> str:
        """The dies in the order that people name them: rgb, rgbw or www."""
        return "".join(sorted(self.order, key="rgbw".index))

    @property
    def pixel_bytes(self) -> int:
        return len(self.order)

    @property
    def has_current_field(self) -> bool:
        return isinstance(self.wire, Clocked) and self.wire.end_frame is not None


_LC8812B = OneWire(
    t0h=Window(150, 450),
    t0l=Window(750, 1050),
    t1h=Window(450, 750),
    t1l=Window(450, 750),
    reset_us=80,
    period=Window(650, 1850),
)
_JSL2812 = OneWire(
    t0h=Window(200, 400),
    t0l=Window(800, 20_000),
    t1h=Window(580, 1000),
    t1l=Window(200, 20_000),
    reset_us=80,
    period=Window(1200, 1850),
)
_TX1812Z5 = OneWire(Window(245, 345), Window(545, 645), Window(545, 645), Window(245, 345), 80)
_WS2812B = OneWire(Window(220, 380), Window(580, 1000), Window(580, 1000), Window(580, 1000), 280)
_BIT_OF_1250 = Window(1100, inf)  # older parts have dropped pulses in bits under 1,063 ns
# The first sheet asks 750 ns for a 1, but such parts were measured to read one from 625 ns.
_OLDER_WS2812B = (
    OneWire(Window(200, 500), Window(750, 1050), Window(650, 1050), Window(200, 500), 50),
    OneWire(
        Window(250, 550), Window(700, 1000), Window(650, 950), Window(300, 600), 50, _BIT_OF_1250
    ),
)
# The sheet halves the 400 kHz times, and gives those to within 150 ns.
_OLDER_WS2811 = (
    OneWire(
        Window(100, 400), Window(850, 1150), Window(450, 750), Window(500, 800), 50, _BIT_OF_1250
    ),
)
_WS2811 = OneWire(Window(220, 380), Window(580, 1600), Window(580, 1600), Window(220, 420), 280)
_WS2811_SLOW = OneWire(
    Window(350, 650), Window(1850, 2150), Window(1050, 1350), Window(1150, 1450), 50
)
# Two sheets exist and a strip does not say which it follows, so these are the overlap of both.
_WS2813 = OneWire(Window(300, 380), Window(580, 1600), Window(750, 1000), Window(300, 420), 300)
_SK6812 = replace(_LC8812B, period=ANY_LENGTH)
_NEWER_SK6812 = (replace(_SK6812, t0h=Window(200, 400), t1h=Window(620, 1000)),)
# The sheet says 30 MHz, but also that clock high and low must each exceed 30 ns.
_LC8822 = Clocked(max_hz=16_666_666, end_frame="ones")
_APA102 = Clocked(max_hz=30_000_000, end_frame="zeros")
_WS2801 = Clocked(max_hz=25_000_000, latch_us=500, default_hz=1_000_000)  # all that strips take

CHIPS = (
    Chip("lc8812b-rgbw", "LC8812B-RGBW", "grbw", _LC8812B, 9, 1, aliases=("lc8812b-rgbx",)),
    Chip("lc8812b-rgby", "LC8812B-RGBY", "grbw", _LC8812B, 9, 1, white="none"),
    Chip("lc8812b-3535x", "LC8812B-3535X", "www", _LC8812B, 12, 0.5),
    Chip("jsl2812", "JSL-5050RGB4P2812C", "grb", _JSL2812, 13, 1, aliases=("jsl-5050rgb4p2812c",)),
    Chip("tx1812z5", "TX1812Z5", "grb", _TX1812Z5, 5, 0.8),
    Chip("lc8822", "LC8822", "bgr", _LC8822, 19, 0),
    Chip("ws2812b", "WS2812B", "grb", _WS2812B, 20, 1, True, revisions=_OLDER_WS2812B),
    Chip(
        "ws2811",
        "WS2811, 800 kHz",
        "rgb",
        _WS2811,
        18.5,
        1,
        True,
        aliases=("ws2811-800",),
        revisions=_OLDER_WS2811,
    ),
    Chip("ws2811-400", "WS2811, 400 kHz", "rgb", _WS2811_SLOW, 18.5, 1),
    Chip("ws2813", "WS2813", "grb", _WS2813, 18, 1, second_hand=True),
    Chip(
        "sk6812",
        "SK6812 RGB",
        "grb",
        _SK6812,
        20,
        1,
        True,
        aliases=("sk6812-rgb",),
        revisions=_NEWER_SK6812,
    ),
    Chip("sk6812-rgbw", "SK6812 RGBW", "grbw", _SK6812, 20, 1, True, revisions=_NEWER_SK6812),
    Chip("apa102", "APA102", "bgr", _APA102, 20, 1, second_hand=True),
    Chip("sk9822", "SK9822", "bgr", _APA102, 20, 1, second_hand=True),
    Chip("ws2801", "WS2801", "rgb", _WS2801, 20, 1, second_hand=True),
)

CHIPS_BY_NAME = {name: chip for chip in CHIPS for name in (chip.name, *chip.aliases)}
