"""How one run of bytes, as DDP and FSEQ bring, lies on the universes of a patch."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bridge.common.dmx import SLOTS
from bridge.patch.output import Output
from bridge.patch.segment import Span


@dataclass(frozen=True)
class ByteLayout:
    offset: int = 0  # bytes before this bridge's first
    layout: str = "packed"
    universe: int = 1
    channels_per_universe: int = 510


EVERY_CHANNEL = ByteLayout(layout="universes", universe=0, channels_per_universe=SLOTS)


class Piece(NamedTuple):
    """Bytes of the run that stand for channels of one universe, as one output reads it."""

    offset: int
    size: int
    universe: int
    slot: int  # from 0
    output: int  # its place in the file, from 0

    @property
    def stop(self) -> int:
        return self.offset + self.size


def lay_out(layout: ByteLayout, outputs: Sequence[Output]) -> list[Piece]:
    """Every piece that an output reads, in the order of the outputs."""
    pieces, at = [], layout.offset
    for index, output in enumerate(outputs):
        for universe, slot, size in _channels_once(output, layout.layout == "universes"):
            if layout.layout == "packed":
                pieces.append(Piece(at, size, universe, slot, index))
                at += size
            elif universe >= layout.universe and slot < (most := layout.channels_per_universe):
                start = layout.offset + (universe - layout.universe) * most + slot
                pieces.append(Piece(start, min(size, most - slot), universe, slot, index))
    return pieces


def _channels_once(output: Output, with_dimmers: bool) -> Iterator[tuple[int, int, int]]:
    """Universe, slot and size of an output's channels. One that it reads twice counts once."""
    taken = {number: bytearray(SLOTS) for number in output.universes}
    spans = [span for segment in output.segments for span in segment.spans()]
    if with_dimmers:
        spans += [Span(*slot, 1, 0) for slot in output.dimmers]
    for span in spans:
        marks, slot = taken[span.universe], span.channel - 1
        while (slot := marks.find(0, slot, span.last_channel)) >= 0:
            stop = marks.find(1, slot, span.last_channel)
            size = (span.last_channel if stop < 0 else stop) - slot
            marks[slot : slot + size] = b"\1" * size
            yield span.universe, slot, size


def copies_needed(pieces: Iterable[Piece]) -> dict[tuple[int, int], int]:
    """Packed bytes can give one channel two levels, so some outputs need a copy of a universe.

    For each output and universe, this is the first copy in which its channels are free.
    """
    used: dict[int, list[int]] = {}  # for each universe and copy, a bit for each slot
    wanted: dict[tuple[int, int], int] = {}
    for piece in pieces:
        key = piece.output, piece.universe
        wanted[key] = wanted.get(key, 0) | (1 << piece.size) - 1 << piece.slot
    copies = {}
    for key, slots in wanted.items():
        taken = used.setdefault(key[1], [])
        copy = copies[key] = next((n for n, own in enumerate(taken) if not own & slots), len(taken))
        if copy == len(taken):
            taken.append(0)
        taken[copy] |= slots
    return copies


def extents(pieces: Iterable[Piece]) -> dict[int, tuple[int, int]]:
    """For each output, its first byte and the one after its last."""
    found: dict[int, tuple[int, int]] = {}
    for piece in pieces:
        start, stop = found.get(piece.output, (piece.offset, piece.stop))
        found[piece.output] = min(start, piece.offset), max(stop, piece.stop)
    return found


def shortfalls(
    pieces: Iterable[Piece], layout: ByteLayout, outputs: Sequence[Output]
) -> Counter[int]:
    """For each output, how many of the channels that such a layout is for get no byte."""
    missing = Counter[int]()
    for piece in lay_out(layout if layout.layout == "packed" else EVERY_CHANNEL, outputs):
        missing[piece.output] += piece.size
    for piece in pieces:
        missing[piece.output] -= piece.size
    return +missing
