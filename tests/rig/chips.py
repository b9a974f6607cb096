"""How each chip reads a transfer, with the figures typed in from its datasheet."""

from math import ceil, inf

import numpy as np

# order, T0H, T0L, T1H, T1L, period (all in ns), reset in µs
_ANY = (0, inf)
_LC8812B = (150, 450), (750, 1050), (450, 750), (450, 750), (650, 1850), 80
ONE_WIRE = {
    "lc8812b-rgbw": ("grbw", *_LC8812B),
    "lc8812b-rgby": ("grbw", *_LC8812B),
    "lc8812b-3535x": ("www", *_LC8812B),
    "jsl2812": ("grb", (200, 400), (800, 20_000), (580, 1000), (200, 20_000), (1200, 1850), 80),
    "tx1812z5": ("grb", (245, 345), (545, 645), (545, 645), (245, 345), _ANY, 80),
    # For chips with revisions: high times that one of them reads, and low times that one allows.
    "ws2812b": ("grb", (220, 380), (580, 1050), (580, 1000), (580, 1000), _ANY, 280),
    "ws2812": ("grb", (220, 380), (580, 1050), (580, 1000), (450, 1000), _ANY, 280),
    "ws2814": ("wrgb", (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280),
    "ws2805": ("rgbwc", (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280),
    "ws2815": ("grb", (220, 380), (580, 1600), (580, 1600), (220, 420), _ANY, 300),
    "ucs8903": ("rgb", (360, 440), (800, inf), (650, 950), (400, inf), _ANY, 24),
    "ucs8904": ("rgbw", (360, 440), (850, inf), (650, 950), (400, inf), _ANY, 48),
    "ws2811": ("rgb", (220, 380), (580, 1600), (580, 1600), (220, 800), _ANY, 280),
    "ws2811-400": ("rgb", (350, 650), (1850, 2150), (1050, 1350), (1150, 1450), _ANY, 50),
    "ws2813": ("grb", (300, 450), (300, 100_000), (750, 1000), (300, 100_000), _ANY, 300),
    "sk6812": ("grb", *_LC8812B),
    "sk6812-rgbw": ("grbw", *_LC8812B),
}


def pi_rates(request):
    """A Raspberry Pi divides its core clock by an even number, rounding the rate down."""
    return [core / (2 * ceil(core / request / 2)) for core in (200e6, 250e6, 400e6, 500e6)]


def read_one_wire(chip, data, rates, is_padded=False):
    """Rows of r, g, b(, w). Fails on any pulse outside the datasheet at any of the rates."""
    order, t0h, t0l, t1h, t1l, period, reset = ONE_WIRE[chip]
    line = np.unpackbits(np.frombuffer(data, np.uint8))
    assert not line[0] and not line[-1], "a transfer begins and ends low"
    changes = np.flatnonzero(line[1:] != line[:-1]) + 1
    runs = np.diff(changes, append=len(line))
    highs, lows = runs[::2], runs[1::2]
    for rate in rates:
        high, low = highs * 1e9 / rate, lows * 1e9 / rate
        ones = high > t0h[1] + 0.01
        for times, (least, most) in (
            (high[~ones], t0h),
            (high[ones], t1h),
            (low[:-1][~ones[:-1]], t0l),
            (low[:-1][ones[:-1]], t1l),
            ((high + low)[:-1], period),
            (low[-1:], (reset * 1000, inf)),
        ):
            assert ((least - 0.01 <= times) & (times <= most + 0.01)).all(), (
                set(times),
                least,
                most,
            )
    if is_padded:
        ones = np.append(ones, np.zeros(-len(ones) % (8 * len(order)), bool))
    assert len(ones) % (8 * len(order)) == 0, "not whole pixels"
    levels = np.packbits(ones)
    if chip.startswith("ucs"):  # 16 bits, high byte first, of which a test sets 8
        levels, low_bytes = np.divmod(levels.view(">u2"), 257)
        assert not low_bytes.any()
    wire = levels.astype(np.uint8).reshape(-1, len(order))
    return wire if order == "www" else wire[:, [order.index(die) for die in "rgbwc"[: len(order)]]]


def read_lc8822(data, pixels):
    """Rows of r, g, b."""
    assert data[:4] == bytes(4), "no start frame"
    assert len(data) - 4 - 4 * pixels >= 4 + pixels / 16, "the end frame is too short"
    words = np.frombuffer(data, np.uint8, 4 * pixels, 4).reshape(-1, 4)
    assert (words[:, 0] >= 0xE0).all(), "a word does not begin with 111"
    return words[:, [3, 2, 1]]


def noise(pixels, dies=3, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (pixels, dies), np.uint8)
