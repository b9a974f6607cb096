"""One sender's stream for one universe."""

from copy import copy
from math import inf

import numpy as np
from numpy.typing import NDArray

from bridge.common.dmx import SLOTS
from bridge.common.rates import RateMeter
from bridge.common.text import wire_name
from bridge.inputs.events import Buffer, Dmx
from bridge.patch.inputs import PROTOCOL_NAMES

NOT_PLAYING = -1  # the priority of a source with no levels yet, and of a slot that is "not mine"
_FIRST_LATE_STEP = 256 - 19
_MOST_LATE_IN_A_ROW = 3
_ECHO_SECONDS = 0.005
_CARRIED = b"\1" * SLOTS


class Source:
    __slots__ = (
        "address", "carried", "changed_at", "expires_at", "heard_at", "held", "last_late",
        "last_packet", "late_run", "levels", "name", "packets", "priority", "protocol", "rate",
        "sequence", "size", "slot_priorities", "slot_priorities_expire_at",
    )  # fmt: skip

    def __init__(self, protocol: str, address: str, expires_at: float, now: float) -> None:
        self.protocol = protocol
        self.address = address
        self.name = b""
        self.expires_at = expires_at
        self.heard_at = -inf
        self.last_packet: Dmx | None = None  # the last with levels to be parsed
        self.packets = 0
        self.rate = RateMeter(now)
        self.sequence: int | None = None
        self.late_run = self.last_late = 0
        self.priority = NOT_PLAYING
        self.levels = bytearray(SLOTS)
        self.carried = bytearray(SLOTS)  # 1 for each slot that it has ever sent
        self.size = 0  # of its last packet, if that began at the first slot
        self.changed_at: NDArray[np.int64] | None = None  # kept only for LTP
        self.slot_priorities: NDArray[np.int16] | None = None
        self.slot_priorities_expire_at = inf
        self.held: tuple[bytes, int] | None = None  # slots and priority that wait for a sync

    def copy(self) -> "Source":
        twin = copy(self)
        for name in ("levels", "carried", "changed_at", "rate"):
            setattr(twin, name, copy(getattr(self, name)))
        twin.held = None
        return twin

    @property
    def is_playing(self) -> bool:
        """It has sent levels, and has not disowned them all."""
        ranks = self.slot_priorities
        return self.priority != NOT_PLAYING and (ranks is None or ranks.max() != NOT_PLAYING)

    def is_next(self, sequence: int | None, now: float) -> bool:
        """Whether a packet is plainly neither late nor an echo. If so, it becomes the newest."""
        last = self.sequence
        if sequence == last:
            return now - self.heard_at >= _ECHO_SECONDS
        if sequence is None or last is None or self.late_run:
            return False
        if (sequence - last) & 255 >= _FIRST_LATE_STEP:
            return False
        self.sequence = sequence
        return True

    def has_played(self, packet: Dmx, usual_priority: int) -> bool:
        """Whether a packet of this size and priority would change nothing but levels."""
        priority = usual_priority if packet.priority is None else packet.priority
        return self.size == len(packet.slots) and self.priority == priority

    def is_echo(self, packet: Dmx, now: float) -> bool:
        """Whether this is the last packet again, as when two interfaces are on one network."""
        return (
            now - self.heard_at < _ECHO_SECONDS
            and type(packet) is Dmx
            and self.held is None
            and packet.priority in (None, self.priority)
            and bytes(self.levels[: self.size]) == bytes(packet.slots)
        )

    def is_late(self, sequence: int | None) -> bool:
        """Whether this packet was overtaken by a newer one. If not, it becomes the newest."""
        last = self.sequence
        if sequence is not None and last is not None:
            if (sequence - last) & 255 >= _FIRST_LATE_STEP:
                self.late_run += 1
                self.last_late = sequence
                if self.late_run <= _MOST_LATE_IN_A_ROW:
                    return True
            elif self.late_run:
                # One counter shared by about 250 universes steps back with every packet, so
                # that does not end a run, and such a sender stays believed.
                steps_back = (sequence - self.last_late) & 255 >= _FIRST_LATE_STEP
                self.late_run = self.late_run + 1 if steps_back else 0
        self.sequence = sequence
        return False

    def store(self, slots: Buffer, start: int, stamp: int | None) -> None:
        """Keep new levels. With a stamp, also note which of them changed."""
        stop = start + len(slots)
        if stamp is not None:
            if self.changed_at is None:
                self.changed_at = np.zeros(SLOTS, np.int64)
            old = np.frombuffer(self.levels, np.uint8)[start:stop]
            is_new = ~np.frombuffer(self.carried, np.bool_)[start:stop]
            self.changed_at[start:stop][is_new | (np.frombuffer(slots, np.uint8) != old)] = stamp
        self.levels[start:stop] = slots
        self.carried[start:stop] = _CARRIED[start:stop]
        self.size = 0 if start else stop

    def describe(self) -> str:
        name = wire_name(self.name)
        who = f'"{name}" at {self.address}' if name else f"from {self.address}"
        rank = f"priority {self.priority}" if self.slot_priorities is None else "priority per slot"
        return f"{PROTOCOL_NAMES[self.protocol]} {who} ({rank})"
