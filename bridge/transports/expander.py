"""A Pixelblaze Output Expander on a serial port, through pyserial."""

import contextlib
import errno
import sys

import serial

from bridge.encoders.expander import empty_lanes
from bridge.hardware.expander import BAUD, MOST_LANE_BYTES, RECORD_CRC, RECORD_HEAD
from bridge.patch.output import Wiring
from bridge.transports.base import DeviceError, Fault, Warn
from bridge.transports.queued import QueuedTransport

_PATIENCE = 0.5  # seconds, beyond the wire's time
_FAILURES: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _FAILURES += (termios.error,)  # which pyserial lets through


class ExpanderTransport(QueuedTransport):
    def __init__(self, wiring: Wiring, warn: Warn) -> None:
        super().__init__(wiring, warn)
        self._name = wiring.device.address.removeprefix("expander:")
        self._port = serial.Serial(
            baudrate=BAUD, write_timeout=wiring.framing.wire_seconds + _PATIENCE, exclusive=True
        )
        self._port.port = self._name

    def open(self) -> None:
        try:
            self._port.open()
        except _FAILURES as error:
            raise self._explain(error) from None
        # A board waits for ever for the rest of a record that a kill cut off, so this ends one.
        self.write(memoryview(bytes(MOST_LANE_BYTES + RECORD_HEAD + RECORD_CRC)))
        self.write(memoryview(empty_lanes(self._wiring)))

    def write(self, wire: memoryview) -> None:
        try:
            self._port.write(wire)
            self._port.flush()
        except _FAILURES as error:
            raise self._explain(error) from None

    def close(self) -> None:
        with contextlib.suppress(*_FAILURES):
            self._port.close()

    def _explain(self, error: Exception) -> DeviceError:
        name, said = self._name, str(error).lower()
        if "exclusively lock" in said or "busy" in said or "access is denied" in said:
            return DeviceError(Fault.BUSY, f"{name} is in use; stop the program that has it")
        if getattr(error, "errno", None) == errno.EACCES:
            fix = "run `sudo usermod -aG dialout $USER` and log in again"
            return DeviceError(Fault.DENIED, f"no permission to use {name}; {fix}")
        if "inappropriate ioctl" in said or "is a directory" in said or "baud" in said:
            problem = f"{name} is not a serial port that runs at 2 Mbaud"
            return DeviceError(Fault.SETUP, f"{problem}; `pixelbridge devices` lists the ports")
        fix = "check its USB cable, and compare `device:` with `pixelbridge devices`"
        return DeviceError(Fault.GONE, f"{name} is not connected; {fix}")
