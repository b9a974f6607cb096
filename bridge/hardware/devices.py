"""What a `device:` value means, and the clocks that each kind of device can really make."""

import re
from dataclasses import dataclass
from enum import StrEnum
from math import ceil
from typing import NamedTuple

from bridge.common.text import quoted

MPSSE_HZ = 30_000_000
PIO_PATH = "/dev/pio0"
PI_CORE_HZ = (200_000_000, 250_000_000, 400_000_000, 500_000_000)
_EXACT_ON_EVERY_PI_HZ = 25_000_000
_SLOWEST_DIVISOR = 120

_SPI_PATH = re.compile(r"/dev/spidev[0-9]{1,5}\.[0-9]{1,3}")
_FTDI_URL = re.compile(
    r"ftdi://(?P<vendor>\w*)(?::(?P<model>\w*))?"
    r"(?::(?P<bus>[0-9a-f]{1,2}):(?P<address>[0-9a-f]{1,2})|:(?P<name>[\w.-]{0,64}))?"
    r"/(?P<channel>\d)/?",
    re.IGNORECASE | re.ASCII,
)


class FtdiModel(NamedTuple):
    product_id: int
    channels: int  # that have an MPSSE


FTDI_MODELS = {
    "232h": FtdiModel(0x6014, 1),
    "2232h": FtdiModel(0x6010, 2),
    "4232h": FtdiModel(0x6011, 2),
    "4232ha": FtdiModel(0x6048, 2),
    "4232hp": FtdiModel(0x6043, 2),
}
_MODEL_ALIASES = {"2232": "2232h", "4232": "4232h"} | {
    hex(model.product_id): name for name, model in FTDI_MODELS.items()
}


class Kind(StrEnum):
    SPI = "spi"
    FTDI = "ftdi"
    PIO = "pio"
    EXPANDER = "expander"
    VIRTUAL = "virtual"

    def request_for(self, hz: float) -> int:
        """What to ask the device for, to get `hz` or the nearest rate below it."""
        if self is Kind.FTDI:
            # The tolerance lets "3.333 MHz" mean 30 MHz / 9.
            return round(MPSSE_HZ / ceil(MPSSE_HZ / (hz * 1.001)))
        # Rounded up, because a Pi asked for 3,333,333 Hz drops to its next divisor.
        return ceil(hz)

    def real_rates(self, request: int) -> tuple[float, ...]:
        """Every rate that a request may turn into. spidev does not say which it chose."""
        if self is Kind.SPI:
            return (request, *(core / (2 * ceil(core / request / 2)) for core in PI_CORE_HZ))
        if self is Kind.FTDI:
            return (MPSSE_HZ / round(MPSSE_HZ / request),)
        return (request,)

    def requests(self) -> list[int]:
        """The clocks that are worth trying for a one-wire chip."""
        bases = (MPSSE_HZ, _EXACT_ON_EVERY_PI_HZ) if self is Kind.SPI else (MPSSE_HZ,)
        divisors = range(2, _SLOWEST_DIVISOR)
        return [self.request_for(base / divisor) for base in bases for divisor in divisors]


@dataclass(frozen=True)
class Device:
    kind: Kind
    address: str  # spelled one way, so that equal devices compare equal

    def __str__(self) -> str:
        return self.address


class FtdiAddress(NamedTuple):
    """A pyftdi URL, taken apart."""

    model: str  # empty means any
    channel: int
    serial: str = ""
    position: int = 0  # among adapters of its model, from 1
    usb_place: tuple[int, int] | None = None  # bus and address

    @classmethod
    def parse(cls, text: str) -> "FtdiAddress":
        url = _FTDI_URL.fullmatch(text)
        if url is None or url["vendor"].lower() not in ("", "ftdi", "0x403", "0x0403"):
            raise ValueError(
                f"{quoted(text)} is not a device; write /dev/spidev0.0, ftdi://ftdi:232h/1, "
                "/dev/pio0, expander:/dev/ttyUSB0 or virtual "
                "(`pixelbridge devices` lists what is attached)"
            )
        model, channel = (url["model"] or "").lower().removeprefix("ft"), int(url["channel"])
        model = _MODEL_ALIASES.get(model, model)
        if model and model not in FTDI_MODELS:
            raise ValueError(f"{quoted(model)} cannot drive pixels; use 232h, 2232h or 4232h")
        channels = FTDI_MODELS[model or "2232h"].channels
        if not 1 <= channel <= channels:
            endings = "/1" if channels == 1 else "/1 or /2"
            raise ValueError(
                f"channel {channel} of this adapter cannot drive pixels; use {endings}"
            )

        if url["bus"]:
            return cls(model, channel, usb_place=(int(url["bus"], 16), int(url["address"], 16)))
        name = url["name"] or ""
        if name.isdigit() and int(name) < 256:
            return cls(model, channel, position=max(1, int(name)))
        return cls(model, channel, serial=name)

    def __str__(self) -> str:
        which = (
            "{:x}:{:x}".format(*self.usb_place) if self.usb_place else self.position or self.serial
        )
        return f"ftdi://ftdi:{self.model}{f':{which}' if which else ''}/{self.channel}"


def parse_device(text: str) -> Device:
    if text.lower() == "virtual":
        return Device(Kind.VIRTUAL, "virtual")
    if text.lower() == PIO_PATH:
        return Device(Kind.PIO, PIO_PATH)
    if expander := re.fullmatch(r"(?i)expander *(?::(.*))?", text):
        if not re.fullmatch(r"[^\0-\x1f]{1,200}", port := (expander[1] or "").strip()):
            raise ValueError("needs the expander's serial port; write expander:/dev/ttyUSB0")
        return Device(Kind.EXPANDER, f"expander:{port}")
    if _SPI_PATH.fullmatch(text.lower()):
        return Device(Kind.SPI, text.lower())
    return Device(Kind.FTDI, str(FtdiAddress.parse(text)))
