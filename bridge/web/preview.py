"""Outputs as the page draws them: each segment's lit pixels as cells, a matrix row by row."""

from functools import lru_cache
from typing import Any

import numpy as np

from bridge.common.arrays import Bytes, Indices
from bridge.common.dmx import SLOTS
from bridge.mapper.direct import as_screen_colours
from bridge.mapper.layout import console_pixels, slot_places
from bridge.patch.output import Output
from bridge.patch.segment import Segment


def describe_layout(output: Output) -> dict[str, Any]:
    segments = [
        {
            "pixels": segment.pixels,
            "skip": segment.skip,
            "columns": segment.matrix.width if segment.matrix else None,
            "universe": segment.universe,
            "channel": segment.channel,
        }
        for segment in output.segments
    ]
    return {"name": output.name, "segments": segments}


def _cell_order(segment: Segment) -> Indices:
    """For each cell, the pixel of the segment that is drawn there."""
    return np.argsort(console_pixels(segment)) if segment.matrix else np.arange(segment.pixels)


@lru_cache(maxsize=32)
def _pixels_of_cells(output: Output) -> Indices:
    return np.concatenate([start + _cell_order(each) for start, each in output.placed_segments()])


def cell_colours(output: Output, levels: Bytes, currents: Bytes | int) -> bytes:
    """Three bytes a cell, from the levels that were last given to the encoder."""
    return as_screen_colours(levels, currents, output)[_pixels_of_cells(output)].tobytes()


def describe_cell(output: Output, cell: int) -> dict[str, Any] | None:
    """Which pixel a cell is, counting from 1 along the wire, and where the console has it."""
    for start, segment in output.placed_segments():
        if cell < segment.pixels:
            pixel = int(_cell_order(segment)[cell])
            place = int(slot_places(output, segment)[console_pixels(segment)[pixel], 0])
            return {
                "pixel": start + pixel + 1,
                "universe": output.universes[place // SLOTS],
                "channel": place % SLOTS + 1,
                "channels": segment.slots_per_pixel,
                "input": segment.input,
            }
        cell -= segment.pixels
    return None
