"""The air: UDP datagrams."""

import os
import socket
import sys
from collections.abc import Callable, Iterator
from itertools import groupby

import structlog

from bscd.config.model import Config
from bscd.daemon.air.udp_batch import BatchSender, source_prefix
from bscd.network.addresses import Sender, address_of
from bscd.network.capture import Capture
from bscd.schema.errors import ConfigError
from bscd.schema.values import Endpoint
from bscd.wire import gsmtap, rlc

# Wireshark would give a datagram from one of these to another dissector before trying umts-rlc.
_CLAIMED_PORTS = (34962, 34980, 37008, 41170, 44818, 47000, 54328)


class _Outlet:
    """Datagrams wait here until the radio has finished its step."""

    def __init__(self, target: Endpoint, key: str) -> None:
        try:
            family, _, _, _, address = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_DGRAM)[0]
            self._target = Endpoint(str(address[0]), target.port)
            self._sock = _bound_socket(family, self._target.host if self._target.loopback else "")
        except OSError as error:
            raise ConfigError(f"{key}: cannot send to {target}: {error.strerror}") from None
        self._key = key
        self._address: tuple[object, ...] = address
        self._batches: dict[int, BatchSender] = {}  # by record size, of which there are few
        self.own_addresses = self._target.loopback and family == socket.AF_INET and sys.platform == "linux"
        self.waiting: list[bytes] = []
        self.dropped = 0

    def flush(self) -> None:
        for error in self._send_in_batches() if self.own_addresses else self._send_singly():
            self.dropped += 1
            structlog.get_logger().warning("cannot send a block", key=self._key, reason=os.strerror(error))
        self.waiting.clear()

    def _send_in_batches(self) -> Iterator[int]:
        for size, records in groupby(self.waiting, len):
            if size not in self._batches:
                self._batches[size] = BatchSender(self._sock, *self._target, size)
            yield from self._batches[size].send(list(records))

    def _send_singly(self) -> Iterator[int]:
        for datagram in self.waiting:
            try:
                self._sock.sendto(datagram, self._address)
            except OSError as error:
                yield error.errno or 0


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
        self._capture = capture
        self._tap = tap
        self._gsmtap = _Outlet(config.gsmtap.target, "gsmtap.target")
        self._ctch = _Outlet(config.ctch.target, "ctch.target") if config.rnc else self._gsmtap
        self._outlets = (self._gsmtap, self._ctch) if config.rnc else (self._gsmtap,)
        # Wireshark joins blocks by IP address. Cells that share one must send each slot's blocks together.
        wanted = config.gsmtap.back_to_back
        self.back_to_back = not self._gsmtap.own_addresses if wanted is None else wanted

    def gsmtap(self, number: int) -> Callable[[bytes], object]:
        return self._sender(self._gsmtap, number, gsmtap.PORT)

    def ctch(self, number: int) -> Callable[[bytes], object]:
        return self._sender(self._ctch, number, rlc.PORT)

    @property
    def dropped(self) -> int:
        return sum(outlet.dropped for outlet in self._outlets)

    def flush(self) -> int:
        """Send what is waiting, and tell how many blocks that was."""
        blocks = 0
        for outlet in self._outlets:
            if outlet.waiting:
                blocks += len(outlet.waiting)
                outlet.flush()
        return blocks

    def _sender(self, outlet: _Outlet, number: int, port: int) -> Callable[[bytes], object]:
        source, enter = address_of(Sender.AIR, number), outlet.waiting.append
        prefix = source_prefix(source) if outlet.own_addresses else b""

        def send(datagram: bytes) -> None:
            enter(prefix + datagram)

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
