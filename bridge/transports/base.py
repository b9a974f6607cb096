"""What every transport does, and how it fails."""

from enum import Enum
from typing import Protocol

from bridge.common.errors import BridgeError


class Fault(Enum):
    GONE = "gone"  # absent, unplugged or not answering
    DENIED = "denied"
    BUSY = "busy"
    SETUP = "setup"  # the system or the file must change


class DeviceError(BridgeError):
    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault


class Transport(Protocol):
    """Used by one thread. Opening and writing raise DeviceError; it can be opened again."""

    def open(self) -> None: ...

    def write(self, wire: memoryview) -> None:
        """Send one frame, and return when the next may follow."""

    def close(self) -> None:
        """Let a last frame finish, and let go of the device. Never raises."""
