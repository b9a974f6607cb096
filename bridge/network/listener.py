"""The sockets of one input."""

import contextlib
import errno
import socket
import struct
import sys
import time
from dataclasses import dataclass

from bridge.config.settings import ANY_ADDRESS, Input
from bridge.errors import BridgeError
from bridge.inputs import readers
from bridge.inputs.events import Datagrams
from bridge.inputs.interfaces import Interface, interface_of
from bridge.inputs.protocols import PROTOCOLS
from bridge.inputs.readers import Reader, Stamped

_IS_LINUX = sys.platform == "linux"
_EVERYONE = "255.255.255.255"
_SO_BINDTODEVICE, _SO_RCVBUFFORCE, _SO_MEMINFO, _IP_MULTICAST_ALL = 25, 33, 55, 49
_MEMINFO_DROPS = struct.Struct("32xI")

KERNEL_BYTES_PER_PACKET = 1280  # of receive buffer, for a full universe; some drivers take more
_FRAMES_OF_BUFFER = 8
_LEAST_BUFFER = 1 << 20
_ORDERED_FOR = 5.0


def wanted_buffer(universes: int) -> int:
    return max(_LEAST_BUFFER, universes * KERNEL_BYTES_PER_PACKET * _FRAMES_OF_BUFFER)


def buffer_advice(granted: int, universes: int) -> str | None:
    """How to raise a receive buffer that holds less than two frames."""
    if granted >= 2 * universes * KERNEL_BYTES_PER_PACKET:
        return None
    return (
        f"the receive buffer holds about {granted // KERNEL_BYTES_PER_PACKET} packets, and a frame "
        f"is {universes}; {buffer_fix(universes)}"
    )


def buffer_fix(universes: int) -> str:
    return (
        f"run `echo net.core.rmem_max={max(8 << 20, wanted_buffer(universes))} | sudo tee "
        "/etc/sysctl.d/60-pixelbridge.conf && sudo sysctl --system`, and restart the bridge"
    )


class AddressMissing(BridgeError):
    """The address to listen on is not this computer's, or not yet."""


@dataclass(eq=False)
class Port:
    link: socket.socket
    read: Reader
    refuses_unicast: bool  # a wildcard socket that is there only to hear multicast


