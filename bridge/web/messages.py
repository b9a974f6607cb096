"""Requests and responses as plain values."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus

_dumps = json.JSONEncoder(separators=(",", ":")).encode


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: Mapping[str, str]
    headers: Mapping[str, str]  # names in lower case
    body: bytes
    local_address: str  # the address of ours that it came to


@dataclass(frozen=True)
class Response:
    body: bytes
    content_type: str = "text/plain; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK


def json_response(data: object, status: HTTPStatus = HTTPStatus.OK) -> Response:
    return Response(_encode(data).encode(), "application/json", status)


def _encode(data: object) -> str:
    """Long lists go an item at a time, because json holds the interpreter for a whole call."""
    if isinstance(data, dict):
        return "{" + ",".join(f"{_dumps(key)}:{_encode(each)}" for key, each in data.items()) + "}"
    return "[" + ",".join(map(_dumps, data)) + "]" if isinstance(data, list) else _dumps(data)


class Refusal(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        self.response = json_response({"error": reason}, status)
