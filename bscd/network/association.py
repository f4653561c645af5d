"""An SCTP association in a pcap stream (RFC 9260 3), for SBc-AP.

Checksums are 0, as in a capture on Linux's loopback; Wireshark does not check them unless asked.
"""

import struct
from collections.abc import Callable

from bscd.network.addresses import LOCALHOST
from bscd.wire.pcap_writer import MAX_SEGMENT, ip_headers
from bscd.wire.sbcap import PPID

_PROTOCOL = 132
_DATA, _INIT, _INIT_ACK, _SACK, _SHUTDOWN, _SHUTDOWN_ACK, _COOKIE_ECHO, _COOKIE_ACK = 0, 1, 2, 3, 7, 8, 10, 11
_SHUTDOWN_COMPLETE = 14
_BEGINS, _ENDS = 2, 1
_COMMON_HEADER = struct.Struct(">HHI4x")
_CHUNK_HEADER = struct.Struct(">BBH")
_INIT_VALUE = struct.Struct(">IIHHI")  # tag, window, streams out and in, first TSN
_DATA_HEADER = struct.Struct(">IHHI")  # TSN, stream, sequence number, PPID
_SACK_VALUE = struct.Struct(">II4x")  # TSN, window
_WINDOW = 1 << 24
_COOKIE = bytes(4)
_COOKIE_PARAMETER = struct.pack(">HH", 7, 4 + len(_COOKIE)) + _COOKIE


class Association:
    """Seen from our end, as a `Conversation` is. Each call is one message."""

    def __init__(self, write: Callable[[bytes], None], peer: bytes, ports: tuple[int, int], we_listen: bool) -> None:
        self._write = write
        # Each is indexed by whether the packet comes from the peer.
        self._addresses = (LOCALHOST + peer, peer + LOCALHOST)
        self._ports = (ports, ports[::-1])
        self._tags = [port << 16 | other for port, other in self._ports]  # Wireshark tells associations apart by them
        self._last_tsn = [0, 0]
        self._messages = [0, 0]
        self._chunk(we_listen, _INIT, self._init_value(we_listen))
        self._chunk(not we_listen, _INIT_ACK, self._init_value(not we_listen) + _COOKIE_PARAMETER)
        self._chunk(we_listen, _COOKIE_ECHO, _COOKIE)
        self._chunk(not we_listen, _COOKIE_ACK)

    def sent(self, data: bytes) -> None:
        self._message(False, data)

    def received(self, data: bytes) -> None:
        self._message(True, data)

    def closed(self, *, by_peer: bool = False) -> None:
        self._chunk(by_peer, _SHUTDOWN, self._last_tsn[not by_peer].to_bytes(4))
        self._chunk(not by_peer, _SHUTDOWN_ACK)
        self._chunk(by_peer, _SHUTDOWN_COMPLETE)

    def _init_value(self, inward: bool) -> bytes:
        return _INIT_VALUE.pack(self._tags[inward], _WINDOW, 1, 1, 1)

    def _message(self, inward: bool, data: bytes) -> None:
        for start in range(0, len(data), MAX_SEGMENT):
            self._last_tsn[inward] = (self._last_tsn[inward] + 1) & 0xFFFFFFFF
            header = _DATA_HEADER.pack(self._last_tsn[inward], 0, self._messages[inward] & 0xFFFF, PPID)
            flags = _BEGINS * (start == 0) | _ENDS * (start + MAX_SEGMENT >= len(data))
            self._chunk(inward, _DATA, header + data[start : start + MAX_SEGMENT], flags)
        if data:
            self._messages[inward] += 1
            self._chunk(not inward, _SACK, _SACK_VALUE.pack(self._last_tsn[inward], _WINDOW))

    def _chunk(self, inward: bool, kind: int, value: bytes = b"", flags: int = 0) -> None:
        header = _COMMON_HEADER.pack(*self._ports[inward], 0 if kind == _INIT else self._tags[not inward])
        packet = (
            header + _CHUNK_HEADER.pack(kind, flags, _CHUNK_HEADER.size + len(value)) + value + bytes(-len(value) % 4)
        )
        self._write(ip_headers(_PROTOCOL, self._addresses[inward], len(packet)) + packet)
