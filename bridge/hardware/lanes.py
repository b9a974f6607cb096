"""Several strips on one device: which lanes it has, and the one waveform that they share."""

from collections.abc import Sequence
from itertools import combinations, islice, product
from math import prod
from typing import NamedTuple

from bridge.common.text import megahertz
from bridge.hardware.chips import Chip, Clocked, overlap_of
from bridge.hardware.devices import Kind
from bridge.hardware.expander import expander_framing, expander_timing, record_shape
from bridge.hardware.framing import Framing, frame_for
from bridge.hardware.pio import RESET_TURN_CYCLES, reset_turns, solve_pio
from bridge.hardware.timing import Timing, TimingError, misfit, solve_clocked

LANE_NUMBERS = {
    Kind.PIO: range(2, 28),
    Kind.FTDI: range(1, 8),
    Kind.EXPANDER: range(64),
    Kind.VIRTUAL: range(64),
}
_BIT_BANG_HZ, _FASTEST_BIT_BANG_HZ = 3_000_000, 6_000_000  # clocks, of two samples each


class Lane(NamedTuple):
    """A strip, as its device sees it."""

    number: int | None  # None on a device that drives one strip from its own data pin
    chip: Chip
    pixels: int  # with the skipped ones

    @property
    def size(self) -> int:
        """Its levels, in bytes."""
        return self.pixels * self.chip.pixel_bytes


def why_not(device: Kind, chip: Chip) -> str | None:
    """Why a device's lanes cannot drive a chip at all, with the fix."""
    if device is Kind.FTDI and chip.waveforms:
        fix = "remove `lane` to drive one strip from this adapter, or use /dev/pio0 or an expander"
        return f"{chip.name} has no clock line, and an FTDI adapter's lanes need one; {fix}"
    if device in (Kind.PIO, Kind.EXPANDER) and not chip.waveforms:
        fix = "use SPI, or the lanes of an FTDI adapter"
        return f"{chip.name} has a clock line, and this device's lanes are one-wire; {fix}"
    if device is Kind.EXPANDER:
        timing = max(map(expander_timing, chip.waveforms), key=lambda each: each.margin_ns)
        if timing.margin_ns < 0:
            fix = "use /dev/pio0, SPI or an FTDI adapter for it"
            return f"an expander's pulses are fixed, and {misfit(timing, chip)}; {fix}"
    return None


def solve_lanes(device: Kind, chips: Sequence[Chip], clock_hz: float | None) -> Timing:
    """Raises TimingError, naming the chips that are at odds."""
    chips = list(dict.fromkeys(chips))
    if not any(chip.waveforms for chip in chips):
        return _solve_clocked(device, chips, clock_hz)
    if (timing := _solve_one_wire(device, chips)) is None:
        pairs = (pair for pair in combinations(chips, 2) if not _solve_one_wire(device, pair))
        names = " and ".join(chip.name for chip in next(pairs, chips))
        if len(chips) == 1:
            raise TimingError(f"no waveform suits {names}; check its windows against the datasheet")
        raise TimingError(
            f"all lanes of a device share one waveform, and none suits {names} together; move "
            "one kind of chip to another device"
        )
    return timing


def _solve_one_wire(device: Kind, chips: Sequence[Chip]) -> Timing | None:
    if not all(chip.waveforms for chip in chips):
        return None
    solver = expander_timing if device is Kind.EXPANDER else solve_pio
    # Every revision of every chip if that can be, and as many as possible if not.
    choices = islice(product(*(chip.waveforms for chip in chips)), 64)
    timings = (solver(overlap_of(windows)) for windows in choices)
    return next((timing for timing in timings if timing.margin_ns >= 0), None)


def _solve_clocked(device: Kind, chips: Sequence[Chip], clock_hz: float | None) -> Timing:
    wires = {chip.name: chip.wire for chip in chips if isinstance(chip.wire, Clocked)}
    hz = clock_hz or min(_BIT_BANG_HZ, *(wire.default_hz for wire in wires.values()))
    if device is Kind.FTDI and hz > _FASTEST_BIT_BANG_HZ:
        fastest = megahertz(_FASTEST_BIT_BANG_HZ)
        raise TimingError(f"an FTDI adapter's lanes cannot run this fast; use {fastest} or less")
    slowest = min(wires, key=lambda name: wires[name].max_hz)
    return solve_clocked(slowest, wires[slowest], device, hz)


def word_bytes(device: Kind, lanes: Sequence[Lane]) -> int:
    """The bytes that hold one bit of every lane."""
    if device is Kind.FTDI:
        return 1
    numbers = [lane.number or 0 for lane in lanes]
    return next(size for size in (1, 2, 4, 8) if max(numbers) - min(numbers) < 8 * size)


def frame_lanes(device: Kind, timing: Timing, lanes: Sequence[Lane]) -> Framing:
    if device is Kind.EXPANDER:
        return expander_framing(timing, [prod(record_shape(e.chip, e.pixels)) for e in lanes])
    hz, word = timing.rates[0], word_bytes(device, lanes)
    if timing.pattern:
        bits = 8 * max(lane.size for lane in lanes)
        cycles = bits * timing.pattern.samples + reset_turns(timing) * RESET_TURN_CYCLES
        return Framing(4, bits * word, 4, cycles / hz, gapless=True)
    alone = [frame_for(lane.chip, timing, device, lane.pixels) for lane in lanes]
    bits, rest = 8 * max(each.size for each in alone), max(each.rest_seconds for each in alone)
    # Each bit is sent with the clock low and then high. The clock ends low.
    return Framing(0, 2 * bits * word, word, bits / hz, gapless=bool(rest), rest_seconds=rest)
