"""Test pictures, a row a pixel and a column for each of r, g, b, w and c."""

from collections.abc import Callable

import numpy as np

from bridge.common.arrays import Bytes
from bridge.common.colours import DIES

Pattern = Callable[[int, float, int], Bytes]  # of pixels, seconds since it began, and dies

_HALF = 128  # bright enough to read, and easier on a small supply and on the eyes


def solid(colour: tuple[int, ...]) -> Pattern:
    return lambda pixels, *_: np.tile(np.array((*colour, 0, 0)[:5], np.uint8), (pixels, 1))


def stretch(colour: tuple[int, ...], start: int, stop: int) -> Pattern:
    """A colour on some of the pixels, counting from 0."""

    def pattern(pixels: int, seconds: float, dies: int) -> Bytes:
        picture = solid(colour)(pixels, seconds, dies)
        picture[:start] = picture[stop:] = 0
        return picture

    return pattern


def cursor(pixel: int) -> Pattern:
    """One white pixel, counting from 1. A glow leads up to it, so an overshoot can be seen."""

    def pattern(pixels: int, seconds: float, dies: int) -> Bytes:
        picture = stretch((0, 0, 6), 0, pixel)(pixels, seconds, dies)
        picture[pixel - 1 : pixel, :3] = 255
        return picture

    return pattern


def order(pixels: int, seconds: float, dies: int) -> Bytes:
    """One red pixel, two green, three blue, four on the white die, five on a fifth, and again."""
    marks = "r gg bbb wwww ccccc  " if dies == 5 else "r gg bbb wwww  "
    tile = np.array([[_HALF * (mark == die) for die in DIES] for mark in marks], np.uint8)
    return np.resize(tile, (pixels, 5))


def count(pixels: int, seconds: float, dies: int) -> Bytes:
    """The first pixel green, every tenth blue, the rest dim white, and the last blinking red."""
    picture = solid((8, 8, 8))(pixels, seconds, dies)
    picture[9::10, :3] = 0, 0, _HALF
    picture[0, :3] = 0, 255, 0
    picture[-1, :3] = 255 if seconds % 1 < 0.7 else 0, 0, 0
    return picture


def chase(pixels: int, seconds: float, dies: int) -> Bytes:
    """A comet that runs away from the data input."""
    behind = (seconds * max(10, pixels / 4) - np.arange(pixels)) % pixels
    level = 255 * (1 - behind / max(2, min(12, pixels / 3))).clip(0, 1) ** 2
    picture: Bytes = np.outer(level, (1, 1, 1, 0, 0)).astype(np.uint8)
    return picture


def rainbow(pixels: int, seconds: float, dies: int) -> Bytes:
    hue = np.arange(pixels)[:, None] / pixels - seconds / 4 - np.array([0, 1 / 3, 2 / 3])
    picture = np.zeros((pixels, 5), np.uint8)
    picture[:, :3] = 255 * (np.abs(hue % 1 * 6 - 3) - 1).clip(0, 1)
    return picture


def identify(pixels: int, seconds: float, dies: int) -> Bytes:
    """A slow white pulse: well under the rates that trouble people sensitive to flashing."""
    level = round(_HALF / 2 * (1 - np.cos(2 * np.pi * seconds)))
    return solid((level,) * 3)(pixels, seconds, dies)


PATTERNS: dict[str, Pattern] = {
    "identify": identify,
    "order": order,
    "count": count,
    "chase": chase,
    "rainbow": rainbow,
    "white": solid((255,) * 5),
}


def paint(pattern: Pattern, pixels: int, seconds: float, channels: str) -> Bytes:
    """A pattern as channels such as "grb", "rgbw" or "w"."""
    picture = pattern(pixels, seconds, len(channels))
    if set(channels) == {"w"}:
        return np.repeat(picture.max(axis=1, keepdims=True), len(channels), axis=1)
    return picture[:, [DIES.index(channel) for channel in channels]]
