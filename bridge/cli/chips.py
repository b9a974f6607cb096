"""pixelbridge chips"""

import click

from bridge.cli.common import table
from bridge.common.text import megahertz
from bridge.hardware.chips import CHIPS, Chip
from bridge.hardware.devices import Kind
from bridge.hardware.timing import solve


@click.command("chips")
def command() -> None:
    """List the supported chips, with the timing that each device gives them."""
    heads = ("chip", "part", "order", "on FTDI", "on SPI", "mA a die", "figures")
    click.echo(table([heads, *map(_row, CHIPS)]))
    click.echo("\nTiming is the clock, the samples a bit, and the margin to the nearest limit.")
    click.echo("Another one-wire chip can be described in the file: see docs/chips.md.")


def _row(chip: Chip) -> tuple[object, ...]:
    timings = (_timing(chip, kind) for kind in (Kind.FTDI, Kind.SPI))
    source = "second-hand" if chip.second_hand else "datasheet"
    return chip.name, chip.part, chip.order, *timings, f"{chip.die_ma:g}", source


def _timing(chip: Chip, kind: Kind) -> str:
    timing = solve(chip, kind)
    clock = megahertz(timing.clock_hz)
    if timing.pattern is None:
        return f"{clock}, clocked"
    return f"{clock}, {timing.pattern.samples}, {timing.margin_ns:.0f} ns"
