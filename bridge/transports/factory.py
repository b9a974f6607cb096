"""Picks the transport for a device."""

from bridge.hardware.devices import Kind
from bridge.patch.output import Wiring
from bridge.transports.base import Transport


def transport_for(wiring: Wiring) -> Transport:
    # Imported on demand: spidev is for Linux only, and pyftdi takes time to load.
    if wiring.device.kind is Kind.SPI:
        from bridge.transports.spidev import SpiTransport

        return SpiTransport(wiring)
    if wiring.device.kind is Kind.FTDI:
        from bridge.transports.ftdi import FtdiTransport

        return FtdiTransport(wiring)
    from bridge.transports.virtual import VirtualTransport

    return VirtualTransport(wiring)
