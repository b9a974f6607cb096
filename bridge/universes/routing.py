"""Which universes a patch has, and which gates each one leads to."""

from collections.abc import Callable, Iterable, Sequence

from bridge.patch.settings import Settings
from bridge.universes.allocation import Allocation
from bridge.universes.byte_map import ByteMap
from bridge.universes.gate import Gate, Sink
from bridge.universes.stream import Stream
from bridge.universes.universe import ControlChange, Universe

Arrive = Callable[[Stream, Universe, float], None]


def _to_all(gates: list[Gate]) -> Arrive:
    def arrive(stream: Stream, universe: Universe, now: float) -> None:
        for gate in gates:
            gate.arrive(stream, universe, now)

    return gates[0].arrive if len(gates) == 1 else arrive


class Routing:
    """Joins the merge stage to the frame stage."""

    def __init__(self, report: Callable[[ControlChange], None]) -> None:
        self.patched: dict[int, list[Universe]] = {}  # each number's copies
        self.paths: dict[int, list[tuple[Universe, Arrive]]] = {}
        self.gates: list[Gate] = []
        self.ddp = ByteMap((), ())
        self._report = report
        self._gates_of: dict[Universe, list[Gate]] = {}
        self._of_sink: dict[Sink, tuple[dict[int, Universe], Gate]] = {}

    def patch(self, settings: Settings, sinks: Sequence[Sink]) -> None:
        """With a sink for each output. Universes that stay keep their sources."""
        before, self._of_sink, self._gates_of = self._of_sink, {}, {}
        kept = {sink: before[sink][0] for sink in sinks if sink in before}
        allocation = Allocation(self.patched, kept.values(), self)
        for index, (output, sink) in enumerate(zip(settings.outputs, sinks, strict=True)):
            own = {
                number: allocation.claim(
                    number, settings.copy_of(index, number), kept.get(sink, {})
                )
                for number in output.universes
            }
            is_same = kept.get(sink) == own and before[sink][1].wait == settings.frame_wait
            gate = before[sink][1] if is_same else Gate([*own.values()], sink, settings.frame_wait)
            self._of_sink[sink] = own, gate
            for universe in own.values():
                self._gates_of.setdefault(universe, []).append(gate)
                universe.latest_wins = settings.merge == "ltp"
                universe.is_held_on_loss |= output.on_loss == "hold"
        self.gates = [gate for _, gate in self._of_sink.values()]
        self.ddp = ByteMap(settings.ddp_pieces, [own for own, _ in self._of_sink.values()])
        self.patched = allocation.claimed  # only when whole, because other threads read it
        self.paths = {
            number: [(universe, _to_all(self._gates_of[universe])) for universe in copies]
            for number, copies in self.patched.items()
        }

    def latch(self, parts: Iterable[tuple[Stream, Universe, bytes, int, int]], now: float) -> None:
        """Merge a frame that is known to be whole. Each part has its slots, priority and start."""
        senders_of: dict[Gate, set[str]] = {}
        for stream, universe, slots, priority, at in parts:
            if universe.take(stream, slots, priority, now, at):
                for gate in self._gates_of[universe]:
                    gate.put(universe)
                    senders_of.setdefault(gate, set()).add(stream.sender)
        for gate, senders in senders_of.items():
            gate.latch(senders, now)

    def control_changed(self, universe: Universe, change: ControlChange) -> None:
        for gate in self._gates_of[universe]:
            gate.follow(universe)
        self._report(change)

    def look_changed(self, universe: Universe, now: float) -> None:
        for gate in self._gates_of[universe]:
            gate.touch(universe, now)
