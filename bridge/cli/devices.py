"""pixelbridge devices"""

import click

from bridge.cli.common import table
from bridge.transports.base import DeviceError
from bridge.transports.discover import Attached, ftdi_devices, lane_devices, spi_devices


@click.command("devices")
def command() -> None:
    """List what is attached, as values for `device:`."""
    found = spi_devices() + lane_devices()
    try:
        found += ftdi_devices()
    except DeviceError as error:
        click.echo(f"warning: {error}", err=True)
    click.echo(table([*found, Attached("virtual", "a strip in memory, drawn on the page")]))
    if not found:
        click.echo(
            "\nNo device was found. Plug an adapter in, or on a Raspberry Pi turn SPI on.", err=True
        )
