"""All that the page knows of a running bridge: it reads a snapshot, and asks for a change."""

from typing import Protocol

from bridge.common.arrays import Bytes
from bridge.common.status import Json
from bridge.mapper.patterns import Pattern
from bridge.patch.output import Output
from bridge.patch.settings import Settings
from bridge.runtime.tap import Excerpt


class Control(Protocol):
    """Safe from any thread. An output's name that is not in the patch raises KeyError."""

    settings: Settings
    revision: int

    def status(self, with_universes: bool = True) -> Json:
        """What `/api/status` answers. Its list of universes is what takes time in a large rig."""

    def universe(self, number: int) -> Json:
        """One entry of that list, with all 512 levels. KeyError if it is not patched."""

    def frames_after(self, count: int | None) -> Excerpt:
        """Whole frames of all the patched universes, for a recording."""

    def faults(self) -> list[str]:
        """Why the bridge is not healthy; empty if it is."""

    def sent(self, name: str) -> tuple[Output, Bytes, Bytes | int]:
        """An output, with the levels and the 5-bit currents that its encoder was last given."""

    def show_pattern(
        self, name: str, label: str | None, seconds: float, pattern: Pattern | None = None
    ) -> None:
        """Give an output to a test pattern for a while, or with None back to the console.

        The label is the name of a built-in pattern, unless `pattern` is given. The same label
        again only makes it last longer.
        """
