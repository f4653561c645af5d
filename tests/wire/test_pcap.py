import gzip
import io
import struct

import dpkt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.wire import pcap_writer
from bscd.wire.pcap_reader import CaptureReader, NotACaptureError
from tests.support.capture import ip_packet
from tests.support.tools import need, run

PAYLOADS = [b"first", b"second", b"third"]
LINKS = {
    "ethernet": (1, lambda ip, kind: bytes(12) + kind + ip),
    "vlan": (1, lambda ip, kind: bytes(12) + b"\x81\0\0\1" + kind + ip),
    "cooked": (113, lambda ip, kind: struct.pack(">HHH8x", 0, 772, 6) + kind + ip),
    "cooked2": (276, lambda ip, kind: kind + struct.pack(">2xIHBB8x", 1, 772, 0, 6) + ip),
    "raw": (101, lambda ip, kind: ip),
    "bsd": (0, lambda ip, kind: struct.pack("<I", 2 if ip[0] >> 4 == 4 else 30) + ip),
}


def capture(link="ethernet", version=4, order="<", magic=0xA1B2C3D4):
    link_type, frame = LINKS[link]
    kind = b"\x08\0" if version == 4 else b"\x86\xdd"
    packets = [b"\xff" * 9, *(frame(bytes(ip_packet(payload, version)), kind) for payload in PAYLOADS)]
    records = (struct.pack(order + "IIII", 7, 500, len(packet), len(packet)) + packet for packet in packets)
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link_type) + b"".join(records)


def read(octets):
    reader = CaptureReader(io.BufferedReader(io.BytesIO(octets)))
    return [datagram.payload for datagram in reader.datagrams()], reader.cut_short


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("version", [4, 6])
def test_link_types(link, version):
    assert read(capture(link, version)) == (PAYLOADS, False)


@pytest.mark.parametrize(
    "octets",
    [capture(order=">"), capture(magic=0xA1B23C4D), gzip.compress(capture(), mtime=0)],
    ids=["big", "nano", "gzip"],
)
def test_byte_orders_resolutions_and_gzip(octets):
    assert read(octets) == (PAYLOADS, False)


def test_a_pcapng_from_wireshark_with_two_link_types(tmp_path):
    for name, link in (("a", "ethernet"), ("b", "cooked")):
        (tmp_path / name).write_bytes(capture(link, magic=0xA1B23C4D))
    run(need("mergecap"), "-a", "-F", "pcapng", "-w", "c", "a", "b", cwd=tmp_path, check=True)
    octets = (tmp_path / "c").read_bytes()
    assert read(octets) == (PAYLOADS * 2, False)
    assert read(octets[:-9]) == ((PAYLOADS * 2)[:-1], True)
    assert next(CaptureReader(io.BufferedReader(io.BytesIO(octets))).datagrams()).seconds == pytest.approx(
        7.0000005, abs=1e-9
    )


def test_what_comes_before_a_cut_is_read():
    assert read(capture()[:-3]) == (PAYLOADS[:2], True)
    assert read(gzip.compress(capture())[:-8]) == (PAYLOADS, True)
    assert read(capture() + struct.pack("<IIII", 0, 0, 2**31, 2**31)) == (PAYLOADS, True)


@pytest.mark.parametrize(
    "octets", [b"", b"ab", b"This is not a capture.", gzip.compress(b"Nor this.", mtime=0)], ids=len
)
def test_other_files_are_named_as_such(octets):
    with pytest.raises(NotACaptureError):
        read(octets)


@given(st.binary(max_size=200), st.binary(min_size=8, max_size=8), st.integers(0, 2**32 - 1))
def test_written_packets_are_those_that_dpkt_builds(payload, addresses, sequence):
    def built(protocol, segment):
        ip = dpkt.ip.IP(src=addresses[:4], dst=addresses[4:], p=protocol, df=1, data=segment)
        return bytes(dpkt.ethernet.Ethernet(src=bytes(6), dst=bytes(6), data=ip))

    tcp = dpkt.tcp.TCP(sport=1, dport=2, seq=sequence, ack=9, flags=0x18, win=0xFFFF, data=payload)
    assert pcap_writer.tcp_packet(addresses, (1, 2), sequence, 9, 0x18, payload) == built(6, tcp)
    udp = built(17, dpkt.udp.UDP(sport=1, dport=2, ulen=8 + len(payload), data=payload))
    assert pcap_writer.udp_headers(addresses, (1, 2), len(payload)) == udp[:40] + bytes(2)
