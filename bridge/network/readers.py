"""Ways to take the waiting datagrams from a socket, without blocking."""

import ctypes
import socket
import struct
import sys
from collections.abc import Callable
from typing import NamedTuple

from bridge.inputs.events import Datagrams, Peer

BATCH = 128
Reader = Callable[[], Datagrams]

SO_TIMESTAMPNS, IP_PKTINFO = 35, 8  # Linux only, and not named in the socket module
_TIMESPEC = struct.Struct("ll")


def reader_for(sock: socket.socket, size: int) -> Reader:
    if sys.platform == "linux":
        return BatchReader(sock, size).read
    return lambda: read_one_by_one(sock, size)


def read_one_by_one(sock: socket.socket, size: int) -> Datagrams:
    datagrams: Datagrams = []
    for _ in range(BATCH):
        try:
            packet, sender = sock.recvfrom(size)
        except BlockingIOError:
            break
        except OSError:
            continue  # Windows reports an oversized packet, or a bounced reply, this way
        datagrams.append((packet, len(packet), sender))
    return datagrams


class Stamped(NamedTuple):
    arrived_ns: int
    packet: bytes
    sender: Peer
    is_unicast: bool


def read_stamped(sock: socket.socket, size: int) -> list[Stamped]:
    """Linux only: datagrams with the kernel's word on when they came, and how."""
    datagrams = []
    for _ in range(BATCH):
        try:
            packet, notes, _flags, sender = sock.recvmsg(size, 128)
        except OSError:
            break
        arrived, is_unicast = 0, True
        for level, _kind, note in notes:
            if level == socket.SOL_SOCKET:
                seconds, nanoseconds = _TIMESPEC.unpack(note)
                arrived = seconds * 1_000_000_000 + nanoseconds
            else:
                is_unicast = note[4:8] == note[8:12]  # our own address is the packet's destination
        datagrams.append(Stamped(arrived, packet, sender, is_unicast))
    return datagrams


class _IoVector(ctypes.Structure):
    _fields_ = (("base", ctypes.c_void_p), ("size", ctypes.c_size_t))


class _Header(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_void_p),
        ("name_size", ctypes.c_uint32),
        ("vectors", ctypes.c_void_p),
        ("vector_count", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_size", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


class _Message(ctypes.Structure):
    _fields_ = (("header", _Header), ("received", ctypes.c_uint32))


class _Peers(dict[int, Peer]):
    """By the first eight bytes of a sockaddr_in: family, port and address."""

    def __missing__(self, raw: int) -> Peer:
        if len(self) >= 1024:
            self.clear()
        name = raw.to_bytes(8, sys.byteorder)
        peer = self[raw] = socket.inet_ntoa(name[4:]), int.from_bytes(name[2:4])
        return peer


class BatchReader:
    """Linux's recvmmsg: one system call for a whole burst, into buffers that the next reuses."""

    def __init__(self, sock: socket.socket, size: int) -> None:
        count = min(BATCH, (1 << 20) // size)
        # Kept on self, because the messages hold only their addresses.
        self._data = data = (ctypes.c_char * (count * size))()
        self._names = names = (ctypes.c_uint32 * 4 * count)()  # each a sockaddr_in
        self._vectors = vectors = (_IoVector * count)()
        messages = (_Message * count)()
        for index, (message, vector) in enumerate(zip(messages, vectors, strict=True)):
            vector.base, vector.size = ctypes.addressof(data) + index * size, size
            name = names[index]
            message.header = _Header(
                ctypes.addressof(name), ctypes.sizeof(name), ctypes.addressof(vector), 1
            )

        view = memoryview(data).cast("B")
        self._buffers = [view[at : at + size] for at in range(0, len(view), size)]
        words = memoryview(messages).cast("B").cast("I")
        self._sizes = words[_Message.received.offset // 4 :: ctypes.sizeof(_Message) // 4]
        self._senders = memoryview(names).cast("B").cast("Q")[::2]
        self._peers = _Peers()
        # PyDLL keeps the GIL. The call never blocks, and getting the GIL back could take long.
        self._recvmmsg = ctypes.PyDLL(None).recvmmsg
        self._arguments = sock.fileno(), ctypes.byref(messages), count, 0, None

    def read(self) -> Datagrams:
        count = self._recvmmsg(*self._arguments)  # -1 when nothing waits
        if count == 1:  # a small show's packets mostly come alone
            return [(self._buffers[0], self._sizes[0], self._peers[self._senders[0]])]
        senders = map(self._peers.__getitem__, self._senders[: max(0, count)])
        return list(zip(self._buffers, self._sizes, senders, strict=False))
