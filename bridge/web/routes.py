"""What each path answers."""

import json
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from bridge.mapper.patterns import PATTERNS
from bridge.patch.output import Output
from bridge.patch.settings import Web
from bridge.runtime.control import Control
from bridge.web import preview
from bridge.web.access import control_mode, require_control
from bridge.web.messages import Refusal, Request, Response, json_response

_PAGE = Path(__file__).with_name("page")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_DEFAULT_PATTERN_SECONDS = 10
_MOST_PATTERN_SECONDS = 600
# After an answer, the next waits this many times as long as it took: viewers get a fifth of the
# interpreter at most, however many they are.
_REST_RATIO = 4


class Routes:
    def __init__(self, bridge: Control, web: Web) -> None:
        self._bridge = bridge
        self._web = web
        self._working = threading.Lock()
        self._rest_until = 0.0
        self._routes: dict[str, tuple[str, Callable[[Request], Response]]] = {
            "/metrics": ("GET", self._metrics),
            "/api/status": ("GET", lambda _: json_response(bridge.status())),
            "/api/layout": ("GET", self._layout),
            "/api/pixels": ("GET", self._pixels),
            "/api/cell": ("GET", self._cell),
            "/api/frames": ("GET", self._frames),
            "/api/pattern": ("POST", self._pattern),
        }

    def answer(self, request: Request) -> Response:
        method, route = self._routes.get(request.path, ("GET", None))
        if request.method.replace("HEAD", "GET") != method:
            raise Refusal(HTTPStatus.METHOD_NOT_ALLOWED, f"use {method}")
        if route is None:
            return self._health() if request.path == "/healthz" else _page_file(request.path)
        with self._working:
            time.sleep(max(0, self._rest_until - time.perf_counter()))
            began = time.thread_time()
            try:
                return route(request)
            finally:
                self._rest_until = time.perf_counter() + _REST_RATIO * (time.thread_time() - began)

    def _health(self) -> Response:
        if faults := self._bridge.faults():
            text = "".join(f"{fault}\n" for fault in faults)
            return Response(text.encode(), status=HTTPStatus.SERVICE_UNAVAILABLE)
        return Response(b"ok\n")

    def _metrics(self, _: Request) -> Response:
        from bridge.web import metrics  # most bridges are never scraped, and can do without it

        return Response(metrics.render_metrics(self._bridge.status()), metrics.CONTENT_TYPE)

    def _layout(self, _: Request) -> Response:
        return json_response(
            {
                "revision": self._bridge.revision,
                "control": control_mode(self._web),
                "patterns": list(PATTERNS),
                "outputs": list(map(preview.describe_layout, self._bridge.settings.outputs)),
            }
        )

    def _pixels(self, request: Request) -> Response:
        output = self._output(request.query.get("output"))
        return Response(
            preview.cell_colours(*self._bridge.sent(output.name)), "application/octet-stream"
        )

    def _cell(self, request: Request) -> Response:
        output, index = self._output(request.query.get("output")), request.query.get("index", "")
        is_number = index.isascii() and index.isdecimal() and len(index) < 10
        if not (cell := is_number and preview.describe_cell(output, int(index))):
            raise Refusal(
                HTTPStatus.BAD_REQUEST, "`index` must be one of the output's cells, from 0"
            )
        return json_response(cell)

    def _frames(self, request: Request) -> Response:
        after = request.query.get("after", "")
        count = int(after) if after.isascii() and after.isdecimal() and len(after) < 19 else None
        return Response(self._bridge.frames_after(count).packed(), "application/octet-stream")

    def _pattern(self, request: Request) -> Response:
        require_control(request, self._web)
        try:
            order = json.loads(request.body)
        except (ValueError, RecursionError):
            order = None
        if not isinstance(order, dict):
            reason = 'the body must be JSON such as {"output": "bar", "pattern": "identify"}'
            raise Refusal(HTTPStatus.BAD_REQUEST, reason)
        output, pattern = self._output(order.get("output")), order.get("pattern")
        seconds = order.get("seconds", _DEFAULT_PATTERN_SECONDS)
        if pattern not in (*PATTERNS, "off"):
            raise Refusal(HTTPStatus.BAD_REQUEST, f"`pattern` must be off, {', '.join(PATTERNS)}")
        if type(seconds) not in (int, float) or not 0 < seconds <= _MOST_PATTERN_SECONDS:
            reason = f"`seconds` must be above 0 and at most {_MOST_PATTERN_SECONDS}"
            raise Refusal(HTTPStatus.BAD_REQUEST, reason)

        self._bridge.show_pattern(output.name, None if pattern == "off" else pattern, seconds)
        return json_response({"output": output.name, "pattern": pattern, "seconds": seconds})

    def _output(self, name: object) -> Output:
        for output in self._bridge.settings.outputs:
            if output.name == name:
                return output
        raise Refusal(HTTPStatus.NOT_FOUND, "`output` must be the name of an output")


def _page_file(path: str) -> Response:
    files = {f"/{file.name}": file for file in _PAGE.iterdir() if file.suffix in _TYPES}
    if (file := files.get("/index.html" if path == "/" else path)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, "there is no such path")
    return Response(file.read_bytes(), f"{_TYPES[file.suffix]}; charset=utf-8")
