"""An FTDI adapter as a pyusb backend, so that the real pyftdi and pyusb run on top of it.

The file `usb` in the rig's folder says what is plugged in: "model address state". What each bulk
write clocks out goes to `ftdi1` or `ftdi2`, in the record format of spidev.c.
"""

import errno
import struct
import time
from array import array
from types import SimpleNamespace

from usb.backend import IBackend
from usb.core import USBError

_MODELS = {"232h": (0x6014, 0x900, 1), "2232h": (0x6010, 0x700, 2), "4232h": (0x6011, 0x800, 4)}
_FIFO = 1024
_SET_BITMODE, _BIT_BANG, _MPSSE = 0x0B, 1, 2
_SET_BAUD_RATE = 0x03


class _Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0  # the many fields that pyftdi never looks at


class Channel:
    def __init__(self, log):
        self.log = log
        self.is_mpsse = False
        self.bit_bang_pins = self.bit_bang_hz = 0
        self.base, self.divisor, self.outputs = 6e6, 0, 0
        self.three_phase = self.adaptive = True  # as another program may have left them
        self.most_hz = 30e6  # that its USB port can carry
        self.reply = b""
        self.idle_at = 0.0
        self.commands = []  # the data of each clocking command in the last write that had any

    def run(self, data):
        if self.bit_bang_pins:
            self._log(bytes(each & self.bit_bang_pins for each in data), self.bit_bang_hz, 1)
            return
        assert self.is_mpsse
        at, commands = 0, []
        while at < len(data):
            opcode, argument = data[at], int.from_bytes(data[at + 1 : at + 3], "little")
            at += 3 if opcode in (0x11, 0x80, 0x82, 0x86) else 1
            if opcode == 0x11:
                commands.append(data[at : at + argument + 1])
                at += argument + 1
                assert at <= len(data), "a command was cut between two USB writes"
            else:
                self._set_up(opcode, argument)
        if commands:
            self.commands = commands
            self._clock_out(b"".join(commands))

    def _set_up(self, opcode, argument):
        if opcode == 0x80:
            self.outputs = argument >> 8
        elif opcode == 0x86:
            self.divisor = argument
        elif opcode in (0x8A, 0x8B):
            self.base = 30e6 if opcode == 0x8A else 6e6
        elif opcode == 0x8D:
            self.three_phase = False
        elif opcode == 0x97:
            self.adaptive = False
        elif opcode == 0x81:
            self.reply += b"\0"
        else:
            assert opcode in (0x82, 0x85, 0x87), f"unknown MPSSE opcode {opcode:#x}"

    def _clock_out(self, data):
        assert self.outputs & 3 == 3 and not self.three_phase and not self.adaptive
        assert self.base == 30e6, "the divide-by-5 clock pauses after each byte"
        self._log(data, self.base / (self.divisor + 1), 8)

    def _log(self, data, hz, ticks_a_byte):
        start = max(time.perf_counter(), self.idle_at)
        with self.log.open("ab", buffering=0) as log:
            log.write(struct.pack("<dII", start, round(hz), len(data)) + data)
        self.idle_at = start + ticks_a_byte * len(data) / min(hz, self.most_hz)
        time.sleep(max(0, self.idle_at - ticks_a_byte * _FIFO / hz - time.perf_counter()))


