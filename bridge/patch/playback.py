"""A show file that plays by itself, and where its stored bytes lie on the patch."""

from collections.abc import Sequence
from dataclasses import dataclass

from bridge.common.dmx import SLOTS
from bridge.patch.byte_run import EVERY_CHANNEL, ByteLayout, Piece, lay_out
from bridge.patch.output import Output


@dataclass(frozen=True)
class Playback:
    name: str  # as the patch gives it
    path: str
    loop: bool = True
    priority: int = 0
    layout: ByteLayout | None = None  # None if no layout key is given

    @property
    def bytes_layout(self) -> ByteLayout:
        return self.layout or ByteLayout()

    def pieces(
        self,
        outputs: Sequence[Output],
        ranges: Sequence[tuple[int, int]],
        universes: Sequence[int] | None,
    ) -> list[Piece]:
        """With offsets into a stored frame, which is the show's `ranges` end to end.

        `universes` are those that a recording names as its own.
        """
        if universes and self.layout is None:
            starts = {number: index * SLOTS for index, number in enumerate(universes)}
            return [
                piece._replace(offset=starts[piece.universe] + piece.slot)
                for piece in lay_out(EVERY_CHANNEL, outputs)
                if piece.universe in starts
            ]
        wanted, pieces, stored = lay_out(self.bytes_layout, outputs), [], 0
        for start, size in ranges:
            for piece in wanted:
                first, stop = max(start, piece.offset), min(start + size, piece.stop)
                if first < stop:
                    at, slot = stored + first - start, piece.slot + first - piece.offset
                    pieces.append(piece._replace(offset=at, size=stop - first, slot=slot))
            stored += size
        return pieces
