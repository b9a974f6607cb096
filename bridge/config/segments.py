"""Turns an output's blocks into segments: inheritance, follow-on addresses, fit with the chip."""

from dataclasses import replace
from typing import Any

from bridge.common.colours import as_channels
from bridge.common.dmx import LAST_UNIVERSE
from bridge.config import keys as known
from bridge.config.reader import Block
from bridge.config.values import Colour
from bridge.hardware.chips import Chip
from bridge.patch.segment import Matrix, Segment

_Fields = dict[str, Any]

_INPUTS_BY_DIES = {"rgb": ("rgb", "w"), "rgbw": ("rgbw", "rgb", "w"), "www": ("w", "www")}


def resolve_segments(output: Block, chip: Chip | None) -> tuple[Segment, ...] | None:
    """The output's segments, or None if mistakes keep them from being worked out."""
    blocks: list[Block] = output.values.get("segments", [output])
    if "segments" in output.spoiled:
        return None
    if "segments" in output.values:
        _move_start_to_first(output, blocks[0])
        _check_fit(output, chip)

    inherited = output.pick(*known.INHERITED)
    segments: list[Segment] = []
    end = 1, 0
    for block in blocks:
        _check_fit(block, chip)
        if (pixels := _pixel_count(block)) and chip:
            segments.append(_place(block, _shape(block, inherited, chip, pixels), end))
            end = segments[-1].end
    if len(segments) < len(blocks):
        return None

    lit = sum(segment.pixels for segment in segments)
    if output.values.get("pixels", lit) not in (lit, lit + sum(each.skip for each in segments)):
        output.refuse("pixels", f"does not match the segments, which have {lit}; remove it")
    return _with_idle(output, segments)


def _move_start_to_first(output: Block, first: Block) -> None:
    for key in output.pick("skip", "reverse", "group", "matrix"):
        output.refuse(key, "cannot stand beside `segments`; move it into a segment")
    for key, value in output.pick("universe", "channel").items():
        if first.values.setdefault(key, value) != value:
            output.refuse(key, "differs from the first segment's; remove one of them")


def _check_fit(block: Block, chip: Chip | None) -> None:
    if chip is None or block.values.keys().isdisjoint(("order", "input")):
        return
    if sorted(block.values.get("order", chip.order)) != sorted(chip.order):
        block.refuse("order", f"must have each die of {chip.name} once, such as {chip.order}")
    inputs = _INPUTS_BY_DIES[chip.dies]
    if sorted(block.values.get("input", inputs[0])) not in map(sorted, inputs):
        block.refuse("input", f"does not fit {chip.name}; use {' or '.join(inputs)}, in any order")


def _pixel_count(block: Block) -> int | None:
    pixels: int | None = block.values.get("pixels")
    matrix: Block | None = block.values.get("matrix")
    if matrix is None:
        if pixels is None and not block.spoiled & {"pixels", "matrix"}:
            block.refuse("pixels", "is missing; add a line such as `pixels: 300`")
        return pixels
    for key, neutral in (("group", 1), ("reverse", False)):
        if block.values.get(key, neutral) != neutral:
            block.refuse(key, "cannot be used with `matrix`; remove it (`start` flips a matrix)")
    if matrix.spoiled & {"width", "height"}:
        return None
    size: int = matrix.values["width"] * matrix.values["height"]
    if pixels not in (None, size):
        block.refuse("pixels", f"does not match the matrix, which has {size}; remove it")
    return size


def _shape(block: Block, inherited: _Fields, chip: Chip, pixels: int) -> _Fields:
    given: _Fields = {"input": _INPUTS_BY_DIES[chip.dies][0], "order": chip.order, **inherited}
    given |= block.pick(*known.INHERITED, "skip", "reverse", "group") | {"pixels": pixels}
    if "matrix" in block.values:
        given["matrix"] = Matrix(**block.values["matrix"].values)
    if chip.dies == "rgbw" and len(given["input"]) == 3:
        given.setdefault("white", chip.white)
    elif given.pop("white", "none") != "none" and "white" in block.values:
        block.note("white", "does nothing here; it needs `input: rgb` on a chip with four dies")
    given["balance"] = _die_balance(given.get("balance", (1.0,)), chip)
    return given


def _die_balance(balance: tuple[float, ...], chip: Chip) -> tuple[float, ...]:
    if len(balance) == 1 or (chip.dies == "www" and len(balance) == 4):
        return balance[-1:] * len(chip.dies)
    return (*balance, 1.0)[: len(chip.dies)]


def _place(block: Block, shape: _Fields, end_before: tuple[int, int]) -> Segment:
    universe, last_channel = end_before
    channel = block.values.get("channel", 1 if "universe" in block.values else last_channel + 1)
    segment = Segment(**shape, universe=block.values.get("universe", universe), channel=channel)
    if not segment.room(channel):
        if "channel" in block.values and (size := segment.channels_per_universe):
            block.refuse("channel", f"is past channels_per_universe; write 1 to {size}")
        elif "channel" in block.values:
            fix = "to split the pixel instead, add `channels_per_universe: 512`"
            block.note("channel", f"no whole pixel fits here, so the next universe is used; {fix}")
        segment = replace(segment, universe=segment.universe + 1, channel=1)
    if segment.end[0] > LAST_UNIVERSE >= universe:
        block.refuse(
            "universe" if "universe" in block.values else "pixels",
            f"these pixels would end in universe {segment.end[0]}, past the last one "
            f"({LAST_UNIVERSE}); start lower, or use fewer pixels",
        )
    return segment


def _with_idle(output: Block, segments: list[Segment]) -> tuple[Segment, ...]:
    colour: Colour | None = output.values.get("idle")
    if colour is None or not any(colour.levels):
        return tuple(segments)
    sizes = {size for each in segments for size in (len(each.input), each.slots_per_pixel)}
    if not colour.is_rgb and len(colour.levels) not in {1, 3, *sizes}:
        channels = segments[0].input
        output.refuse("idle", f"takes {len(channels)} levels, one for each channel of {channels}")
        return tuple(segments)
    return tuple(replace(segment, idle=_idle_slots(colour, segment)) for segment in segments)


def _idle_slots(colour: Colour, segment: Segment) -> tuple[int, ...]:
    levels = colour.levels
    if not colour.is_rgb and len(levels) == segment.slots_per_pixel:
        return levels
    if len(levels) == 1:
        levels *= len(segment.input)
    elif colour.is_rgb or len(levels) != len(segment.input):
        levels = as_channels((*levels, 0)[:4], segment.input)
    # Coarse and fine alike is the same share of full scale at 16 bits.
    return tuple(level for level in levels for _ in range(segment.depth // 8))
