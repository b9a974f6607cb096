"""What a packet can mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import accumulate

Buffer = bytes | memoryview
Peer = tuple[str, int]  # address and port
# One buffer, and the start, the size and the sender of each packet in it. Spare starts may follow.
Datagrams = tuple[bytes | bytearray, Sequence[int], Sequence[int], Sequence[Peer]]
HIGHEST_PRIORITY = 200


class Drop(Enum):
    """Why a packet was not used. The values are the metric's labels."""

    FOREIGN = "not_this_protocol"
    TRUNCATED = "truncated"
    MALFORMED = "malformed"
    UNSUPPORTED = "carries_no_levels"
    PREVIEW = "preview"
    NOT_ALLOWED = "not_allowed"
    LATE = "late"
    DUPLICATE = "duplicate"
    UNPATCHED = "unpatched"
    TOO_MANY_SOURCES = "too_many_sources"
    TOO_MANY_UNIVERSES = "too_many_universes"
    TOO_MANY_POLLS = "too_many_polls"


@dataclass(slots=True)
class Dmx:
    """Levels for one universe."""

    universe: int  # as on the wire
    slots: bytes
    sequence: int | None = None
    cid: bytes = b""  # or Art-Net's Physical; with the address, it tells sources apart
    name: bytes = b""
    priority: int | None = None  # None: the protocol has none, so the input's applies
    sync_address: int | None = None


class SlotPriorities(Dmx):
    """sACN start code 0xDD: `slots` holds a priority for each slot, where 0 is "not mine"."""

    __slots__ = ()


class Terminated(Dmx):
    """The source has stopped sending this universe."""

    __slots__ = ()


ARTSYNC_ADDRESS = -1  # Art-Net has one sync for everything; no sACN address is negative


@dataclass(slots=True)
class Sync:
    address: int
    cid: bytes = b""
    sequence: int | None = None


@dataclass(slots=True)
class Poll:
    """A console asks for nodes that have a universe in this range."""

    lowest: int = 0
    highest: int = 0x7FFF


@dataclass(slots=True)
class Chunk:
    """A piece of a DDP frame."""

    offset: int
    data: bytes
    push: bool
    sequence: int | None = None  # from 0, which is 1 on the wire


@dataclass(slots=True)
class Query:
    """A program asks a DDP display for its status or its configuration."""

    topic: int


@dataclass(slots=True)
class Discovery:
    """An sACN source lists universes that it sends."""

    universes: tuple[int, ...]


Question = Poll | Query
Event = Dmx | Sync | Chunk | Question | Discovery | Drop


def as_datagrams(packets: Sequence[tuple[bytes, Peer]]) -> Datagrams:
    contents, peers = zip(*packets, strict=True) if packets else ((), ())
    sizes = [*map(len, contents)]
    return b"".join(contents), [*accumulate(sizes, initial=0)], sizes, peers
