"""A bridge and its page, put together."""

import threading
from typing import TYPE_CHECKING

from bridge.app.instances import Instance, InstanceMarker
from bridge.patch.settings import Settings
from bridge.runtime.engine import Engine

if TYPE_CHECKING:
    from bridge.web.site import Site


class App:
    def __init__(self, settings: Settings, real_time: bool = False) -> None:
        self.engine = Engine(settings, real_time)
        self._site: Site | None = None
        self._marker = InstanceMarker()
        self._changing = threading.Lock()

    def start(self) -> None:
        """Raises BridgeError, with nothing left running, for what waiting cannot mend."""
        self.engine.start()
        self._serve_page()
        self.engine.chores.append(self._serve_page)  # its port may come free

    def reload(self, settings: Settings) -> None:
        self.engine.reload(settings)
        self._serve_page()

    def stop(self) -> None:
        self.engine.stop()
        if self._site:
            self._site.close()
        self._marker.close()

    def _serve_page(self) -> None:
        with self._changing:
            settings = self.engine.settings
            if self._site and self._site.web != settings.web:
                self._site.close()
                self._site = None
            if settings.web and not self._site:
                from bridge.web.site import Site  # only now, so that the first frame does not wait

                self._site = Site(self.engine, settings.web, self.engine.threads)
            if self._site:
                self._site.open()
            page = self._site.web if self._site and self._site.is_open else None
            self._marker.show(Instance.of(settings, page))
