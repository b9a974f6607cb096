"""Colours as people write them."""

import re

from bridge.common.text import quoted

DIES = "rgbwc"  # as people name them: red, green, blue, white or warm white, and cool white

NAMED_COLOURS = {
    "black": (0, 0, 0),
    "off": (0, 0, 0),
    "white": (255, 255, 255),
    "red": (255, 0, 0),
    "green": (0, 255, 0),
    "blue": (0, 0, 255),
    "yellow": (255, 255, 0),
    "cyan": (0, 255, 255),
    "magenta": (255, 0, 255),
    "orange": (255, 128, 0),
}


def parse_colour(text: str) -> tuple[int, ...]:
    """Red, green, blue and perhaps white, from a name or from #rrggbb(ww)."""
    if text.lower() in NAMED_COLOURS:
        return NAMED_COLOURS[text.lower()]
    if digits := re.fullmatch(r"#?([0-9a-f]{6}|[0-9a-f]{8})", text.lower()):
        return tuple(bytes.fromhex(digits[1]))
    raise ValueError(f'{quoted(text)} is not a colour; write a name such as red, or "#ff8000"')


def as_channels(colour: tuple[int, ...], channels: str) -> tuple[int, ...]:
    """An r, g, b(, w, c) colour as the levels of channels such as "grb", "rgbw" or "w"."""
    if set(channels) == {"w"}:
        return (max(colour),) * len(channels)
    levels = dict(zip(DIES, (*colour, 0, 0), strict=False))
    return tuple(levels[channel] for channel in channels)
