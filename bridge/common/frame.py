"""What the universes hand to the mapper."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

NEVER_HEARD = -inf


@dataclass(slots=True)
class Frame:
    # 512 slots for each of the output's universes in order, then one zero that dark dies read.
    slots: bytes
    # The rows of universes that have no source, each with the time that it lost its last one.
    absent: Mapping[int, float]
