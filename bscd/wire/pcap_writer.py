"""Packets for a pcap file: Ethernet, IPv4, and UDP or TCP.

dpkt builds the same octets, but takes ten times as long, and a simulated day has 400,000 packets.
"""

import struct
from functools import lru_cache

import dpkt

MAX_SEGMENT = 60_000
SYN, ACK, PUSH, FIN = 0x02, 0x10, 0x08, 0x01
# The receiver's window is scaled up so that Wireshark never finds it full, although nothing is acknowledged
# until there is an answer.
_SYN_OPTIONS = bytes.fromhex("0204ffd7 0103030e")
_ETHERNET = bytes(12) + b"\x08\x00"
_RECORD = struct.Struct("<IIII")
_IP = struct.Struct(">BBHIBBH")
_UDP = struct.Struct(">HHHH")
_TCP = struct.Struct(">HHIIBBHHH")
_DONT_FRAGMENT, _TTL = 0x4000, 64

FILE_HEADER = bytes(dpkt.pcap.LEFileHdr(snaplen=262144, linktype=dpkt.pcap.DLT_EN10MB))


def _checksum(octets: bytes, plus: int) -> int:
    """RFC 1071: the sum of 16-bit words is the number's remainder by 0xffff."""
    return -((int.from_bytes(octets) << 8 * (len(octets) % 2)) + plus) % 0xFFFF


@lru_cache(maxsize=1024)
def ip_headers(protocol: int, addresses: bytes, size: int) -> bytes:
    length = 20 + size
    checksum = _checksum(addresses, 0x4500 + length + _DONT_FRAGMENT + (_TTL << 8 | protocol))
    return _ETHERNET + _IP.pack(0x45, 0, length, _DONT_FRAGMENT, _TTL, protocol, checksum) + addresses


@lru_cache(maxsize=1024)
def udp_headers(addresses: bytes, ports: tuple[int, int], size: int) -> bytes:
    """`addresses` is the source and then the destination. IPv4 lets UDP go without a checksum."""
    return ip_headers(dpkt.ip.IP_PROTO_UDP, addresses, _UDP.size + size) + _UDP.pack(*ports, _UDP.size + size, 0)


def tcp_packet(addresses: bytes, ports: tuple[int, int], sequence: int, ack: int, flags: int, payload: bytes) -> bytes:
    options = _SYN_OPTIONS if flags & SYN else b""
    fields = (*ports, sequence & 0xFFFFFFFF, ack & 0xFFFFFFFF, (_TCP.size + len(options)) << 2, flags, 0xFFFF)
    body = options + payload
    checksum = _checksum(addresses + _TCP.pack(*fields, 0, 0) + body, dpkt.ip.IP_PROTO_TCP + _TCP.size + len(body))
    return ip_headers(dpkt.ip.IP_PROTO_TCP, addresses, _TCP.size + len(body)) + _TCP.pack(*fields, checksum, 0) + body


def record(seconds: float, packet: bytes) -> bytes:
    microseconds, size = int(seconds * 1e6 + 0.5), len(packet)
    return _RECORD.pack(microseconds // 1_000_000, microseconds % 1_000_000, size, size) + packet
