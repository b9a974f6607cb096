"""FTDI FT232H, FT2232H and FT4232H, through pyftdi, with one USB write a frame."""

import contextlib
import errno
import logging
import time

from pyftdi.ftdi import Ftdi
from usb.util import claim_interface

from bridge.hardware.devices import FTDI_MODELS, FtdiAddress
from bridge.patch.output import Wiring
from bridge.transports import adapters, mpsse
from bridge.transports.adapters import USB_FAILURES, UsbDevice
from bridge.transports.base import DeviceError, Fault

_WHOLE_FRAME = 1 << 30
_USB_PATIENCE = 0.5  # seconds, beyond the wire's time
_LARGEST_FIFO = 4096
_FIRST_H_VERSION = 0x0700  # an FT2232D has the FT2232H's product ID, but not its clocks
# The next frame is queued this long before the wire is free, so that the wire never waits.
_HEAD_START = 0.0015

logging.getLogger("pyftdi").addHandler(logging.NullHandler())


class FtdiTransport:
    """Each channel has a USB handle of its own, so a stale one never holds up the other."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._address = FtdiAddress.parse(wiring.device.address)
        self._adapter: UsbDevice = None
        self._ftdi = Ftdi()
        self._is_healthy = False
        self._wire_free_at = 0.0
        self._patience = _USB_PATIENCE + 8 * _LARGEST_FIFO / wiring.timing.clock_hz

    def open(self) -> None:
        try:
            self._adapter = adapters.find_adapter(self._address)
            self._claim_channel()
            self._set_up()
        except (*USB_FAILURES, DeviceError) as error:
            self.close()
            raise adapters.explain(str(self._address), error) from None
        self._is_healthy = True

    def _claim_channel(self) -> None:
        """pyftdi resets a channel before it claims it, which would upset a program that has it."""
        adapter, channel = self._adapter, self._address.channel
        has_channel = channel <= FTDI_MODELS[adapters.model_of(adapter)].channels
        if not has_channel or adapter.bcdDevice < _FIRST_H_VERSION:
            fix = "use channel 1 of an FT232H, or 1 or 2 of an FT2232H or FT4232H"
            raise DeviceError(Fault.SETUP, f"{self._address} cannot drive pixels; {fix}")
        with contextlib.suppress(*USB_FAILURES):
            if adapter.is_kernel_driver_active(channel - 1):
                adapter.detach_kernel_driver(channel - 1)
        claim_interface(adapter, channel - 1)

    def _set_up(self) -> None:
        wiring, ftdi = self._wiring, self._ftdi
        ftdi.timeouts = (round(1000 * _USB_PATIENCE),) * 2
        rate = ftdi.open_mpsse_from_device(
            self._adapter,
            self._address.channel,
            mpsse.CLOCK_AND_DATA_PINS,
            0,
            wiring.timing.rates[0],
        )
        if abs(rate - wiring.timing.rates[0]) > 1:
            fix = "choose another `clock`"
            raise DeviceError(Fault.SETUP, f"{wiring.device} makes {rate:.0f} Hz instead; {fix}")
        ftdi.write_data(mpsse.PLAIN_CLOCKING)
        # pyftdi would cut a frame at the FIFO's size, and the FIFO can run dry between pieces.
        ftdi.write_data_set_chunksize(_WHOLE_FRAME)
        ftdi.timeouts = (round(1000 * (wiring.framing.wire_seconds + self._patience)),) * 2

    def write(self, wire: memoryview) -> None:
        framing = self._wiring.framing
        self._wire_free_at = max(self._wire_free_at, time.monotonic()) + framing.wire_seconds
        try:
            self._ftdi.write_data(mpsse.clock_out(wire))
            if framing.rest_seconds:
                self._wait_for_wire()
        except USB_FAILURES as error:
            self._is_healthy = False
            raise adapters.explain(str(self._address), error) from None
        # Without this wait, short frames would queue in the FIFO and be stale when shown.
        pause = framing.rest_seconds or self._wire_free_at - _HEAD_START - time.monotonic()
        if pause > 0:
            time.sleep(pause)

    def _wait_for_wire(self) -> None:
        self._ftdi.write_data(mpsse.REPLY_WHEN_DONE)
        deadline = time.monotonic() + self._patience
        while not self._ftdi.read_data_bytes(1):
            if time.monotonic() > deadline:
                raise TimeoutError(errno.ETIMEDOUT, "timed out")

    def close(self) -> None:
        if self._is_healthy:
            with contextlib.suppress(*USB_FAILURES):
                self._wait_for_wire()
                self._ftdi.close(freeze=True)  # a plain close would let the data pin float
        if self._adapter is not None:
            adapters.release(self._adapter)
            self._adapter, self._ftdi, self._is_healthy = None, Ftdi(), False
