import contextlib
import socket

from bridge import Bridge
from tests.patches import settings_of
from tests.rig import packets
from tests.rig.hosts import Desk


def free_port(kind):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Local:
    """A bridge in this process, on loopback ports of its own, and a desk that sends to it."""

    def __init__(self, stack):
        self._stack = stack
        self.ports = {port: free_port(socket.SOCK_DGRAM) for port in (packets.ARTNET, packets.SACN)}
        self.web_port = free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.web_port}/"
        self.desk = stack.enter_context(
            contextlib.closing(Desk("127.0.0.1", "127.0.0.1", ports=self.ports))
        )

    def settings(self, *outputs, web=None):
        inputs = {
            "artnet": {"bind": "127.0.0.1", "port": self.ports[packets.ARTNET]},
            "sacn": {"bind": "127.0.0.1", "port": self.ports[packets.SACN], "multicast": False},
        }
        return settings_of(*outputs, inputs=inputs, web={"port": self.web_port, **(web or {})})

    def start(self, *outputs, web=None):
        self.bridge = self._stack.enter_context(Bridge(self.settings(*outputs, web=web)))
        return self.bridge
