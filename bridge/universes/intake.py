"""Takes one input's datagrams to the router, by a short path where it can.

Nearly every packet is the one before it again, but for its sequence number and its levels. Once
such a stream is in sole control of its universe, comparing the header replaces parsing it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network

from bridge.inputs.events import Buffer, Chunk, Datagrams, Dmx, Drop, Poll, Sync
from bridge.inputs.protocols import PROTOCOLS
from bridge.patch.inputs import Input
from bridge.universes.gate import Gate
from bridge.universes.router import Router
from bridge.universes.source import Source
from bridge.universes.universe import Universe

_MOST_STREAMS = 32_768
_NO_HEADER = b"", 0, b""


@dataclass(slots=True)
class _Stream:
    head: bytes  # the header before the sequence number; what follows that is the stream's key
    sender: str
    size: int
    packet: Dmx
    source: Source
    universe: Universe
    gate: Gate | None  # if only one output reads the universe
    slots: slice  # of a packet
    levels: memoryview  # where they go


@lru_cache(maxsize=1024)
def _is_allowed(sender: str, allow: tuple[IPv4Network, ...]) -> bool:
    return any(IPv4Address(sender) in network for network in allow)


class Intake:
    """Made anew for each patch. `on_poll` says whether it will answer."""

    def __init__(
        self, input_: Input, router: Router, on_poll: Callable[[Poll, str, float], bool]
    ) -> None:
        self._input, self._router, self._on_poll = input_, router, on_poll
        self._protocol = PROTOCOLS[input_.protocol]
        self._streams: dict[bytes, _Stream] = {}

    def take(self, datagrams: Datagrams, now: float) -> None:
        router, streams, header = self._router, self._streams, self._protocol.header
        split, header_size, expires_at = header.unpack_from, header.size, now + self._input.timeout
        counts_zero = self._protocol.counts_zero
        for buffer, size, sender in datagrams:
            head, sequence, key = split(buffer) if size > header_size else _NO_HEADER
            stream = streams.get(key)
            if not (
                stream
                and stream.head == head
                and stream.size == size
                and stream.sender == sender
                and (source := stream.source).last_packet is stream.packet
                and (universe := stream.universe).sole is source
                and source.is_next(sequence if sequence or counts_zero else None, now)
            ):
                self._parse(buffer[:size], sender, now)
                continue

            source.packets += 1
            source.heard_at, source.expires_at = now, expires_at
            if (gate := stream.gate) and not router.uses_sync:
                if source in gate.arrived:
                    gate.repeat(source)
                stream.levels[:] = buffer[stream.slots]
                gate.arrive(source, universe.number, now)
            else:
                stream.packet.slots = buffer[stream.slots]
                router.play(universe, source, stream.packet, source.priority, now)

    def _parse(self, data: Buffer, sender: str, now: float) -> None:
        input_, router = self._input, self._router
        is_heard = not input_.allow or _is_allowed(sender, input_.allow)
        event = self._protocol.parse(data) if is_heard else Drop.NOT_ALLOWED
        if isinstance(event, Dmx):
            router.receive(event, sender, input_, now)
            self._learn(data, event, sender)
        elif isinstance(event, Sync):
            router.sync(event, sender, now)
        elif isinstance(event, Chunk):
            router.receive_ddp(event, sender, input_, now)
        elif isinstance(event, Drop):
            router.drops[input_.protocol, event] += 1
        elif not self._on_poll(event, sender, now):
            router.drops[input_.protocol, Drop.TOO_MANY_POLLS] += 1

    def _learn(self, data: Buffer, packet: Dmx, sender: str) -> None:
        # With DDP on there may be several copies of a universe; those take the long path.
        copies = self._router.patched.get(packet.universe - self._input.offset, [])
        if len(copies) != 1 or not (source := copies[0].sole) or source.last_packet is not packet:
            return
        if not source.has_played(packet, self._input.priority):
            return
        if len(self._streams) >= _MOST_STREAMS:
            self._streams.clear()
        universe, header, count = copies[0], self._protocol.header, len(packet.slots)
        head, _, key = header.unpack_from(data)
        gate = universe.gates[0] if len(universe.gates) == 1 else None
        self._streams[key] = _Stream(
            head, sender, len(data), packet, source, universe, gate,
            slice(header.size, header.size + count), memoryview(universe.levels)[:count],
        )  # fmt: skip
