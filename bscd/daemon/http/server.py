"""The HTTP server: starlette, on hypercorn's trio worker."""

import logging
import os
import socket
from collections.abc import Awaitable, Callable
from importlib import resources
from typing import cast

import hypercorn
import hypercorn.trio
import structlog
import trio
from hypercorn.typing import ASGIFramework
from prometheus_client.exposition import choose_encoder
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from bscd.cbs.text import printable
from bscd.daemon.http.api import Api
from bscd.daemon.http.metrics import Metrics
from bscd.daemon.live_network import LiveNetwork

READ_SECONDS = 10
_PAGE_FILES = {
    "/": ("index.html", "text/html"),
    "/page.js": ("page.js", "text/javascript"),
    "/page.css": ("page.css", "text/css"),
}
_PAGE_HEADERS = {
    # Nothing from outside, no inline script, and no other site may frame the buttons.
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


async def serve_http(
    running: LiveNetwork, sock: socket.socket, task_status: trio.TaskStatus[list[str]] = trio.TASK_STATUS_IGNORED
) -> None:
    config = hypercorn.Config()
    config.bind = [f"fd://{sock.detach()}"]  # hypercorn makes a socket of it, and closes that
    config.read_timeout = READ_SECONDS
    config.graceful_timeout = 0
    config.include_server_header = False
    config.errorlog = logging.Logger("http", logging.WARNING)
    config.errorlog.addHandler(_ToStructlog())
    await hypercorn.trio.serve(cast(ASGIFramework, _application(running)), config, task_status=task_status)


class _ToStructlog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        structlog.get_logger().error("http error", detail=record.getMessage(), error=repr(error))


def _application(running: LiveNetwork) -> Starlette:
    collector = Metrics(running)

    async def metrics(request: Request) -> Response:
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        await collector.refresh()
        return Response(encode(collector), headers={"Content-Type": content_type})

    async def healthy(_: Request) -> Response:
        return PlainTextResponse("ok\n")

    async def ready(_: Request) -> Response:
        if running.started and running.cells_ready():
            return PlainTextResponse("ready\n")
        return PlainTextResponse("not every embedded cell is up\n", 503)

    routes = [
        Route("/metrics", metrics),
        Route("/healthz", healthy),
        Route("/readyz", ready),
        *(Route(path, _page_file(*file)) for path, file in _PAGE_FILES.items()),
        *Api(running, os.environ.get("BSCD_TOKEN") or running.config.http.token).routes(),
    ]
    return Starlette(routes=routes, exception_handlers={HTTPException: _error})


def _page_file(name: str, media_type: str) -> Callable[[Request], Awaitable[Response]]:
    content = resources.files(__package__).joinpath("page").joinpath(name).read_bytes()

    async def endpoint(_: Request) -> Response:
        return Response(content, headers=_PAGE_HEADERS, media_type=media_type)

    return endpoint


async def _error(_: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return JSONResponse(
        {"error": "; ".join(map(printable, error.detail.split("\n")))}, error.status_code, error.headers
    )
