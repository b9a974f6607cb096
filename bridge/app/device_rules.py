"""What a file from the page may not ask of this computer's devices."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from bridge.common.text import quoted
from bridge.config.problems import Problem, Problems
from bridge.config.text_file import clean_text
from bridge.config.tree import Items, Table, parse_tree
from bridge.hardware.devices import Kind
from bridge.patch.output import Wiring
from bridge.patch.settings import Settings
from bridge.transports import spidev

# Not /dev/tty or /dev/tty1, which are terminals.
_SERIAL_PORT = re.compile(
    r"/dev/(tty[A-Z][A-Za-z]*\d+|serial\d|serial/by-(id|path)/[^/]+|(cu|tty)\.[^/]+)"
)


def device_mistakes(data: bytes, new: Settings, running: Settings) -> Iterator[Problem]:
    in_use = {output.wiring for output in running.outputs}
    for outputs in new.by_device:
        if found := _mistake(outputs[0].wiring, in_use):
            yield Problem(_line_of(data, new.outputs.index(outputs[0]), found[0]), *found)


def _mistake(wiring: Wiring, in_use: set[Wiring]) -> tuple[str, str] | None:
    if wiring.device.kind is Kind.SPI and (problem := spidev.misfit(wiring)):
        return "pixels", problem  # the bridge would not start with it, and its page would be gone
    if wiring.device.kind is Kind.EXPANDER:
        port = wiring.device.address.removeprefix("expander:")
        is_known = any(each.device == wiring.device for each in in_use)
        if not (_is_serial_port(port) or (is_known and Path(port).is_char_device())):
            rule = "a file that is saved from the page may have an expander only on a serial port"
            return "device", f"{quoted(port)} is not one, and {rule}, such as /dev/ttyUSB0"
    return None


def _is_serial_port(port: str) -> bool:
    if os.name == "nt":
        return bool(re.fullmatch(r"(?i)COM\d+", port))
    return bool(_SERIAL_PORT.fullmatch(os.path.realpath(port)))


def _line_of(data: bytes, index: int, key: str) -> int | None:
    problems = Problems("")
    root = parse_tree(clean_text(data, problems), problems)
    outputs = root.values["outputs"] if isinstance(root, Table) else None
    block = outputs.items[index] if isinstance(outputs, Items) else outputs
    return block.key_lines.get(key, block.line) if isinstance(block, Table) else None
