"""Between WSGI and our own requests and responses."""

from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from bridge.common.log import topic
from bridge.runtime.threads import describe
from bridge.web.messages import Refusal, Request, Response, most_body_bytes

LOCAL_ADDRESS = "pixelbridge.local_address"  # WSGI has no key for the address that was called

_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
}


def application(answer: Callable[[Request], Response]) -> WSGIApplication:
    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
        try:
            response = answer(_request(environ))
        except Refusal as refusal:
            response = refusal.response
        except Exception as error:  # a fault in the page must not stop a show
            topic("web").error("a web request failed: %s", describe(error))
            reason = "the bridge could not answer; its log says why"
            response = Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, reason).response
        start_response(f"{response.status.value} {response.status.phrase}", headers_of(response))
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [response.body]

    return respond


def headers_of(response: Response) -> list[tuple[str, str]]:
    about = {"Content-Type": response.content_type, "Content-Length": str(len(response.body))}
    return list({**about, **_HEADERS, **response.headers}.items())


def _request(environ: WSGIEnvironment) -> Request:
    path, length = environ["PATH_INFO"], int(environ.get("CONTENT_LENGTH") or 0)
    if length > (most := most_body_bytes(path)):
        raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"a body may have {most} bytes at most")
    headers = {
        name.removeprefix("HTTP_").lower().replace("_", "-"): value
        for name, value in environ.items()
        if name.startswith("HTTP_")
    }
    query, body = dict(parse_qsl(environ["QUERY_STRING"])), environ["wsgi.input"].read(length)
    return Request(environ["REQUEST_METHOD"], path, query, headers, body, environ[LOCAL_ADDRESS])
