"""Finds the devices that are attached, as `device:` values."""

from pathlib import Path
from typing import NamedTuple

from bridge.common.text import printable
from bridge.hardware.devices import FTDI_MODELS, PIO_PATH, FtdiAddress
from bridge.transports import adapters
from bridge.transports.adapters import USB_FAILURES, UsbDevice
from bridge.transports.board import is_boot_eeprom


class Attached(NamedTuple):
    device: str
    description: str


def spi_devices() -> list[Attached]:
    found, first_on_bus = [], dict[str, Path]()
    for path in sorted(Path("/dev").glob("spidev*.*")):
        if is_boot_eeprom(str(path)):
            continue
        first = first_on_bus.setdefault(path.stem, path)
        found.append(Attached(str(path), "SPI" if first == path else f"the same pins as {first}"))
    return found


def lane_devices() -> list[Attached]:
    """The PIO, and the serial ports that could have an expander, which cannot be asked."""
    from serial.tools.list_ports import comports

    pio = Attached(PIO_PATH, "the Raspberry Pi 5's PIO: one-wire lanes on GPIO 2 to 27")
    found = [pio] if Path(PIO_PATH).exists() else []
    by_id = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    for port in sorted(comports()):
        if port.vid or port.device.startswith("/dev/ttyAMA"):
            about = f"{printable(port.description)}, if an Output Expander is on it: lanes 0 to 63"
            found.append(Attached(f"expander:{by_id.get(port.device, port.device)}", about))
    return found


def ftdi_devices() -> list[Attached]:
    """Raises DeviceError if the USB bus cannot be read."""
    try:
        attached = adapters.list_adapters()
    except USB_FAILURES as error:
        raise adapters.explain("USB", error) from None
    models = [adapters.model_of(adapter) for adapter in attached]
    found = []
    for index, (adapter, model) in enumerate(zip(attached, models, strict=True)):
        address, about = _name(
            adapter, FtdiAddress(model, 1, position=models[: index + 1].count(model))
        )
        for channel in range(1, FTDI_MODELS[model].channels + 1):
            found.append(Attached(str(address._replace(channel=channel)), about))
    return found


def _name(adapter: UsbDevice, by_position: FtdiAddress) -> tuple[FtdiAddress, str]:
    model = f"FT{by_position.model.upper()}"
    try:
        serial = adapters.read_serial(adapter)
    except USB_FAILURES as error:
        return by_position, str(adapters.explain(f"this {model}", error))
    if serial.isascii() and serial.isalnum() and not (serial.isdigit() and int(serial) < 256):
        return FtdiAddress(
            by_position.model, 1, serial=serial
        ), f"{model}: one strip, or clocked lanes 1 to 7"
    return by_position, f"{model} with no serial number, so counted in the order of USB sockets"
