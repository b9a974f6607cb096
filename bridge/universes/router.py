"""Takes each event to its universe, and whole frames to the outputs' sinks."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from math import inf

from bridge.common.dmx import LAST_UNIVERSE
from bridge.common.frame import Frame
from bridge.inputs.events import Chunk, Dmx, Drop, SlotPriorities, Sync, Terminated
from bridge.patch.inputs import PROTOCOL_NAMES, Input
from bridge.patch.settings import Settings
from bridge.universes.allocation import Allocation
from bridge.universes.ddp import DdpMap, DdpSender
from bridge.universes.gate import Gate
from bridge.universes.merge import slot_priorities
from bridge.universes.source import NOT_PLAYING, Source
from bridge.universes.sync import SyncClocks
from bridge.universes.traffic import Traffic
from bridge.universes.universe import MOST_SOURCES, ControlChange, Universe
from bridge.universes.unpatched import Unpatched

Sink = Callable[[Frame], None]

_SWEEP_EVERY = 1.0
# A little late, so that one frame's universes are lost together and a crowd cannot keep it busy.
_SWEEP_GRACE = 0.02
_SLOT_PRIORITY_TIMEOUT = 2.5
_MOST_SYNC_ADDRESSES = 256
_MOST_CHANGES = 16_384
_DDP_CID = b"ddp"


class Router:
    def __init__(self) -> None:
        self.patched: dict[int, list[Universe]] = {}
        self.unpatched = Unpatched()
        self.drops: Counter[tuple[str, Drop]] = Counter()
        self.changes: deque[ControlChange] = deque(maxlen=_MOST_CHANGES)
        self.sync_addresses: dict[int, float] = {}  # that sACN data names, and until when
        self.uses_sync = self.has_new_sync_address = False
        self._clocks = SyncClocks()
        self._gates: dict[Sink, tuple[dict[int, Universe], Gate]] = {}
        self._ddp: Input | None = None
        self._ddp_map = DdpMap()
        self._ddp_senders: dict[str, DdpSender] = {}
        self._sweep_due = -inf

    def patch(self, settings: Settings, sinks: Sequence[Sink], now: float) -> None:
        """Adopt a patch, with a sink for each output. Universes that stay keep their sources."""
        self._ddp, self._ddp_map = settings.input("ddp"), DdpMap()
        before, self._gates = self._gates, {}
        kept = {sink: before[sink][0] for sink in sinks if sink in before}
        allocation = Allocation(
            self.patched, kept.values(), self.changes.append, shares=not self._ddp
        )
        for output, sink in zip(settings.outputs, sinks, strict=True):
            universes = {
                number: allocation.claim(number, kept.get(sink, {})) for number in output.universes
            }
            gate = before[sink][1] if kept.get(sink) == universes else _open_gate(universes, sink)
            self._gates[sink] = universes, gate
            for universe in universes.values():
                universe.gates.append(gate)
                universe.latest_wins = settings.merge == "ltp"
                universe.is_held_on_loss |= output.on_loss == "hold"
            if self._ddp:
                self._ddp_map.append(output, universes)
        self.patched = allocation.claimed  # only when whole, because other threads read it
        self._sweep_due = now

    def receive(self, packet: Dmx, sender: str, input_: Input, now: float) -> None:
        copies = self.patched.get(packet.universe - input_.offset)
        if copies is None:
            has_room = type(packet) is not Dmx or self.unpatched.note(packet, sender, input_, now)
            self.drops[
                input_.protocol, Drop.UNPATCHED if has_room else Drop.TOO_MANY_UNIVERSES
            ] += 1
            return
        key = sender, packet.cid
        for universe in copies:
            source = universe.sources.get(key)
            if source is None and not (source := self._admit(universe, key, input_, now)):
                continue
            if packet.sequence == source.sequence and source.is_echo(packet, now):
                self.drops[input_.protocol, Drop.DUPLICATE] += 1
            elif source.is_late(packet.sequence):
                self.drops[input_.protocol, Drop.LATE] += 1
            elif type(packet) is not Dmx:
                self._receive_control(universe, source, packet, now)
            else:
                source.packets += 1
                source.name, source.last_packet = packet.name, packet
                source.heard_at, source.expires_at = now, now + input_.timeout
                priority = input_.priority if packet.priority is None else packet.priority
                self.play(universe, source, packet, priority, now)

    def play(
        self, universe: Universe, source: Source, packet: Dmx, priority: int, now: float
    ) -> None:
        """Levels that have passed the checks on their source: show them, or hold them for sync."""
        if (address := packet.sync_address) and address > 0:
            self._note_sync_address(address, source.expires_at)
        clocks = self._clocks
        if not (clocks.running and clocks.hold(universe, source, packet, priority, now)):
            universe.play(source, packet.slots, priority, now)

    def sync(self, sync: Sync, sender: str, now: float) -> None:
        self._clocks.beat(sync, sender, now)
        self.uses_sync = True

    def receive_ddp(self, chunk: Chunk, address: str, input_: Input, now: float) -> None:
        sender = self._ddp_senders.get(address)
        if sender is None:
            if len(self._ddp_senders) >= MOST_SOURCES:
                self.drops["ddp", Drop.TOO_MANY_SOURCES] += 1
                return
            sender = self._ddp_senders[address] = DdpSender()
        if chunk.data and chunk.offset >= self._ddp_map.size:
            self.drops["ddp", Drop.UNPATCHED] += 1
        for chunks in sender.add(chunk, self._ddp_map.size, input_.timeout, now):
            self._play_ddp(chunks, address, now)

    def traffic(self, now: float) -> Traffic:
        heard: dict[str, set[int]] = {protocol: set() for protocol in PROTOCOL_NAMES}
        for number, copies in list(self.patched.items()):
            for source in list(copies[0].sources.values()):
                heard[source.protocol].add(number)
        return Traffic(heard, self.unpatched.settled(now))

    def due(self) -> float:
        """When `tick` next has something to do."""
        due = self._sweep_due
        for _, gate in self._gates.values():
            if gate.due < due:
                due = gate.due
        if self._ddp_senders:
            due = min(due, *(sender.due for sender in self._ddp_senders.values()))
        return due

    def tick(self, now: float) -> None:
        """Judge silence and loss. Every packet that came before `now` must have been given."""
        for address, sender in self._ddp_senders.items():
            if sender.due <= now:
                self._play_ddp(sender.take(), address, now)
        if self._sweep_due <= now:
            self._sweep(now)
        for _, gate in self._gates.values():
            if gate.due <= now:
                gate.release()

    def _sweep(self, now: float) -> None:
        due = min(now + _SWEEP_EVERY, self._clocks.expire(now))
        for copies in self.patched.values():
            for universe in copies:
                if universe.sources:
                    due = min(due, universe.expire(now))
        self._sweep_due = due + _SWEEP_GRACE
        self.unpatched.expire(now)
        self.sync_addresses = {key: end for key, end in self.sync_addresses.items() if end > now}
        self.uses_sync = bool(self.sync_addresses or self._clocks.running)
        self._ddp_senders = {a: s for a, s in self._ddp_senders.items() if s.expires_at > now}

    def _admit(
        self, universe: Universe, key: tuple[str, bytes], input_: Input, now: float
    ) -> Source | None:
        if len(universe.sources) >= MOST_SOURCES:
            self.drops[input_.protocol, Drop.TOO_MANY_SOURCES] += 1
            return None
        source = universe.sources[key] = Source(input_.protocol, key[0], now + input_.timeout, now)
        self._sweep_due = min(self._sweep_due, source.expires_at + _SWEEP_GRACE)
        return source

    def _receive_control(self, universe: Universe, source: Source, packet: Dmx, now: float) -> None:
        if isinstance(packet, Terminated):
            universe.remove((source.address, packet.cid), "ended its stream", now)
        elif isinstance(packet, SlotPriorities):
            old, new = source.slot_priorities, slot_priorities(packet.slots)
            source.slot_priorities = new
            source.slot_priorities_expire_at = now + _SLOT_PRIORITY_TIMEOUT
            if source.priority != NOT_PLAYING and (old is None or (old != new).any()):
                universe.remerge(source, now)

    def _note_sync_address(self, address: int, until: float) -> None:
        known = self.sync_addresses
        if address in known or (len(known) < _MOST_SYNC_ADDRESSES and address <= LAST_UNIVERSE):
            self.has_new_sync_address |= address not in known
            known[address], self.uses_sync = until, True

    def _play_ddp(self, chunks: dict[int, bytes], address: str, now: float) -> None:
        if (input_ := self._ddp) is None:
            return
        key, shown = (address, _DDP_CID), {}
        for offset, data in chunks.items():
            for universe, slot, slots in self._ddp_map.pieces(offset, data):
                if source := universe.sources.get(key) or self._admit(universe, key, input_, now):
                    source.packets += 1
                    source.expires_at = now + input_.timeout
                    if universe.apply(source, slots, input_.priority, now, slot):
                        shown.update(dict.fromkeys(universe.gates))
        for gate in shown:
            gate.release()


def _open_gate(universes: dict[int, Universe], sink: Sink) -> Gate:
    """A gate that starts from what its universes hold now, and shows that at once."""
    gate = Gate({number: universe.levels for number, universe in universes.items()}, sink)
    for universe in universes.values():
        gate.change_streams((), universe.controllers)
        gate.set_absent(universe.number, universe.absent_since)
    gate.release()
    return gate
