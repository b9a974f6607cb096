"""Art-Net 4: ArtDmx, ArtSync and ArtPoll in, ArtPollReply out."""

import struct
from collections.abc import Iterable
from ipaddress import IPv4Address
from itertools import groupby

from bridge.common.dmx import LAST_ARTNET_UNIVERSE, SLOTS
from bridge.inputs.events import ARTSYNC_ADDRESS, Buffer, Dmx, Drop, Event, Poll, Sync

_ID = b"Art-Net\0"
_POLL_START = _ID + b"\x00\x20"
_REPLY_START = _ID + b"\x00\x21"
_DMX_START = _ID + b"\x00\x50"
_SYNC_START = _ID + b"\x00\x52"

# ID and opcode, (version), sequence, physical, universe low and high, length
_DMX = struct.Struct(">10s2xBcBBH")
_DMX_SIZE = _DMX.size
_SHORTEST_CONTROL = 12
# (ID, opcode, version), flags, (priority), top and bottom of the targeted range
_TARGETED_POLL = struct.Struct(">12xBxHH")
_IS_TARGETED = 0x20


def parse(packet: Buffer) -> Event:
    if len(packet) >= _DMX_SIZE:
        start, sequence, physical, low, high, length = _DMX.unpack_from(packet)
        if start == _DMX_START:
            if not (slots := packet[_DMX_SIZE : _DMX_SIZE + (length if length < SLOTS else SLOTS)]):
                return Drop.TRUNCATED
            if (universe := high << 8 | low) > LAST_ARTNET_UNIVERSE:
                return Drop.MALFORMED
            return Dmx(
                universe, bytes(slots), sequence or None, physical, b"", None, ARTSYNC_ADDRESS
            )
    return _parse_control(bytes(packet[:_DMX_SIZE]))


def _parse_control(head: bytes) -> Event:
    if not head or not _ID.startswith(head[: len(_ID)]):
        return Drop.FOREIGN
    if len(head) < _SHORTEST_CONTROL or head.startswith(_DMX_START):
        return Drop.TRUNCATED
    if head.startswith(_SYNC_START):
        return Sync(ARTSYNC_ADDRESS)
    if not head.startswith(_POLL_START):
        return Drop.UNSUPPORTED
    flags, highest, lowest = _TARGETED_POLL.unpack(head.ljust(_TARGETED_POLL.size, b"\0"))
    return Poll(lowest, highest) if flags & _IS_TARGETED else Poll()


_REPLY = struct.Struct(
    ">10s4s2s"  # ID and opcode, address, port
    "HBBHxB2s"  # firmware, net, subnet, OEM, (UBEA), status 1, ESTA
    "18s64s64s"  # short name, long name, report
    "H4s4x4s4s4s"  # ports, their types, (good input), good output, SwIn, SwOut
    "7x6s4sBB26x"  # (style 0, a node), MAC, bind address, bind index, status 2
)
_FIRMWARE = 1
_UNREGISTERED_OEM = 0x00FF
_PROTOTYPE_ESTA = (0x7FF0).to_bytes(2, "little")
_NORMAL_AND_SET_LOCALLY = 0b1101_0000
_HAS_15_BIT_ADDRESSES = 0b0000_1000
_OUTPUT_PORT = b"\x80"
_OUTPUTTING = 0x80
_MOST_BIND_INDEXES = 255
_MOST_PORTS = 4


def poll_replies(
    poll: Poll, name: str, address: str, port: int, universes: Iterable[int], live: set[int]
) -> list[bytes]:
    """ArtPollReplies that list the given wire universes, of which `live` are getting data."""
    packed, replies = IPv4Address(address).packed, []
    short_name = name.encode("ascii", "replace")[:17]
    long_name = f"{name} (pixelbridge)".encode("ascii", "replace")[:63]
    for index, group in enumerate(_port_groups(sorted(universes))):
        if group and not any(poll.lowest <= universe <= poll.highest for universe in group):
            continue
        first = group[0] if group else 0
        # OLA compares all of SwOut with subnet and universe. QLC+ adds the subnet to SwIn.
        switches_in = bytes(universe & 15 for universe in group)
        switches_out = bytes(universe & 255 for universe in group)
        states = bytes(_OUTPUTTING * (universe in live) for universe in group)
        reply = _REPLY.pack(
            _REPLY_START, packed, port.to_bytes(2, "little"),
            _FIRMWARE, first >> 8, first >> 4 & 15, _UNREGISTERED_OEM,
            _NORMAL_AND_SET_LOCALLY, _PROTOTYPE_ESTA,
            short_name, long_name, b"#0001 [0000] pixelbridge is running",
            # SwIn too, because QLC+ reads it where it should read SwOut.
            len(group), _OUTPUT_PORT * len(group), states, switches_in, switches_out,
            b"", packed, index % _MOST_BIND_INDEXES + 1, _HAS_15_BIT_ADDRESSES,
        )  # fmt: skip
        replies.append(reply)
    return replies


def _port_groups(universes: list[int]) -> list[list[int]]:
    """A reply for each universe while bind indexes last; else four that share a subnet."""
    if len(universes) <= _MOST_BIND_INDEXES:
        return [[universe] for universe in universes] or [[]]
    subnets = (list(members) for _, members in groupby(universes, lambda number: number >> 4))
    return [
        each[at : at + _MOST_PORTS] for each in subnets for at in range(0, len(each), _MOST_PORTS)
    ]
