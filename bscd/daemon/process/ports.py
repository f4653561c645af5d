"""Opening ports, and letting in only those who may come."""

import errno
import resource
import socket
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address

import structlog
import trio

from bscd.schema.errors import ConfigError, PassingError
from bscd.schema.values import Endpoint

BACKLOG = 1024
CONNECT_SECONDS = 10
_SPARE_FILES = 256


def _over_tcp(endpoint: Endpoint) -> socket.socket:
    family, _, _, _, address = socket.getaddrinfo(endpoint.host, endpoint.port, type=socket.SOCK_STREAM)[0]
    return socket.create_server(address, family=family, backlog=BACKLOG, dualstack_ipv6=endpoint.host == "::")


def listen_on(endpoint: Endpoint, key: str, opener: Callable[[Endpoint], socket.socket] | None = None) -> socket.socket:
    try:
        sock = (opener or _over_tcp)(endpoint)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0]
        may_pass = isinstance(error, socket.gaierror) or error.errno in (errno.EADDRINUSE, errno.EADDRNOTAVAIL)
        raise (PassingError if may_pass else ConfigError)(f"{key}: cannot listen on {endpoint}: {reason}") from None
    sock.setblocking(False)
    return sock


def local_endpoint(sock: socket.socket) -> Endpoint:
    return Endpoint(*sock.getsockname()[:2])


async def arrivals(listener: socket.socket) -> AsyncIterator[tuple[socket.socket, Endpoint]]:
    while True:
        await trio.lowlevel.wait_readable(listener)
        try:
            sock, (host, port, *_) = listener.accept()
        except (BlockingIOError, ConnectionError):
            continue
        except OSError as error:  # out of files, most likely
            structlog.get_logger().error("cannot accept a connection", reason=error.strerror)
            await trio.sleep(0.5)
            continue
        address = ip_address(host)
        mapped = address.ipv4_mapped if isinstance(address, IPv6Address) else None
        yield sock, Endpoint(str(mapped or address), port)


def is_allowed(peer: Endpoint, allow: Sequence[IPv4Network | IPv6Network] | None) -> bool:
    return allow is None or any(ip_address(peer.host) in subnet for subnet in allow)


def back_off() -> Iterator[float]:
    """Seconds to wait before each new attempt."""
    yield from (0.1, 0.2, 0.5, 1, 2)
    while True:
        yield 5


def why_unreachable(error: BaseException) -> str:
    cause = error.__cause__ or error
    while isinstance(cause, BaseExceptionGroup):
        cause = cause.exceptions[0]
    return (cause.strerror or str(cause)).rpartition(": ")[2] if isinstance(cause, OSError) else "no answer"


def make_room_for_files(sockets: int) -> None:
    needed = sockets + _SPARE_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or needed <= soft:
        return
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
        return
    raise ConfigError(
        f"abis.link: these cells need {needed} open files, and the limit is {hard}. Raise it (ulimit -n {needed},"
        f' or LimitNOFILE={needed} under systemd), or set abis.link = "memory"'
    )