class UsbBus(IBackend):
    def __init__(self, folder):
        self.folder = folder
        self.channels = {}  # by address and channel number
        self.claims = {}  # the same, to the handle that has it
        self.handles = set()
        self.resets = []
        self.configurations = 0

    def _plugged(self):
        model, address, state = (self.folder / "usb").read_text().split()
        return model, int(address), state

    def _state(self, handle):
        _, address, state = self._plugged()
        if state == "gone" or address != handle[0]:
            raise USBError("No such device (it may have been disconnected)", -4, errno.ENODEV)
        return state

    def _channel(self, handle, number):
        return self.channels.setdefault((handle[0], number), Channel(self.folder / f"ftdi{number}"))

    def enumerate_devices(self):
        model, address, state = self._plugged()
        return [] if state == "gone" else [(address, model)]

    def get_device_descriptor(self, device):
        product, version, _ = _MODELS[device[1]]
        return _Descriptor(
            idVendor=0x403, idProduct=product, bcdDevice=version, bNumConfigurations=1,
            iProduct=1, iSerialNumber=2, bus=1, address=device[0], port_numbers=None,
        )  # fmt: skip

    def get_configuration_descriptor(self, device, _):
        return _Descriptor(bNumInterfaces=_MODELS[device[1]][2], bConfigurationValue=1)

    def get_interface_descriptor(self, device, interface, alternate, _):
        if alternate or interface >= _MODELS[device[1]][2]:
            raise IndexError(interface)
        return _Descriptor(bInterfaceNumber=interface, bNumEndpoints=2)

    def get_endpoint_descriptor(self, device, endpoint, interface, *_):
        address = (0x81, 0x02)[endpoint] + 2 * interface
        return _Descriptor(bEndpointAddress=address, bmAttributes=2, wMaxPacketSize=512)

    def open_device(self, device):
        handle = device[0], object()
        if self._state(handle) == "denied":
            raise USBError("Access denied (insufficient permissions)", -3, errno.EACCES)
        self.handles.add(handle)
        return handle

    def close_device(self, handle):
        self.handles.discard(handle)
        self.claims = {key: owner for key, owner in self.claims.items() if owner != handle}

    def get_configuration(self, handle):
        self._state(handle)
        return 1

    def set_configuration(self, handle, _):
        self._state(handle)
        self.configurations += 1
        if any(address == handle[0] for address, _ in self.claims):
            raise USBError("Resource busy", -6, errno.EBUSY)

    def claim_interface(self, handle, interface):
        self._state(handle)
        if self.claims.setdefault((handle[0], interface + 1), handle) != handle:
            raise USBError("Resource busy", -6, errno.EBUSY)

    def release_interface(self, handle, interface):
        self._state(handle)
        self.claims.pop((handle[0], interface + 1), None)

    def is_kernel_driver_active(self, handle, interface):
        return False

    def attach_kernel_driver(self, handle, interface):
        self._state(handle)

    def ctrl_transfer(self, handle, kind, request, value, index, data, timeout):
        self._state(handle)
        if kind == 0x80:
            text = ("\u0409", "Test adapter", "FT1TEST")[value & 255].encode("utf-16-le")
            data[: 2 + len(text)] = array("B", bytes([2 + len(text), 3]) + text)
            return 2 + len(text)
        if request == _SET_BITMODE:
            self._channel(handle, index).is_mpsse = value >> 8 == _MPSSE
            self._channel(handle, index).bit_bang_pins = (
                value & 255 if value >> 8 == _BIT_BANG else 0
            )
            self.resets.append(index)
        if request == _SET_BAUD_RATE and index >> 9 & 1 and value < 1 << 14:
            self._channel(handle, index & 255 or 1).bit_bang_hz = 60e6 / value
        return 0

    def bulk_write(self, handle, endpoint, interface, data, timeout):
        if self._state(handle) == "stuck":
            time.sleep(timeout / 1000)
            raise USBError("Operation timed out", -7, errno.ETIMEDOUT)
        self._channel(handle, interface + 1).run(bytes(data))
        self._state(handle)  # it may have been pulled in the middle of the frame
        return len(data)

    def bulk_read(self, handle, endpoint, interface, buffer, timeout):
        self._state(handle)
        channel = self._channel(handle, interface + 1)
        time.sleep(max(0, channel.idle_at - time.perf_counter()))
        reply, channel.reply = b"\x32\x60" + channel.reply, b""
        buffer[: len(reply)] = array("B", reply)
        return len(reply)
