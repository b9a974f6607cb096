"""Picks the transport for a device."""

from bridge.hardware.devices import Kind
from bridge.patch.output import Wiring
from bridge.transports.base import Transport, Warn


def transport_for(wiring: Wiring, warn: Warn) -> Transport:
    # Imported on demand: spidev is for Linux only, and pyftdi takes time to load.
    if wiring.device.kind is Kind.SPI:
        from bridge.transports.measured_spi import MeasuredSpiTransport
        from bridge.transports.spidev import SpiTransport

        if wiring.timing.pattern and wiring.measure_clock:
            return MeasuredSpiTransport(wiring, warn)
        return SpiTransport(wiring, warn)
    if wiring.device.kind is Kind.FTDI:
        from bridge.transports.ftdi import BitBangTransport, FtdiTransport

        return (BitBangTransport if wiring.has_lanes else FtdiTransport)(wiring, warn)
    if wiring.device.kind is Kind.PIO:
        from bridge.transports.pio import PioTransport

        return PioTransport(wiring, warn)
    if wiring.device.kind is Kind.EXPANDER:
        from bridge.transports.expander import ExpanderTransport

        return ExpanderTransport(wiring, warn)
    from bridge.transports.virtual import VirtualTransport

    return VirtualTransport(wiring, warn)
