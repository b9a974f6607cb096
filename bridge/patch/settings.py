"""A whole valid file."""

from dataclasses import dataclass, field
from functools import cached_property

from bridge.patch.byte_run import Piece, copies_needed, lay_out
from bridge.patch.inputs import ANY_ADDRESS, Input
from bridge.patch.output import Output

FORMAT_VERSION = 1
MOST_PIXELS = 1_000_000


@dataclass(frozen=True)
class Web:
    bind: str = "127.0.0.1"
    port: int = 8454
    token: str | None = field(default=None, repr=False)

    @property
    def url(self) -> str:
        """Where a program on this computer finds the page."""
        return f"http://{'127.0.0.1' if self.bind == ANY_ADDRESS else self.bind}:{self.port}/"


@dataclass(frozen=True)
class Settings:
    name: str
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    merge: str = "htp"
    web: Web | None = Web()
    frame_wait: float | None = None  # None learns it from each sender
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how the file was written

    @cached_property
    def universes(self) -> tuple[int, ...]:
        return tuple(sorted({number for output in self.outputs for number in output.universes}))

    @cached_property
    def ddp_pieces(self) -> list[Piece]:
        ddp = self.input("ddp")
        return lay_out(ddp.bytes_layout, self.outputs) if ddp else []

    def copy_of(self, output: int, universe: int) -> int:
        """Which copy of a universe an output reads: 0, unless packed bytes need several."""
        return self._copies.get((output, universe), 0)

    @cached_property
    def _copies(self) -> dict[tuple[int, int], int]:
        ddp = self.input("ddp")
        return copies_needed(self.ddp_pieces) if ddp and ddp.bytes_layout.layout == "packed" else {}

    def input(self, protocol: str) -> Input | None:
        return next((each for each in self.inputs if each.protocol == protocol), None)
