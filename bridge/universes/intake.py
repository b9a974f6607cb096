"""Turns one input's datagrams into events for the router.

Nearly every packet is the one before it again, but for its sequence number and its levels. So a
stream's header is remembered with what it meant, and looking it up replaces parsing it.
"""

from collections.abc import Callable
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network
from struct import Struct

from bridge.inputs.events import Buffer, Chunk, Datagrams, Dmx, Drop, Peer, Question, Sync
from bridge.inputs.protocols import PROTOCOLS
from bridge.patch.inputs import Input
from bridge.universes.router import Router, priority_and_sync
from bridge.universes.stream import Stream

_SPARE_HEADERS = 256
_NO_HEADER = b"", 0, b""

_Header = tuple[bytes, bytes, int, str]  # before and after the sequence number, size, sender
# The stream, a reader of the slots, their priority and their sync address.
_Meaning = tuple[Stream, Callable[[Buffer], tuple[bytes]], int, int | None]


@lru_cache(maxsize=1024)
def _is_allowed(sender: str, allow: tuple[IPv4Network, ...]) -> bool:
    return any(IPv4Address(sender) in network for network in allow)


@lru_cache(maxsize=1024)
def _slot_reader(start: int, count: int) -> Callable[[Buffer], tuple[bytes]]:
    return Struct(f"{start}x{count}s").unpack_from


class Intake:
    """Made anew for each patch. `on_question` says whether it will answer."""

    def __init__(
        self, input_: Input, router: Router, on_question: Callable[[Question, Peer, float], bool]
    ) -> None:
        self._input, self._router, self._on_question = input_, router, on_question
        self._protocol = PROTOCOLS[input_.protocol]
        self._meanings: dict[_Header, _Meaning] = {}
        self._header_of: dict[Stream, _Header] = {}
        self._forget_at = _SPARE_HEADERS

    def take(self, datagrams: Datagrams, now: float) -> None:
        play, meanings, header = self._router.play, self._meanings, self._protocol.header
        split, header_size, counts_zero = (
            header.unpack_from,
            header.size,
            self._protocol.counts_zero,
        )
        for buffer, size, peer in datagrams:
            before, sequence, after = split(buffer) if size > header_size else _NO_HEADER
            key = before, after, size, peer[0]
            if (meaning := meanings.get(key)) and not meaning[0].has_ended:
                stream, read_slots, priority, sync_address = meaning
                number = sequence if sequence or counts_zero else None
                play(stream, number, read_slots(buffer)[0], priority, sync_address, now)
            else:
                self._parse(buffer[:size], key, peer, now)

    def _parse(self, data: Buffer, key: _Header, peer: Peer, now: float) -> None:
        input_, router, sender = self._input, self._router, peer[0]
        is_heard = not input_.allow or _is_allowed(sender, input_.allow)
        event = self._protocol.parse(data) if is_heard else Drop.NOT_ALLOWED
        if isinstance(event, Dmx):
            if stream := router.receive(event, sender, input_, now):
                self._remember(key, stream, event)
        elif isinstance(event, Sync):
            router.receive_sync(event, sender, input_, now)
        elif isinstance(event, Chunk):
            router.receive_ddp(event, sender, input_, now)
        elif isinstance(event, Drop):
            router.drops[input_.protocol, event] += 1
        elif not self._on_question(event, peer, now):
            router.drops[input_.protocol, Drop.TOO_MANY_POLLS] += 1

    def _remember(self, key: _Header, stream: Stream, packet: Dmx) -> None:
        if len(self._header_of) >= self._forget_at:
            self._forget_ended()
        self._meanings.pop(self._header_of.get(stream, key), None)
        self._header_of[stream] = key
        read_slots = _slot_reader(self._protocol.header.size, len(packet.slots))
        self._meanings[key] = stream, read_slots, *priority_and_sync(packet, self._input)

    def _forget_ended(self) -> None:
        for stream in [stream for stream in self._header_of if stream.has_ended]:
            self._meanings.pop(self._header_of.pop(stream), None)
        self._forget_at = len(self._header_of) + _SPARE_HEADERS