class Listener:
    """One socket is not always enough.

    A socket bound to an address hears no broadcast or multicast, and a wildcard one loses its
    unicast to any program that binds the port later, as QLC+ does for sACN.
    """

    def __init__(self, feed: Input) -> None:
        self.feed = feed
        self.ports: dict[str, Port] = {}
        self.packets = 0
        self.problem: str | None = None
        self.early: list[Stamped] = []  # read, but perhaps ahead of something not yet read
        self._size = PROTOCOLS[feed.protocol].packet_bytes
        self._home: Interface | None = None
        self._last_port: Port | None = None
        self._ordered_until = 0.0
        self._drops_of_closed = 0

    def refresh(self, interfaces: list[Interface], universes: int) -> None:
        """Open and close sockets to suit the interfaces. Raises if the main one cannot open."""
        home = None if self.feed.bind == ANY_ADDRESS else interface_of(self.feed.bind, interfaces)
        if home != self._home:
            self._close(_EVERYONE)  # it is tied to the old interface
        self._home = home
        addresses = self._addresses(interfaces)
        for address in self.ports.keys() - addresses:
            self._close(address)
        for address in addresses:
            if address not in self.ports:
                try:
                    self.ports[address] = self._open(address)
                except OSError as error:
                    if address == self.feed.bind:
                        raise self._explain(error) from None
        for port in self.ports.values():
            _ask_for_buffer(port.link, wanted_buffer(universes))

    def _addresses(self, interfaces: list[Interface]) -> list[str]:
        feed = self.feed
        if not _IS_LINUX:
            return [feed.bind]
        if feed.bind == ANY_ADDRESS:
            return [ANY_ADDRESS, *(each.address for each in interfaces if feed.protocol == "sacn")]
        if feed.multicast:
            return [feed.bind, ANY_ADDRESS]
        if self._home is None:
            return [feed.bind]
        return [feed.bind, str(self._home.network.broadcast_address), _EVERYONE]

    def _open(self, address: str) -> Port:
        link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if _IS_LINUX:
                link.setsockopt(socket.SOL_SOCKET, readers.SO_TIMESTAMPNS, 1)
                link.setsockopt(socket.IPPROTO_IP, readers.IP_PKTINFO, 1)
                link.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, self.feed.multicast)
            if address == _EVERYONE and self._home:
                device = self._home.name.partition(":")[0]
                link.setsockopt(socket.SOL_SOCKET, _SO_BINDTODEVICE, device.encode())
            if self.feed.protocol == "artnet":  # room for all the replies to one poll
                link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _LEAST_BUFFER)
            link.bind((address, self.feed.port))
            link.setblocking(False)
        except OSError:
            link.close()
            raise
        refuses_unicast = address == ANY_ADDRESS != self.feed.bind
        return Port(link, readers.reader_for(link, self._size), refuses_unicast)

    def _explain(self, error: OSError) -> BridgeError:
        feed = self.feed
        if error.errno == errno.EADDRNOTAVAIL:
            return AddressMissing(
                f"{feed.title}: this computer does not have the address {feed.bind}; check `bind` "
                "against `ip address`, or remove it"
            )
        fix = "choose a `port` above 1023"
        if error.errno == errno.EADDRINUSE:
            fix = f"stop the program that holds it (`sudo ss -ulpn sport = :{feed.port}` names it)"
        where = f"{feed.title} cannot listen on UDP port {feed.port}"
        return BridgeError(f"{where} ({error.strerror}); {fix}")

    def read(self, port: Port, now: float) -> Datagrams:
        """What waits on a socket. While several are in use, what waits on all, in true order."""
        if port is not self._last_port or port.refuses_unicast:
            if self._last_port or port.refuses_unicast:
                self._ordered_until = now + _ORDERED_FOR
            self._last_port = port
        # Order matters when a sync comes by multicast and its data by unicast.
        return self.read_in_order() if now < self._ordered_until or self.early else port.read()

    def read_in_order(self) -> Datagrams:
        cutoff = time.time_ns()
        waiting, fresh = self.early, []
        for port in self.ports.values():
            stamped = readers.read_stamped(port.link, self._size)
            if len(stamped) == readers.BATCH:
                cutoff = min(cutoff, stamped[-1].arrived_ns)
            fresh += [each for each in stamped if not (port.refuses_unicast and each.is_unicast)]
        # What was held back goes now whatever its stamp, so a step of the clock cannot trap it.
        self.early = [each for each in fresh if each.arrived_ns > cutoff]
        waiting += [each for each in fresh if each.arrived_ns <= cutoff]
        waiting.sort(key=lambda each: each.arrived_ns)
        return [(each.packet, len(each.packet), each.sender) for each in waiting]

    @property
    def main_socket(self) -> socket.socket | None:
        port = self.ports.get(self.feed.bind)
        return port.link if port else None

    def buffer_size(self) -> int | None:
        if link := self.main_socket:
            with contextlib.suppress(OSError):
                return link.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        return None

    def kernel_drops(self) -> int:
        return self._drops_of_closed + sum(_drops(port.link) for port in list(self.ports.values()))

    def close(self) -> None:
        for address in list(self.ports):
            self._close(address)

    def _close(self, address: str) -> None:
        if port := self.ports.pop(address, None):
            self._drops_of_closed += _drops(port.link)
            port.link.close()


def _ask_for_buffer(link: socket.socket, size: int) -> None:
    # The forcing option passes the system's cap, but needs privilege.
    for option in (_SO_RCVBUFFORCE, socket.SO_RCVBUF) if _IS_LINUX else (socket.SO_RCVBUF,):
        with contextlib.suppress(OSError):
            link.setsockopt(socket.SOL_SOCKET, option, size)
            return


def _drops(link: socket.socket) -> int:
    if _IS_LINUX:
        with contextlib.suppress(OSError, struct.error):
            info = link.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO_DROPS.size)
            return int(_MEMINFO_DROPS.unpack(info)[0])
    return 0
