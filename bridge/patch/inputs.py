"""Where levels come from."""

from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network

from bridge.common.dmx import LAST_ARTNET_UNIVERSE
from bridge.patch.byte_run import ByteLayout

ANY_ADDRESS = "0.0.0.0"
PROTOCOL_NAMES = {"artnet": "Art-Net", "sacn": "sACN", "ddp": "DDP", "playback": "the show"}


@dataclass(frozen=True)
class Input:
    protocol: str
    port: int
    timeout: float
    bind: str = ANY_ADDRESS
    priority: int = 100
    offset: int = 0
    multicast: bool = False
    interfaces: tuple[str, ...] = ()  # empty means all
    allow: tuple[IPv4Network, ...] = ()  # empty means anyone
    sync: bool = True
    bytes_layout: ByteLayout = field(default_factory=ByteLayout)  # for DDP

    @property
    def title(self) -> str:
        return PROTOCOL_NAMES[self.protocol]

    def allows(self, address: str) -> bool:
        return not self.allow or any(IPv4Address(address) in network for network in self.allow)

    def carries(self, universe: int) -> bool:
        """Whether this protocol can bring data for a universe of the file."""
        if self.protocol == "artnet":
            return 0 <= universe + self.offset <= LAST_ARTNET_UNIVERSE
        return self.protocol == "ddp" or universe >= 1


DEFAULT_INPUTS = {
    "artnet": Input("artnet", port=6454, timeout=10.0),
    "sacn": Input("sacn", port=5568, timeout=2.5, multicast=True),
    "ddp": Input("ddp", port=4048, timeout=2.5),
}
