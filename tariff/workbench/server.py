"""Listens on the loopback address until it is stopped."""

from __future__ import annotations

import errno
import socket

import uvicorn
from fastapi import FastAPI

from grammar.problems import error

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765


def listen(port: int | None) -> socket.socket:
    """With no port asked for, any free one will do if the usual one is taken."""
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as failure:
        if port is None:
            return listen(0)
        reason = "it is in use" if failure.errno == errno.EADDRINUSE else failure.strerror
        help = "give another `--port`, or leave it out"
        raise error(f"cannot listen on port {port}: {reason}", help=help) from None


def address_of(listener: socket.socket) -> str:
    return f"http://{LOOPBACK}:{listener.getsockname()[1]}/"


def server_for(app: FastAPI) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_level="warning",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
