"""Turns one input's datagrams into events for the router.

Nearly every packet is the one before it again, but for its sequence number and its levels. So a
stream's header is remembered with what it meant, and looking it up replaces parsing it.
"""

from collections.abc import Callable
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network
from struct import Struct
from typing import Any

from bridge.common.dmx import SLOTS
from bridge.inputs.events import (
    Buffer,
    Chunk,
    Datagrams,
    Discovery,
    Dmx,
    Drop,
    Peer,
    Question,
    Sync,
)
from bridge.inputs.protocols import PROTOCOLS
from bridge.patch.inputs import Input
from bridge.universes.router import Route, Router
from bridge.universes.stream import Stream

_MOST_HEADERS = 32_768


# A header's bytes before the sequence number, with its sender's address and its packet's size.
_Opening = tuple[bytes, str, int]
_Split = Callable[[Buffer | bytearray, int], tuple[Any, ...]]
_Routes = dict[bytes, Route]  # by the bytes after the sequence number


class _Splitters(dict[int, _Split]):
    """For each size of packet, what cuts it into its header's three fields and its slots."""

    def __init__(self, header: Struct) -> None:
        self._header = header

    def __missing__(self, size: int) -> _Split:
        if not 0 < (slots := size - self._header.size) <= SLOTS:
            return lambda *_: (b"", 0, b"", b"")
        split = self[size] = Struct(f"{self._header.format}{slots}s").unpack_from
        return split


@lru_cache(maxsize=1024)
def _is_allowed(sender: str, allow: tuple[IPv4Network, ...]) -> bool:
    return any(IPv4Address(sender) in network for network in allow)


class Intake:
    """Made anew for each patch. `on_question` says whether it will answer."""

    def __init__(
        self, input_: Input, router: Router, on_question: Callable[[Question, Peer, float], bool]
    ) -> None:
        self._input, self._router, self._on_question = input_, router, on_question
        self._protocol = PROTOCOLS[input_.protocol]
        self._splitters = _Splitters(self._protocol.header)
        self._routes: dict[_Opening, _Routes] = {}
        self._remembered: dict[Stream, tuple[_Routes, bytes]] = {}  # where each one's route is
        self._unnumbered = 0 if self._protocol.counts_zero else None
        # The last packet's, because the next is nearly always from the same console.
        self._size, self._split = 0, self._splitters[0]
        self._peer: Peer | None = None
        self._before = b""
        self._own_routes: _Routes = {}

    def take(self, datagrams: Datagrams, now: float) -> None:
        data, starts, sizes, peers = datagrams
        for start, size, peer in zip(starts, sizes, peers):  # noqa: B905
            if size != self._size:
                self._size, self._split, self._peer = size, self._splitters[size], None
            split = self._split
            before, sequence, after, slots = split(data, start)
            if peer is not self._peer or before != self._before:
                self._peer, self._before = peer, before
                self._own_routes = self._routes.get((before, peer[0], size)) or {}
            if (route := self._own_routes.get(after)) and not route[0].has_ended:
                self._router.play(route, sequence or self._unnumbered, slots, now)
            else:
                self._parse(memoryview(data)[start : start + size], peer, now)
                self._peer = None

    def _parse(self, data: Buffer, peer: Peer, now: float) -> None:
        input_, router, sender = self._input, self._router, peer[0]
        is_heard = not input_.allow or _is_allowed(sender, input_.allow)
        event = self._protocol.parse(data) if is_heard else Drop.NOT_ALLOWED
        if isinstance(event, Dmx):
            if route := router.route(event, sender, input_, now):
                self._remember(data, sender, route, event)
                router.play(route, event.sequence, event.slots, now)
        elif isinstance(event, Chunk):
            router.receive_ddp(event, sender, input_, now)
        else:
            self._pass_on(event, peer, now)

    def _pass_on(self, event: Sync | Drop | Discovery | Question, peer: Peer, now: float) -> None:
        input_, router, sender = self._input, self._router, peer[0]
        router.unpatched.note_without_levels(input_.protocol, sender, now)
        if isinstance(event, Sync):
            router.receive_sync(event, sender, input_, now)
        elif isinstance(event, Drop):
            router.drops[input_.protocol, event] += 1
            if event in (Drop.NOT_ALLOWED, Drop.PREVIEW):
                router.unpatched.note_refused(input_.protocol, sender, event, now)
        elif isinstance(event, Discovery):
            router.drops[input_.protocol, Drop.UNSUPPORTED] += 1
            router.unpatched.note_announced(event.universes, sender, now)
        elif not self._on_question(event, peer, now):
            router.drops[input_.protocol, Drop.TOO_MANY_POLLS] += 1

    def _remember(self, data: Buffer, sender: str, route: Route, packet: Dmx) -> None:
        """Only a stream's newest header, so that the router hears of each change."""
        if len(self._routes) + len(self._remembered) >= _MOST_HEADERS:
            self._routes.clear()
            self._remembered.clear()
        if old := self._remembered.pop(route[0], None):
            old[0].pop(old[1], None)
        before, _, after, slots = self._splitters[len(data)](data, 0)
        if slots == packet.slots:  # else its length field and its length differ
            routes = self._routes.setdefault((before, sender, len(data)), {})
            if lost := routes.get(after):  # the same sender, before a silence
                self._remembered.pop(lost[0], None)
            routes[after], self._remembered[route[0]] = route, (routes, after)
