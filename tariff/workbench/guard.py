"""Keeps other web sites out, and requests to a sensible size."""

from __future__ import annotations

import re
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from grammar.problems import Problem

MEGABYTE = 1_000_000
USUAL_LIMIT = 5 * MEGABYTE
LIMITS = {
    "/run": 1000 * MEGABYTE,
    "/compare/redline": 20 * MEGABYTE,
    "/api/run": 100 * MEGABYTE,
    "/api/explain": 100 * MEGABYTE,
    "/api/diff": 100 * MEGABYTE,
}

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass
class Guard:
    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS | _caching(scope["path"]))
            await send(message)

        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        limit = LIMITS.get(scope["path"], USUAL_LIMIT)
        if refusal := _refusal(scope, limit):
            problems = {"problems": [Problem(refusal.detail).to_dict()]}
            response = JSONResponse(problems, refusal.status_code)
            return await response(scope, receive, send_with_headers)
        return await self.app(scope, _counting(receive, limit), send_with_headers)


def _refusal(scope: Scope, limit: int) -> HTTPException | None:
    headers = Headers(scope=scope)
    host = headers.get("host", "")
    # A site can point its own name at 127.0.0.1, but it cannot make the browser send ours.
    if not _LOOPBACK.fullmatch(host):
        return HTTPException(403, "the workbench answers only to 127.0.0.1 and localhost")
    if headers.get("origin", f"http://{host}") != f"http://{host}" or _from_elsewhere(scope):
        return HTTPException(403, "the workbench takes no requests from other sites")
    length = headers.get("content-length", "")
    return _too_large(limit) if length.isdecimal() and int(length) > limit else None


def _from_elsewhere(scope: Scope) -> bool:
    """Another site may link to the front page, and may ask for nothing else."""
    headers = Headers(scope=scope)
    if headers.get("sec-fetch-site", "none") in ("none", "same-origin"):
        return False
    asked = (scope["method"], scope["path"], headers.get("sec-fetch-dest"))
    return asked != ("GET", "/", "document")


def _counting(receive: Receive, limit: int) -> Receive:
    """A body sent in chunks declares no length."""
    received = 0

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise _too_large(limit)
        return message

    return counted


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, f"this is more than the limit of {limit // MEGABYTE:,} MB")


def _caching(path: str) -> dict[str, str]:
    """Settlement figures are not left in the browser's cache on disk."""
    return {"Cache-Control": "no-cache" if path.startswith("/static/") else "no-store"}
