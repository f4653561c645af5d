"""The air: UDP datagrams."""

import socket
import struct
import sys
from collections.abc import Callable

import structlog

from bscd.config.errors import ConfigError
from bscd.config.model import Config
from bscd.config.values import Endpoint
from bscd.network.addresses import Sender, address_of
from bscd.network.capture import Capture
from bscd.wire import gsmtap, rlc

_IP_PKTINFO = 8  # Linux; Python names it only from 3.12
# Wireshark would give a datagram from one of these to another dissector before trying umts-rlc.
_CLAIMED_PORTS = (34962, 34980, 37008, 41170, 44818, 47000, 54328)


class _Outlet:
    def __init__(self, target: Endpoint, key: str) -> None:
        try:
            family, _, _, _, address = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_DGRAM)[0]
            loopback = Endpoint(str(address[0]), 0).loopback
            self.sock = _bound_socket(family, str(address[0]) if loopback else "")
        except OSError as error:
            raise ConfigError(f"{key}: cannot send to {target}: {error.strerror}") from None
        self.key = key
        self.address: tuple[object, ...] = address
        self.own_addresses = loopback and family == socket.AF_INET and sys.platform == "linux"


def _bound_socket(family: int, host: str) -> socket.socket:
    """It is never connected, so a target where nobody listens causes no error."""
    while True:
        sock = socket.socket(family, socket.SOCK_DGRAM)
        sock.bind((host, 0))
        if sock.getsockname()[1] not in _CLAIMED_PORTS:
            sock.setblocking(False)
            return sock
        sock.close()


class UdpAir:
    def __init__(
        self, config: Config, capture: Capture | None, tap: Callable[[int, bytes], None] | None = None
    ) -> None:
        self.sent = self.dropped = 0
        self._capture = capture
        self._tap = tap
        self._gsmtap = _Outlet(config.gsmtap.target, "gsmtap.target")
        self._ctch = _Outlet(config.ctch.target, "ctch.target") if config.rnc else self._gsmtap
        # Wireshark joins blocks by IP address. Cells that share one must send each slot's blocks together.
        wanted = config.gsmtap.back_to_back
        self.back_to_back = not self._gsmtap.own_addresses if wanted is None else wanted

    def gsmtap(self, number: int) -> Callable[[bytes], object]:
        return self._sender(self._gsmtap, number, gsmtap.PORT)

    def ctch(self, number: int) -> Callable[[bytes], object]:
        return self._sender(self._ctch, number, rlc.PORT)

    def _sender(self, outlet: _Outlet, number: int, port: int) -> Callable[[bytes], object]:
        source, sendmsg, target = address_of(Sender.AIR, number), outlet.sock.sendmsg, outlet.address
        options = [(socket.IPPROTO_IP, _IP_PKTINFO, struct.pack("I4s4x", 0, source))] if outlet.own_addresses else []

        def send(datagram: bytes) -> None:
            try:
                sendmsg((datagram,), options, 0, target)
                self.sent += 1
            except OSError as error:
                self.dropped += 1
                structlog.get_logger().warning("cannot send a block", key=outlet.key, reason=error.strerror)

        record, tap = self._capture.udp(source, port) if self._capture else None, self._tap
        if record is None and tap is None:
            return send

        def send_and_show(datagram: bytes) -> None:
            send(datagram)
            if record:
                record(datagram)
            if tap:
                tap(number, datagram)

        return send_and_show
