"""Remembers traffic for universes that no output reads, to explain dark strips."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.common.rates import RateMeter
from bridge.inputs.events import Dmx
from bridge.patch.inputs import Input

MOST_UNPATCHED = 4096
LEVELS_SHOWN = 12
_MOST_SENDERS = 4
_FORGET_AFTER = 10.0
SETTLE_SECONDS = 1.0  # a console that has just started gets this long to send the rest


class Sender(NamedTuple):
    name: bytes
    priority: int | None
    last_heard: float


@dataclass(slots=True)
class Stray:
    protocol: str
    universe: int  # as on the wire
    first_heard: float
    rate: RateMeter
    packets: int = 0
    levels: bytes = b""
    senders: dict[str, Sender] = field(default_factory=dict)  # by address


class Unpatched:
    def __init__(self) -> None:
        self.strays: dict[tuple[str, int], Stray] = {}

    def note(self, packet: Dmx, sender: str, input_: Input, now: float) -> bool:
        """False if there is no room to track another universe."""
        key = input_.protocol, packet.universe
        stray = self.strays.get(key)
        if stray is None:
            if len(self.strays) >= MOST_UNPATCHED:
                return False
            stray = self.strays[key] = Stray(*key, now, RateMeter(now))
        stray.packets += 1
        stray.levels = packet.slots[:LEVELS_SHOWN]
        if sender in stray.senders or len(stray.senders) < _MOST_SENDERS:
            stray.senders[sender] = Sender(packet.name, packet.priority, now)
        return True

    def settled(self, now: float) -> list[Stray]:
        strays = list(self.strays.values())
        return [stray for stray in strays if now - stray.first_heard >= SETTLE_SECONDS]

    def expire(self, now: float) -> None:
        for key, stray in list(self.strays.items()):
            for address, sender in list(stray.senders.items()):
                if now - sender.last_heard > _FORGET_AFTER:
                    del stray.senders[address]
            if not stray.senders:
                del self.strays[key]
            stray.rate.sample(stray.packets, now)
