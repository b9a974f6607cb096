"""Test pictures. Each takes a pixel count and the seconds since it began, and gives r, g, b, w."""

from collections.abc import Callable

import numpy as np

from bridge.common.arrays import Bytes

Pattern = Callable[[int, float], Bytes]

_HALF = 128  # bright enough to read, and easier on a small supply and on the eyes


def solid(colour: tuple[int, ...]) -> Pattern:
    return lambda pixels, _: np.tile(np.array((*colour, 0)[:4], np.uint8), (pixels, 1))


def order(pixels: int, seconds: float) -> Bytes:
    """One red pixel, two green, three blue, four on the white die, and again."""
    marks = [0, None, 1, 1, None, 2, 2, 2, None, 3, 3, 3, 3, None, None]
    tile = np.array([[_HALF * (mark == die) for die in range(4)] for mark in marks], np.uint8)
    return np.resize(tile, (pixels, 4))


def count(pixels: int, seconds: float) -> Bytes:
    """The first pixel green, every tenth blue, the rest dim white, and the last blinking red."""
    picture = solid((8, 8, 8))(pixels, seconds)
    picture[9::10] = 0, 0, _HALF, 0
    picture[0] = 0, 255, 0, 0
    picture[-1] = 255 if seconds % 1 < 0.7 else 0, 0, 0, 0
    return picture


def chase(pixels: int, seconds: float) -> Bytes:
    """A comet that runs away from the data input."""
    behind = (seconds * max(10, pixels / 4) - np.arange(pixels)) % pixels
    level = 255 * (1 - behind / max(2, min(12, pixels / 3))).clip(0, 1) ** 2
    picture: Bytes = np.outer(level, (1, 1, 1, 0)).astype(np.uint8)
    return picture


def rainbow(pixels: int, seconds: float) -> Bytes:
    hue = np.arange(pixels)[:, None] / pixels - seconds / 4 - np.array([0, 1 / 3, 2 / 3])
    picture = np.zeros((pixels, 4), np.uint8)
    picture[:, :3] = 255 * (np.abs(hue % 1 * 6 - 3) - 1).clip(0, 1)
    return picture


def identify(pixels: int, seconds: float) -> Bytes:
    """A slow white pulse: well under the rates that trouble people sensitive to flashing."""
    level = round(_HALF / 2 * (1 - np.cos(2 * np.pi * seconds)))
    return solid((level,) * 3)(pixels, seconds)


PATTERNS: dict[str, Pattern] = {
    "identify": identify,
    "order": order,
    "count": count,
    "chase": chase,
    "rainbow": rainbow,
    "white": solid((255, 255, 255, 255)),
}


def for_channels(picture: Bytes, channels: str) -> Bytes:
    """An r, g, b, w picture as channels such as "grb", "rgbw" or "w"."""
    if set(channels) == {"w"}:
        return np.repeat(picture.max(axis=1, keepdims=True), len(channels), axis=1)
    return picture[:, ["rgbw".index(channel) for channel in channels]]
