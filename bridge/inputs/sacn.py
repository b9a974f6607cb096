"""sACN (ANSI E1.31): data, synchronization and discovery packets."""

import struct

from bridge.common.dmx import LAST_UNIVERSE, SLOTS
from bridge.inputs.events import (
    HIGHEST_PRIORITY,
    Buffer,
    Discovery,
    Dmx,
    Drop,
    Event,
    SlotPriorities,
    Sync,
    Terminated,
)

_ID = b"ASC-E1.17\0\0\0"
_ID_AT = 4
_ROOT_DATA, _ROOT_EXTENDED = 4, 8
_FRAMING_DATA, _FRAMING_SYNC, _FRAMING_DISCOVERY = 2, 1, 2
_DISCOVERY_LIST = 120
_SET_PROPERTY = 2
_PREVIEW, _TERMINATED = 0x80, 0x40
_LEVELS, _PRIORITIES = 0x00, 0xDD

# The PDU lengths are skipped, because senders get them wrong.
_DATA = struct.Struct(
    ">4x12s2xI16s"  # ID, root vector, CID
    "2xI64sBHBBH"  # framing vector, name, priority, sync address, sequence, options, universe
    "2xB5xHB"  # DMP vector, count with the start code, start code
)
_DATA_SIZE = _DATA.size
# root vector, CID, framing vector, sequence, sync address
_SYNC = struct.Struct(">18xI16s2xIBH")


def parse(packet: Buffer) -> Event:
    if len(packet) < _DATA_SIZE:
        return _parse_other(bytes(packet))
    (
        identifier, root, cid,
        framing, name, priority, sync_address, sequence, options, universe,
        dmp, count, start_code,
    ) = _DATA.unpack_from(packet)  # fmt: skip
    if root != _ROOT_DATA or identifier != _ID:
        return _parse_other(bytes(packet if root == _ROOT_EXTENDED else packet[: _SYNC.size]))
    if framing != _FRAMING_DATA or dmp != _SET_PROPERTY or not 0 < universe <= LAST_UNIVERSE:
        return Drop.MALFORMED
    if options & (_PREVIEW | _TERMINATED):
        return Drop.PREVIEW if options & _PREVIEW else Terminated(universe, b"", sequence, cid)
    if not (slots := packet[_DATA_SIZE : _DATA_SIZE + (count - 1 if count <= SLOTS else SLOTS)]):
        return Drop.TRUNCATED
    if start_code == _LEVELS:
        priority = priority if priority < HIGHEST_PRIORITY else HIGHEST_PRIORITY
        return Dmx(universe, bytes(slots), sequence, cid, name, priority, sync_address or None)
    if start_code == _PRIORITIES:
        return SlotPriorities(universe, bytes(slots), sequence, cid, name)
    return Drop.UNSUPPORTED


def _parse_other(packet: bytes) -> Event:
    if not packet.startswith(_ID, _ID_AT):
        return Drop.FOREIGN
    if len(packet) < _SYNC.size:
        return Drop.TRUNCATED
    root, cid, framing, sequence, address = _SYNC.unpack_from(packet)
    if root == _ROOT_DATA:
        # A terminated packet with no slots may leave out the start code as well.
        is_bare = len(packet) == _DATA_SIZE - 1
        return parse(packet + b"\0") if is_bare else Drop.TRUNCATED
    if root == _ROOT_EXTENDED and framing == _FRAMING_DISCOVERY and len(packet) > _DISCOVERY_LIST:
        count = min(SLOTS, (len(packet) - _DISCOVERY_LIST) // 2)
        listed = struct.unpack_from(f">{count}H", packet, _DISCOVERY_LIST)
        return Discovery(tuple(number for number in listed if 0 < number <= LAST_UNIVERSE))
    if root != _ROOT_EXTENDED or framing != _FRAMING_SYNC:
        return Drop.UNSUPPORTED
    return Sync(address, cid, sequence) if 0 < address <= LAST_UNIVERSE else Drop.MALFORMED


def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 255}"
