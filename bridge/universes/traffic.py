"""What is arriving, as a value that is safe to read from any thread."""

from typing import NamedTuple

from bridge.universes.unpatched import Stray


class Traffic(NamedTuple):
    heard: dict[str, set[int]]  # for each protocol, the patched universes that it brings
    strays: list[Stray]  # only those that have lasted: a console may be about to send the rest
    ddp: dict[str, tuple[int, int]]  # for each sender, its first byte and the one after its last
