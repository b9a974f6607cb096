"""Who may change the lights over HTTP."""

import hmac
import socket
from http import HTTPStatus

from bridge.patch.settings import Web
from bridge.web.messages import Refusal, Request


def control_mode(web: Web) -> str:
    return "open" if web.is_open else "read-only" if web.is_read_only else "token"


def require_control(request: Request, web: Web) -> None:
    """Raises Refusal unless the request may change the lights."""
    # Host guards against DNS rebinding, and Origin against another site's forms and scripts.
    host = request.headers.get("host", "").lower()
    computer = socket.gethostname().lower()
    own_names = (
        request.local_address,
        "localhost",
        computer,
        f"{computer.partition('.')[0]}.local",
    )
    if host.partition(":")[0] not in own_names:
        raise Refusal(HTTPStatus.FORBIDDEN, "foreign Host; open the page by the bridge's address")
    if request.headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        raise Refusal(HTTPStatus.FORBIDDEN, "foreign Origin; use the bridge's own page")

    mode = control_mode(web)
    if mode == "read-only":
        raise Refusal(HTTPStatus.FORBIDDEN, "the page is read-only; set `token` under `web`")
    given = request.headers.get("authorization", "").encode("latin-1", "replace")
    if mode == "token" and not hmac.compare_digest(given, f"Bearer {web.token}".encode()):
        raise Refusal(HTTPStatus.UNAUTHORIZED, "wrong or missing token; it is `token` under `web`")
