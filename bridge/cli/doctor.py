"""pixelbridge doctor"""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from bridge.app import host_checks
from bridge.app.observer import BridgeIsMute, Observer, running_status
from bridge.cli.common import SECONDS, file_argument, ticks
from bridge.common.dmx import LAST_UNIVERSE
from bridge.common.errors import BridgeError
from bridge.common.text import printable
from bridge.config.advice import warnings
from bridge.config.loader import load
from bridge.diagnosis import traffic
from bridge.diagnosis.findings import Finding, Verdict
from bridge.network.interfaces import own_addresses
from bridge.patch.settings import Settings

_COLOURS = {Verdict.OK: "green", Verdict.WARN: "yellow", Verdict.FAIL: "red"}


@click.command("doctor")
@file_argument
@click.option("--seconds", type=SECONDS, default=4, show_default=True, help="How long to listen.")
def command(file: Path, seconds: float) -> None:
    """Find out why a strip is dark, and print the fix."""
    failures = 0
    for verdict, text, commands in _examine(load(file), seconds):
        click.echo(f"{click.style(f'{verdict:4}', fg=_COLOURS[verdict])}  {printable(text)}")
        for line in commands:
            click.echo(f"        {line}")
        failures += verdict is Verdict.FAIL
    if failures:
        click.echo("\nMend the lines marked FAIL, from the top.")
        sys.exit(1)
    click.echo("\nNo fault found. If a strip is dark with the bridge running, check its wiring.")


def _examine(settings: Settings, seconds: float) -> Iterator[Finding]:
    yield Finding(Verdict.OK, "the file is valid")
    yield from (
        Finding(Verdict.WARN, warning) for warning in (*settings.notes, *warnings(settings))
    )
    yield from host_checks.check_system(settings)
    try:
        status = running_status(settings)
    except BridgeIsMute as error:
        yield Finding(Verdict.FAIL, f"devices and traffic cannot be checked: {error}")
        return
    if status and not traffic.is_same_patch(settings, status):
        fix = "stop it, or run doctor on the file that it uses, and see that the file is valid"
        yield Finding(Verdict.FAIL, f"a bridge with another patch has these ports; {fix}")
        return
    if status:
        yield Finding(Verdict.OK, "a bridge is running, so what follows is its own report")
        yield from traffic.check_running_outputs(status)
    else:
        for outputs in settings.by_device:
            yield from host_checks.check_device(outputs)
        yield Finding(Verdict.WARN, "no bridge is running; start it with `pixelbridge run FILE`")
    try:
        yield from _listen(settings, seconds)
    except BridgeError as error:
        yield Finding(Verdict.FAIL, str(error))


def _listen(settings: Settings, seconds: float) -> Iterator[Finding]:
    # Multicast that is off by one, or left at the console's default, is heard only if joined.
    near = {1} | {number + step for number in settings.universes for step in (-1, 1)}
    groups = {number for number in near if 1 <= number <= LAST_UNIVERSE}
    with contextlib.closing(Observer(settings, groups, answers_polls=True)) as observer:
        status = observer.status()
        for _ in ticks(4, seconds):
            status = observer.status()
            if all(each["state"] == "live" for each in status["universes"]):
                break
    yield from traffic.check_inputs(settings, status)
    yield from traffic.check_traffic(settings, status, own_addresses())
