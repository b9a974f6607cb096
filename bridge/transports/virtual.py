"""A strip that exists only in memory, and is as slow as a real one."""

import time

from bridge.common.arrays import Bytes
from bridge.encoders.codec import decode
from bridge.patch.output import Wiring
from bridge.transports.base import Transport, Warn


class VirtualTransport(Transport):
    def __init__(self, wiring: Wiring, warn: Warn) -> None:
        super().__init__(wiring, warn)
        self._seconds = 1 / wiring.framing.max_fps
        self._last = b""

    def open(self) -> None:
        """There is nothing to open."""

    def write(self, wire: memoryview) -> None:
        self._last = bytes(wire)
        time.sleep(self._seconds)

    def close(self) -> None:
        """The last frame stays, as it would on a strip."""

    def decode(self) -> tuple[Bytes, Bytes] | None:
        """What a chip would make of the last frame: levels in wire order, and currents."""
        return decode(self._wiring, self._last) if self._last else None
