"""Random patches against a plain model that walks pixel by pixel."""

import random
from itertools import count

import numpy as np
import pytest

from bridge.mapper.mapper import Mapper
from tests.patches import output_of

INPUTS = {
    "jsl2812": ["rgb", "bgr", "grb", "w"],
    "lc8812b-rgbw": ["rgbw", "wbgr", "rgb", "brg", "w"],
    "lc8812b-3535x": ["w", "www"],
}
ORDERS = {"jsl2812": "grb", "lc8812b-rgbw": "grbw", "lc8812b-3535x": "www"}


def random_segment(dice, chip, has_colour):
    segment = {"input": dice.choice(INPUTS[chip])}
    if dice.random() < 0.3:
        segment["matrix"] = {
            "width": dice.randint(1, 20),
            "height": dice.randint(1, 12),
            "serpentine": dice.random() < 0.5,
            "start": dice.choice(["top-left", "top-right", "bottom-left", "bottom-right"]),
            "direction": dice.choice(["rows", "columns"]),
        }
    else:
        segment |= {"pixels": dice.randint(1, 400), "reverse": dice.random() < 0.5}
        segment["group"] = dice.choice([1, 1, 2, 7])
    optional = {
        "skip": dice.randint(0, 5),
        "universe": dice.randint(0, 6),
        "channel": dice.randint(1, 100),
        "channels_per_universe": dice.choice([100, 510, 512]),
        "order": "".join(dice.sample(ORDERS[chip], len(ORDERS[chip]))),
    }
    if has_colour:
        optional |= {
            "depth": 16,
            "gamma": dice.choice([0.5, 2.2, 2.8]),
            "brightness": round(dice.random(), 3),
            "balance": [round(dice.random(), 3) for _ in ORDERS[chip]],
            "white": dice.choice(["add", "none"]),
        }
    return segment | {key: value for key, value in optional.items() if dice.random() < 0.4}


def wiring(segment):
    """The console pixel of each physical one."""
    if "matrix" not in segment:
        pixels = [pixel // segment["group"] for pixel in range(segment["pixels"])]
        return pixels[::-1] if segment["reverse"] else pixels
    width, height, serpentine, start, direction = segment["matrix"].values()
    lines, length = (height, width) if direction == "rows" else (width, height)
    pixels = []
    for line in range(lines):
        for step in range(length):
            along = length - 1 - step if serpentine and line % 2 else step
            x, y = (along, line) if direction == "rows" else (line, along)
            x = width - 1 - x if "right" in start else x
            y = height - 1 - y if "bottom" in start else y
            pixels.append(y * width + x)
    return pixels


def colour(segment, chip, shares):
    light = [255 * share ** segment.get("gamma", 1) for share in shares]
    dies, channels = len(ORDERS[chip]), segment["input"]
    gains = [segment.get("brightness", 1) * share for share in segment.get("balance", [1] * dies)]
    if channels == "w":
        light = [0, 0, 0, *light] if dies == 4 else light * 3
    elif channels != "www":
        light = [light[channels.index(die)] for die in "rgbw" if die in channels]
    if len(light) < dies:
        mode, white = segment.get("white", "extract"), min(light)
        light = [level - white * (mode == "extract") for level in light] + [
            white * (mode != "none")
        ]
    levels = [level * gain for level, gain in zip(light, gains, strict=True)]
    order = segment.get("order", ORDERS[chip])
    return levels if order == "www" else [levels["rgbw".index(die)] for die in order]


def model(segments, chip, console):
    strip, universe, channel = [], 1, 1
    for segment in segments:
        if "universe" in segment:
            universe, channel = segment["universe"], 1
        channel = segment.get("channel", channel)
        size, stream = segment.get("depth", 8) // 8, segment.get("channels_per_universe")
        pixels = []
        for _ in range(max(wiring(segment)) + 1):
            if not stream and channel + size * len(segment["input"]) - 1 > 512:
                universe, channel = universe + 1, 1
            slots = []
            for _ in range(size * len(segment["input"])):
                if stream and channel > stream:
                    universe, channel = universe + 1, 1
                slots.append(console[universe][channel - 1])
                channel += 1
            values = [int.from_bytes(slots[at : at + size]) for at in range(0, len(slots), size)]
            pixels.append(colour(segment, chip, [value / (256**size - 1) for value in values]))
        strip += [[0] * len(ORDERS[chip])] * segment.get("skip", 0)
        strip += [pixels[pixel] for pixel in wiring(segment)]
    return strip


@pytest.mark.parametrize("chip", INPUTS)
@pytest.mark.parametrize("has_colour", [False, True])
def test_random_patches_agree_with_the_model(chip, has_colour):
    dice = random.Random(f"{chip} {has_colour}")
    console = dict(zip(count(), (dice.randbytes(512) for _ in range(200))))
    for _ in range(50):
        segments = [random_segment(dice, chip, has_colour) for _ in range(dice.randint(1, 4))]
        output = output_of(chip=chip, segments=segments)
        levels, _ = Mapper(output).map(b"".join(map(console.get, output.universes)) + b"\0")
        error = levels - np.ravel(model(segments, chip, console))
        assert np.abs(error).max() <= 0.5 + 1e-9, segments
