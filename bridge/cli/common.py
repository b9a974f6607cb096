"""What several commands share: arguments, and plain tables."""

import contextlib
import queue
import signal
import socket
import sys
import time
from collections.abc import Iterator, Sequence
from math import inf, isnan
from pathlib import Path
from typing import Any

import click

from bridge.common.text import printable, quoted, suggest
from bridge.config.loader import load_output
from bridge.config.problems import ConfigError
from bridge.patch.output import Output
from bridge.patch.settings import Settings

file_argument = click.argument("file", type=click.Path(path_type=Path))


class Amount(click.FloatRange):
    """A number in a range. click's own lets `nan` through."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = super().convert(value, param, ctx)
        if isnan(number):
            self.fail("it is not a number", param, ctx)
        return number


SECONDS = Amount(0, 1e9, min_open=True)


def table(rows: Sequence[Sequence[object]], indent: str = "") -> str:
    """Rows as aligned columns. Plain text is quick for thousands of rows, and has no markup."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(indent + line for line in lines)


def chosen_outputs(settings: Settings, name: str | None) -> list[Output]:
    outputs = [output for output in settings.outputs if name in (None, output.name)]
    if not outputs:
        fix = suggest(name or "", (output.name for output in settings.outputs))
        raise click.BadParameter(f"the file has no such output; {fix}", param_hint="--output")
    return outputs


def ticks(per_second: float, seconds: float | None) -> Iterator[float]:
    """The time since the first tick, until `seconds` have passed or the user stops it."""
    stops: queue.SimpleQueue[int] = queue.SimpleQueue()
    signals = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signals.append(signal.SIGHUP)  # a lost ssh connection ends it as Ctrl-C does
    handlers = {each: signal.signal(each, lambda number, _: stops.put(number)) for each in signals}
    began = due = time.perf_counter()
    end = began + (seconds or inf)
    try:
        while due < end:
            yield time.perf_counter() - began
            due = max(due + 1 / per_second, time.perf_counter())
            with contextlib.suppress(queue.Empty):
                stops.get(timeout=max(0, min(due, end) - time.perf_counter()))
                return
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def settings_from_flags(output: dict[str, object]) -> Settings:
    """One output described by flags. A mistake is named by its flag, not by a line."""
    try:
        return load_output(output)
    except ConfigError as error:
        lines = (f"--{problem.key}: {printable(problem.message)}" for problem in error.problems)
        raise click.UsageError("\n".join(lines)) from None


def resolve_host(name: str, flag: str) -> str:
    try:
        return socket.gethostbyname(name)
    except (OSError, UnicodeError):
        fix = "give an IPv4 address, such as 192.168.1.50"
        raise click.BadParameter(f"{quoted(name)} is not known; {fix}", param_hint=flag) from None
