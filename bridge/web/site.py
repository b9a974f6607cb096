"""The HTTP server's socket and threads. With no viewer, its one thread sleeps."""

import contextlib
import selectors
import socket
import threading

from bridge.common.log import topic
from bridge.patch.settings import Web
from bridge.runtime.control import Control
from bridge.runtime.threads import ThreadGroup, describe
from bridge.web.handler import Handler
from bridge.web.routes import Routes

MOST_CONNECTIONS = 32

_log = topic("web")


class Site:
    def __init__(self, bridge: Control, web: Web, threads: ThreadGroup) -> None:
        self.web = web
        self._threads = threads
        self._routes = Routes(bridge, web)
        self._has_warned = False
        self._connections: dict[socket.socket, None] = {}  # oldest first
        self._thread: threading.Thread | None = None
        self._stop_sender: socket.socket | None = None

    @property
    def is_open(self) -> bool:
        return self._thread is not None

    def open(self) -> None:
        """Start serving unless already doing so. A failure is logged once, and may be retried."""
        if self.is_open:
            return
        try:
            listening = socket.create_server((self.web.bind, self.web.port))
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                reason = (error.strerror or "").partition(" (")[0]
                _log.warning(
                    "the page cannot be served on %s:%d (%s); change `port` or `bind` under `web`. "
                    "The show goes on without it",
                    self.web.bind, self.web.port, reason,
                )  # fmt: skip
            return
        stop, self._stop_sender = socket.socketpair()
        self._thread = self._threads.start("web", lambda: self._accept(listening, stop))
        _log.info("the page is at %s", self.web.url)

    def _accept(self, listening: socket.socket, stop: socket.socket) -> None:
        listening.setblocking(False)
        with listening, stop, selectors.DefaultSelector() as selector:
            selector.register(listening, selectors.EVENT_READ)
            selector.register(stop, selectors.EVENT_READ)
            while all(key.fileobj is not stop for key, _ in selector.select()):
                with contextlib.suppress(OSError):
                    self._admit(*listening.accept())

    def _admit(self, connection: socket.socket, peer: tuple[str, int]) -> None:
        # The oldest makes room, so that idle viewers can never lock out a health check.
        for oldest in list(self._connections)[: 1 - MOST_CONNECTIONS]:
            self._hang_up(oldest)
        self._connections[connection] = None
        try:
            threading.Thread(target=self._serve, args=(connection, peer), daemon=True).start()
        except RuntimeError:  # the system has no thread to spare
            self._hang_up(connection)
            connection.close()

    def _serve(self, connection: socket.socket, peer: tuple[str, int]) -> None:
        try:
            Handler(connection, peer, self._routes)
        except OSError:
            pass  # the viewer went away
        except Exception as error:  # a fault in the page must not stop a show
            _log.error("a web request failed: %s", describe(error))
        finally:
            self._hang_up(connection)
            connection.close()

    def _hang_up(self, connection: socket.socket) -> None:
        self._connections.pop(connection, None)
        with contextlib.suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        if self._thread and self._stop_sender:
            self._stop_sender.close()
            self._thread.join(0.1)
        for connection in list(self._connections):
            self._hang_up(connection)
