"""A whole valid file."""

from dataclasses import dataclass, field
from functools import cached_property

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
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how the file was written

    @cached_property
    def universes(self) -> tuple[int, ...]:
        return tuple(sorted({number for output in self.outputs for number in output.universes}))

    def input(self, protocol: str) -> Input | None:
        return next((each for each in self.inputs if each.protocol == protocol), None)
