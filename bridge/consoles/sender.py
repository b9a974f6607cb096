"""A small lighting console, which sends through the `sacn` and `stupidArtnet` libraries."""

import os
import socket
from collections.abc import Iterable

import numpy as np
from sacn.messages.data_packet import DataPacket
from stupidArtnet import StupidArtnet

from bridge.common.dmx import SLOTS
from bridge.common.errors import BridgeError
from bridge.inputs.sacn import multicast_group
from bridge.mapper.layout import place_of, slot_places
from bridge.mapper.patterns import Pattern, paint
from bridge.patch.inputs import Input
from bridge.patch.output import Output

_GOODBYES = 3  # terminated packets, as E1.31 asks


def draw(outputs: Iterable[Output], pattern: Pattern, seconds: float) -> dict[int, bytes]:
    """The universes that put a pattern on the console pixels of each segment, dimmers up."""
    universes: dict[int, bytes] = {}
    for output in outputs:
        before = b"".join(universes.get(number, bytes(SLOTS)) for number in output.universes)
        slots = np.frombuffer(before, np.uint8).copy()
        for segment in output.segments:
            picture = paint(pattern, segment.console_pixels, seconds, segment.input)
            slots[slot_places(output, segment)] = picture.repeat(segment.depth // 8, axis=1)
        slots[[place_of(output, slot) for slot in output.dimmers]] = 255
        universes.update(zip(output.universes, map(bytes, slots.reshape(-1, SLOTS)), strict=True))
    return universes


class Console:
    """Sends to one input of a bridge. `host` None means sACN multicast."""

    def __init__(
        self, input_: Input, host: str | None, priority: int = 100, interface: str | None = None
    ) -> None:
        self._input, self._host, self._priority = input_, host, priority
        self._cid = tuple(os.urandom(16))
        self._sacn: dict[int, DataPacket] = {}
        self._artnet: dict[int, StupidArtnet] = {}
        self._socket = _StrictSocket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        if interface:
            try:
                self._socket.bind((interface, 0))
                packed = socket.inet_aton(interface)
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, packed)
            except OSError:
                self._socket.close()
                fix = "give one of this computer's addresses"
                raise BridgeError(f"cannot send from {interface}; {fix}") from None

    def send(self, universes: dict[int, bytes]) -> None:
        send = self._send_sacn if self._input.protocol == "sacn" else self._send_artnet
        for number, slots in universes.items():
            send(number + self._input.offset, slots)

    def _send_sacn(self, universe: int, slots: bytes) -> None:
        if universe not in self._sacn:
            self._sacn[universe] = DataPacket(
                self._cid, "pixelbridge console", universe, priority=self._priority
            )
        self._sacn[universe].dmxData = tuple(slots)
        self._emit(self._sacn[universe])

    def _emit(self, packet: DataPacket) -> None:
        host = self._host or multicast_group(packet.universe)
        self._socket.sendto(bytes(packet.getBytes()), (host, self._input.port))
        packet.sequence_increase()

    def _send_artnet(self, universe: int, slots: bytes) -> None:
        if universe not in self._artnet:
            node = self._artnet[universe] = StupidArtnet(self._host, port=self._input.port)
            node.close()
            node.socket_client = self._socket  # one socket for all, not one a universe
            node.set_simplified(False)
            node.set_net(universe >> 8)
            node.set_subnet(universe >> 4 & 15)
            node.set_universe(universe & 15)
        node = self._artnet[universe]
        node.sequence = node.sequence or 1  # 0 would mean "not numbered"
        node.make_artdmx_header()
        node.set(bytearray(slots))
        node.show()

    def close(self) -> None:
        with self._socket:
            for packet in list(self._sacn.values()) * _GOODBYES:
                packet.option_StreamTerminated = True
                self._emit(packet)


class _StrictSocket(socket.socket):
    """stupidArtnet prints an OSError and goes on, so a failure is raised as something else."""

    def sendto(self, data: bytes, address: tuple[str, int]) -> int:  # type: ignore[override]
        try:
            return super().sendto(data, address)
        except OSError as error:
            fix = "check the address and the cable, or name an interface's address with --from"
            raise BridgeError(f"cannot send to {address[0]} ({error.strerror}); {fix}") from None
