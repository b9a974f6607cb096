"""Estimates of a strip's current, from the datasheet's figure for a die at full."""

from math import inf

import numpy as np

from bridge.common.arrays import Bytes, Floats
from bridge.hardware.chips import FULL_CURRENT
from bridge.patch.output import Output

_FULL_DRIVE = 255 * FULL_CURRENT


def drive(levels: Bytes | Floats, currents: Bytes | int) -> float:
    """The sum over all dies of level × 5-bit current. `levels` has a row a die."""
    if isinstance(currents, int):
        return float(np.add.reduce(levels, None)) * currents
    return float((levels.sum(axis=0) * currents).sum())


def step_ma(output: Output) -> float:
    """The current of one step of drive."""
    return output.chip.die_ma / _FULL_DRIVE


def milliamps(output: Output, total_drive: float) -> float:
    return output.dark_ma + total_drive / _FULL_DRIVE * output.chip.die_ma


def drive_budget(output: Output) -> float:
    """The most drive that stays under `max_current_ma`."""
    if output.max_current_ma is None or not output.chip.die_ma:
        return inf
    return (output.max_current_ma - output.dark_ma) / output.chip.die_ma * _FULL_DRIVE


def worst_case_ma(output: Output) -> float:
    """With every die of every lit pixel as bright as the patch lets it be, before any limit."""
    dies = sum(each.lit_pixels * each.brightness * sum(each.balance) for each in output.segments)
    return milliamps(output, dies * 255 * output.top_current)
