"""Packets written out from the standards."""

ARTNET, SACN, DDP = 6454, 5568, 4048
PREVIEW, TERMINATED = 0x80, 0x40


def _big(number, size):
    return number.to_bytes(size, "big")


def art_dmx(universe, slots, sequence=0, length=None, physical=0):
    length = len(slots) if length is None else length
    head = b"Art-Net\0" + bytes([0x00, 0x50, 0, 14, sequence, physical])
    head += universe.to_bytes(2, "little")
    return head + _big(length, 2) + bytes(slots)


ART_SYNC = b"Art-Net\0" + bytes([0x00, 0x52, 0, 14, 0, 0])
ART_POLL = b"Art-Net\0" + bytes([0x00, 0x20, 0, 14, 0, 0])


def _pdu(*fields):
    body = b"".join(fields)
    return _big(0x7000 + 2 + len(body), 2) + body


def _acn(vector, cid, pdu):
    return _big(0x10, 2) + bytes(2) + b"ASC-E1.17\0\0\0" + _pdu(_big(vector, 4), _big(cid, 16), pdu)


def sacn(
    universe, slots, sequence=0, *, cid=1, priority=100, sync=0, options=0, code=0, name=b"desk"
):
    values = bytes([code]) + bytes(slots)
    dmp = _pdu(b"\x02\xa1", _big(0, 2), _big(1, 2), _big(len(values), 2), values)
    framing = _pdu(
        _big(2, 4), name.ljust(64, b"\0"), bytes([priority]), _big(sync, 2),
        bytes([sequence % 256, options]), _big(universe, 2), dmp,
    )  # fmt: skip
    return _acn(4, cid, framing)


def sacn_sync(address, cid=1, sequence=0):
    return _acn(8, cid, _pdu(_big(1, 4), bytes([sequence % 256]), _big(address, 2), bytes(2)))


def sacn_discovery(universes, cid=1):
    listed = _pdu(_big(1, 4), bytes(2), *(_big(number, 2) for number in universes))
    return _acn(8, cid, _pdu(_big(2, 4), b"desk".ljust(64, b"\0"), bytes(4), listed))


def group(universe):
    return "239.255.{}.{}".format(*divmod(universe, 256))


def ddp(offset, data, push=False, timecode=False, destination=1, sequence=0):
    flags = 0x40 | 0x10 * timecode | push
    head = bytes([flags, sequence, 0x0B, destination]) + _big(offset, 4) + _big(len(data), 2)
    return head + b"TIME" * timecode + bytes(data)


def ddp_query(topic):
    return bytes([0x42, 0, 0, topic]) + bytes(6)
