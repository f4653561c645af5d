"""The sockets at which `bscd listen` hears the live air."""

import ipaddress
import socket
import struct
from contextlib import suppress
from typing import Any

from bscd.cli.common import DONE, complain
from bscd.schema.errors import ConfigError

_RECEIVE_BUFFER = 8 * 1024 * 1024


def bind(host: str, port: int) -> socket.socket:
    """A multicast group is joined, and shared with its other listeners."""
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        sock = socket.socket(family, kind)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        if ipaddress.ip_address(address[0]).is_multicast:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            _join(sock, address)
        sock.bind(address)
    except OSError as error:
        raise ConfigError(f"--bind: cannot listen on {host}:{port}: {error.strerror}") from None
    complain(f"listening on {host}:{sock.getsockname()[1]}", DONE)
    return sock


def _join(sock: socket.socket, address: tuple[Any, ...]) -> None:
    """On every interface that will, since the sender chooses which one its datagrams take."""
    group, joined = ipaddress.ip_address(address[0]).packed, False
    for index, _ in socket.if_nameindex():
        with suppress(OSError):
            if sock.family == socket.AF_INET:
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, struct.pack("4s4xi", group, index))
            else:
                sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, struct.pack("16sI", group, index))
            joined = True
    if not joined:
        raise OSError(0, "no interface can join that group")
