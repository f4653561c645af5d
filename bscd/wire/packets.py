"""From a captured frame down to what UDP, TCP or SCTP carried in it.

dpkt takes several times as long for a packet, so it is asked only to take off the rarer Ethernet headers.
A property test holds the rest to what dpkt builds.
"""

import struct
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import dpkt

FIN, SYN, RST, ACK = 0x01, 0x02, 0x04, 0x10
FIRST_PART, LAST_PART = 0x200, 0x100  # of an SCTP message: the B and E bits of a DATA chunk

_IP_ETHERTYPES = (b"\x08\x00", b"\x86\xdd")
_IPV4 = struct.Struct(">2xH2xHxB2x4s4s")
_IPV6 = struct.Struct(">4xHBx16s16s")
_UDP = struct.Struct(">HH4x")
_TCP = struct.Struct(">HHI4xBB6x")
_SCTP = struct.Struct(">HH8x")
_CHUNK = struct.Struct(">BBH")
_DATA_CHUNK = struct.Struct(">4xIH2xI")
_IPV4_FRAGMENT, _IPV6_FRAGMENT = 0x3FFF, 44
_IPV6_OPTIONS = (0, 43, 60)
_DATA = 0
# RFC 9260 3.2: INIT, INIT ACK, ABORT, SHUTDOWN and SHUTDOWN ACK.
_CONTROL_FLAGS = {1: SYN, 2: SYN | ACK, 6: RST, 7: FIN, 8: FIN | ACK}


class Transport(IntEnum):
    TCP = 6
    UDP = 17
    SCTP = 132


class Packet(NamedTuple):
    """A UDP datagram, a TCP segment, or one chunk of an SCTP packet.

    SCTP's chunks that open, close and abort an association have TCP's flags for that, and no payload.
    """

    number: int  # of its frame in the capture, from 1, as Wireshark counts
    seconds: float
    transport: Transport
    source: bytes
    source_port: int
    destination: bytes
    destination_port: int
    payload: bytes
    missing: int = 0  # octets at the payload's end that were sent, but not captured
    sequence: int = 0  # in SCTP, the TSN
    flags: int = 0
    stream: int = 0
    ppid: int = 0


class FragmentError(Exception):
    """The frame has only a fragment of an IP packet."""


def _below_ethernet(frame: bytes) -> bytes:
    if frame[12:14] in _IP_ETHERTYPES:
        return frame[14:]
    try:
        inner = dpkt.ethernet.Ethernet(frame).data
        return bytes(inner) if isinstance(inner, dpkt.ip.IP | dpkt.ip6.IP6) else b""
    except Exception:  # dpkt raises many kinds of error for foreign frames, and all are passed over
        return b""


# By link type: the IP packet in a frame, or nothing.
LINK_LAYERS: dict[int, Callable[[bytes], bytes]] = {
    1: _below_ethernet,
    113: lambda frame: _below_ethernet(frame[2:]),  # Linux cooked: both versions come down to Ethernet's shape
    276: lambda frame: _below_ethernet(bytes(12) + frame[:2] + frame[20:]),
    **dict.fromkeys((0, 108), lambda frame: frame[4:]),  # BSD loopback
    **dict.fromkeys((12, 14, 101, 228, 229), lambda frame: frame),
}


def packets_in(number: int, seconds: float, ip: bytes) -> list[Packet]:
    """Empty for any other protocol, and where the headers are not whole. Raises FragmentError."""
    try:
        protocol, source, destination, start, end = _ip_header(ip)
        if protocol == Transport.UDP:
            transport, sequence, flags = Transport.UDP, 0, 0
            source_port, port = _UDP.unpack_from(ip, start)
            start += _UDP.size
        elif protocol == Transport.TCP:
            transport = Transport.TCP
            source_port, port, sequence, offset, flags = _TCP.unpack_from(ip, start)
            start += max(_TCP.size, 4 * (offset >> 4))
        elif protocol == Transport.SCTP:
            source_port, port = _SCTP.unpack_from(ip, start)
            empty = Packet(number, seconds, Transport.SCTP, source, source_port, destination, port, b"")
            return list(_chunks(empty, ip[start + _SCTP.size : end]))
        else:
            return []
    except (struct.error, IndexError):
        return []
    payload = ip[start:end]
    missing = max(0, end - start - len(payload))
    return [
        Packet(number, seconds, transport, source, source_port, destination, port, payload, missing, sequence, flags)
    ]


def _ip_header(ip: bytes) -> tuple[int | None, bytes, bytes, int, int]:
    """The protocol, both addresses, and where the protocol's octets start and end."""
    version = ip[0] >> 4
    if version == 4:
        length, fragment, protocol, source, destination = _IPV4.unpack_from(ip)
        if fragment & _IPV4_FRAGMENT:
            raise FragmentError
        # The length is 0 where segmentation is left to the network card.
        return protocol, source, destination, 4 * (ip[0] & 0xF), length or len(ip)
    if version != 6:
        return None, b"", b"", 0, 0
    length, protocol, source, destination = _IPV6.unpack_from(ip)
    start = _IPV6.size
    while protocol in _IPV6_OPTIONS:
        protocol, start = ip[start], start + 8 * (ip[start + 1] + 1)
    if protocol == _IPV6_FRAGMENT:
        raise FragmentError
    return protocol, source, destination, start, _IPV6.size + length if length else len(ip)


def _chunks(empty: Packet, octets: bytes) -> Iterator[Packet]:
    start = 0
    while start + _CHUNK.size <= len(octets):
        kind, flags, length = _CHUNK.unpack_from(octets, start)
        if kind == _DATA and _DATA_CHUNK.size <= min(length, len(octets) - start):
            sequence, stream, ppid = _DATA_CHUNK.unpack_from(octets, start)
            payload = octets[start + _DATA_CHUNK.size : start + length]
            missing = length - _DATA_CHUNK.size - len(payload)
            yield Packet(*empty[:7], payload, missing, sequence, (flags & 3) << 8, stream, ppid)
        elif kind in _CONTROL_FLAGS:
            yield empty._replace(flags=_CONTROL_FLAGS[kind])
        start += max(_CHUNK.size, length + -length % 4)
