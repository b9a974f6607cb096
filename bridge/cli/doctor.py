"""pixelbridge doctor"""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from bridge.app import host_checks
from bridge.app.observer import BridgeIsMute, Observer, OtherProtocols, running_status
from bridge.cli.common import SECONDS, file_argument, ticks
from bridge.common.dmx import SLOTS
from bridge.common.errors import BridgeError
from bridge.common.status import Json
from bridge.common.text import printable
from bridge.config.advice import warnings
from bridge.config.loader import load
from bridge.config.show_file import open_show, show_warnings
from bridge.diagnosis import running
from bridge.diagnosis.findings import Finding, Verdict
from bridge.diagnosis.traffic import diagnose, groups_to_search
from bridge.inputs.fseq.errors import FseqError
from bridge.patch.settings import Settings

_LEAST_SECONDS = 1.0  # for a second source to be heard
_COLOURS = {Verdict.OK: "green", Verdict.WARN: "yellow", Verdict.FAIL: "red"}


@click.command("doctor")
@file_argument
@click.option("--seconds", type=SECONDS, default=4, show_default=True, help="How long to listen.")
def command(file: Path, seconds: float) -> None:
    """Find out why a strip is dark, and print the fix."""
    failures = 0
    for verdict, text, commands, *_ in _examine(load(file), seconds):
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
        Finding(Verdict.WARN, warning)
        for warning in (*settings.notes, *warnings(settings), *_reach_of_show(settings))
    )
    yield from host_checks.check_system(settings)
    try:
        status = running_status(settings)
    except BridgeIsMute as error:
        yield Finding(Verdict.FAIL, f"devices and traffic cannot be checked: {error}")
        return
    if status and not running.is_same_patch(settings, status):
        fix = "stop it, or run doctor on the file that it uses, and see that the file is valid"
        yield Finding(Verdict.FAIL, f"a bridge with another patch has these ports; {fix}")
        return
    if status:
        yield Finding(Verdict.OK, "a bridge is running, so what follows is its own report")
        yield from running.check_running_outputs(status)
    else:
        for outputs in settings.by_device:
            yield from host_checks.check_device(outputs)
        yield Finding(Verdict.WARN, "no bridge is running; start it with `pixelbridge run FILE`")
    try:
        yield from _listen(settings, seconds)
    except BridgeError as error:
        yield Finding(Verdict.FAIL, str(error))


def _reach_of_show(settings: Settings) -> list[str]:
    """A show that cannot be opened is reported with its state, further down."""
    if settings.playback:
        with contextlib.suppress(OSError, FseqError):
            file, header = open_show(settings.playback)
            file.close()
            return list(show_warnings(settings, settings.playback, header))
    return []


def _listen(settings: Settings, seconds: float) -> Iterator[Finding]:
    with contextlib.ExitStack() as stack:
        groups = groups_to_search(settings.universes, ())
        observer = stack.enter_context(contextlib.closing(Observer(settings, groups, True)))
        status, others = observer.status(), None
        if not _is_all_live(status):
            others = stack.enter_context(contextlib.closing(OtherProtocols(settings, groups)))
        for elapsed in ticks(4, seconds):  # a show that plays hides a console that is not heard
            status = observer.status()
            if _is_all_live(status) and elapsed >= _LEAST_SECONDS and not settings.playback:
                break
        is_running, findings = not observer.is_listening, running.traffic_findings(status)
        if others and any(each.kind == "silence" for each in findings):
            found = diagnose(settings, others.traffic()).findings
            if turned_off := [each for each in found if each.kind == "protocol"]:
                findings = [*(each for each in findings if each.kind != "silence"), *turned_off]
    yield from running.check_inputs(settings, status, is_running)
    yield from running.check_playback(status, is_running)
    yield from findings
    is_padded = (each["channels"] == SLOTS for u in status["universes"] for each in u["sources"])
    if any(is_padded) and _is_all_live(status):
        yield Finding(
            Verdict.OK,
            "packets of 512 channels cannot tell how the console fills them; if colours are wrong, "
            "the candidates are `order`, `input` and `channels_per_universe`",
        )


def _is_all_live(status: Json) -> bool:
    return all(each.get("data") == "live" for each in status["outputs"])
