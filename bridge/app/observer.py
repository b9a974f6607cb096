"""Sees what is on the network without taking packets away from a running bridge."""

import json
import socket
from collections.abc import Iterable
from dataclasses import replace
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from bridge.app.instances import running_bridges
from bridge.common.errors import BridgeError
from bridge.common.status import Json
from bridge.hardware.devices import parse_device
from bridge.patch.output import Output, Wiring
from bridge.patch.settings import Settings, Web
from bridge.runtime.engine import Engine

_MOST_STATUS_BYTES = 64 << 20
_STATUS_KEYS = {"name", "inputs", "outputs", "universes", "unpatched", "hints", "problems"}


class BridgeIsMute(BridgeError):
    """A bridge has the ports, and no page to ask."""


def fetch_status(url: str) -> Json | None:
    """A bridge's status, or None if no bridge answers there."""
    try:
        place = urlsplit(url if "//" in url else f"//{url}")
        connection = HTTPConnection(place.hostname or "", place.port or Web.port, timeout=2)
        try:
            connection.request("GET", "/api/status")
            status = json.loads(connection.getresponse().read(_MOST_STATUS_BYTES))
        finally:
            connection.close()
    except (OSError, HTTPException, ValueError):
        return None
    return status if isinstance(status, dict) and status.keys() >= _STATUS_KEYS else None


def _is_local(web: Web) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((web.bind, 0))
        except OSError:
            return False
    return True


def running_status(settings: Settings) -> Json | None:
    """The status of the bridge that has these settings' ports, if one is running here."""
    ports = {input_.port for input_ in settings.inputs}
    rivals = [instance for instance in running_bridges() if instance.ports & ports]
    # The file's own page is tried too, for systems that have no instance marker.
    for page in filter(None, [settings.web, *(rival.page for rival in rivals)]):
        status = fetch_status(page.url) if _is_local(page) else None
        if status and ports & {input_["port"] for input_ in status["inputs"]}:
            return status
    if rivals:
        raise BridgeIsMute(
            "a bridge is running here without its page, and listening beside it would take its "
            "packets; turn `web` on in its file (with a free `port`), or read its log"
        )
    return None


def _as_virtual(output: Output) -> Output:
    lane = output.lane._replace(number=None)
    wiring = Wiring(parse_device("virtual"), output.wiring.timing, (lane,))
    return replace(output, wiring=wiring, lane=lane, dither=False, fps=1)


class Observer:
    """Asks the running bridge if there is one, and otherwise listens by itself."""

    def __init__(
        self, settings: Settings, extra_groups: Iterable[int], answers_polls: bool
    ) -> None:
        self._settings = settings
        self._extra_groups, self._answers_polls = set(extra_groups), answers_polls
        self._engine: Engine | None = None

    @property
    def is_listening(self) -> bool:
        return self._engine is not None

    def status(self) -> Json:
        if status := running_status(self._settings):
            self.close()
            return status
        return (self._engine or self._listen()).status()

    def _listen(self) -> Engine:
        outputs = tuple(map(_as_virtual, self._settings.outputs))
        engine = Engine(replace(self._settings, outputs=outputs))
        engine.network.extra_groups = self._extra_groups
        engine.network.answers_polls = self._answers_polls
        engine.start()
        self._engine = engine
        return engine

    def close(self) -> None:
        if self._engine:
            self._engine.stop()
            self._engine = None
