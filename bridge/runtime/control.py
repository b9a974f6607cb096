"""All that the page knows of a running bridge: it reads a snapshot, and asks for a change."""

from typing import Protocol

from bridge.common.arrays import Bytes
from bridge.common.status import Json
from bridge.patch.output import Output
from bridge.patch.settings import Settings


class Control(Protocol):
    """Safe from any thread. An output's name that is not in the patch raises KeyError."""

    settings: Settings
    revision: int

    def status(self) -> Json:
        """What `/api/status` answers."""

    def faults(self) -> list[str]:
        """Why the bridge is not healthy; empty if it is."""

    def sent(self, name: str) -> tuple[Output, Bytes, Bytes | int]:
        """An output, with the levels and the 5-bit currents that its encoder was last given."""

    def show_pattern(self, name: str, pattern: str | None, seconds: float) -> None:
        """Give an output to a test pattern for a while, or with None back to the console."""
