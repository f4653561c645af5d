"""The UDP datagrams in a pcap or pcapng file.

dpkt reads the packets. The records around them are read here, because its readers know only one link
type for a whole file, and believe any length they are given.
"""

import gzip
import struct
import zlib
from collections.abc import Callable, Iterator
from io import BufferedReader
from typing import Any, NamedTuple

import dpkt

MAX_RECORD = 16 * 1024 * 1024
MAX_INTERFACES = 4096
_SECTION = b"\x0a\x0d\x0d\x0a"
_PCAP_MAGIC = {  # byte order, and fractions of a second
    b"\xd4\xc3\xb2\xa1": ("<", 1e6),
    b"\xa1\xb2\xc3\xd4": (">", 1e6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e9),
    b"\xa1\xb2\x3c\x4d": (">", 1e9),
}
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK, _SIMPLE_BLOCK, _ENHANCED_BLOCK = 1, 3, 6
_RESOLUTION_OPTION = 9


class NotACaptureError(Exception):
    pass


class _CutShortError(Exception):
    pass


class Datagram(NamedTuple):
    seconds: float
    source: bytes
    payload: bytes


def _raw_ip(packet: bytes) -> Any:
    return dpkt.ip6.IP6(packet) if packet[0] >> 4 == 6 else dpkt.ip.IP(packet)


_NETWORK_LAYER: dict[int, Callable[[bytes], Any]] = {
    1: lambda packet: dpkt.ethernet.Ethernet(packet).data,
    113: lambda packet: dpkt.sll.SLL(packet).data,
    276: lambda packet: dpkt.sll2.SLL2(packet).data,
    **dict.fromkeys((0, 108), lambda packet: _raw_ip(packet[4:])),  # BSD loopback
    **dict.fromkeys((12, 14, 101, 228, 229), _raw_ip),
}


class CaptureReader:
    def __init__(self, file: "BufferedReader[Any]") -> None:
        self._file = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        self.cut_short = False
        self.unknown_link_types: set[int] = set()

    def datagrams(self) -> Iterator[Datagram]:
        try:
            magic = self._read(4, may_end=True)
        except _CutShortError:
            magic = b""
        if magic != _SECTION and magic not in _PCAP_MAGIC:
            raise NotACaptureError("not a pcap or pcapng capture")
        try:
            for link_type, seconds, packet in self._pcapng() if magic == _SECTION else self._pcap(magic):
                if datagram := self._datagram(link_type, seconds, packet):
                    yield datagram
        except (_CutShortError, struct.error):
            self.cut_short = True

    def _datagram(self, link_type: int, seconds: float, packet: bytes) -> Datagram | None:
        if link_type not in _NETWORK_LAYER:
            self.unknown_link_types.add(link_type)
            return None
        try:
            ip = _NETWORK_LAYER[link_type](packet)
        except Exception:  # dpkt raises many kinds of error for foreign packets, and all are passed over
            return None
        if isinstance(ip, dpkt.ip.IP | dpkt.ip6.IP6) and isinstance(ip.data, dpkt.udp.UDP):
            return Datagram(seconds, ip.src, ip.data.data)
        return None

    def _read(self, size: int, *, may_end: bool = False) -> bytes:
        if not 0 <= size <= MAX_RECORD:
            raise _CutShortError
        try:
            octets = self._file.read(size)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise _CutShortError from None
        if len(octets) < size and (octets or not may_end):
            raise _CutShortError
        return octets

    def _pcap(self, magic: bytes) -> Iterator[tuple[int, float, bytes]]:
        order, resolution = _PCAP_MAGIC[magic]
        (link_type,) = struct.unpack(order + "16xI", self._read(20))
        record = struct.Struct(order + "III4x")
        while head := self._read(record.size, may_end=True):
            seconds, fraction, size = record.unpack(head)
            yield link_type & 0xFFFF, seconds + fraction / resolution, self._read(size)

    def _pcapng(self) -> Iterator[tuple[int, float, bytes]]:
        kind_octets, order, seconds = _SECTION, "<", 0.0
        interfaces: list[tuple[int, float]] = []
        while kind_octets:
            head = self._read(8)
            if kind_octets == _SECTION:
                order, interfaces = _BYTE_ORDERS.get(head[4:], order), []
            kind, size = struct.unpack(order + "II", kind_octets + head[:4])
            body = (head[4:] + self._read(size - 12))[:-4]
            if kind == _INTERFACE_BLOCK and len(interfaces) < MAX_INTERFACES:
                interfaces.append((struct.unpack_from(order + "H", body)[0], _resolution(order, body[8:])))
            elif kind == _ENHANCED_BLOCK:
                index, high, low, captured = struct.unpack_from(order + "IIII", body)
                if index < len(interfaces):
                    seconds = (high << 32 | low) / interfaces[index][1]
                    yield interfaces[index][0], seconds, body[20 : 20 + captured]
            elif kind == _SIMPLE_BLOCK and interfaces:
                yield interfaces[0][0], seconds, body[4:]
            kind_octets = self._read(4, may_end=True)


def _resolution(order: str, options: bytes) -> float:
    offset = 0
    while offset + 4 < len(options):
        code, size = struct.unpack_from(order + "HH", options, offset)
        if code == _RESOLUTION_OPTION:
            value = options[offset + 4]
            return float((2 if value & 0x80 else 10) ** (value & 0x7F))
        offset += 4 + size + -size % 4
    return 1e6
