import gzip
import io
import struct

import dpkt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.wire import packets, pcap_writer
from bscd.wire.packets import Transport, packets_in
from bscd.wire.pcap_reader import CaptureReader, NotACaptureError
from tests.support.capture import ip_packet
from tests.support.tools import need, run, tshark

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
    frames = [b"\xff" * 9, *(frame(bytes(ip_packet(payload, version)), kind) for payload in PAYLOADS)]
    records = (struct.pack(order + "IIII", 7, 500, len(packet), len(packet)) + packet for packet in frames)
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65535, link_type) + b"".join(records)


def reader_of(octets):
    return CaptureReader(io.BufferedReader(io.BytesIO(octets)))


def raw_capture(*frames):
    return capture("raw")[:24] + b"".join(pcap_writer.record(0, bytes(frame)) for frame in frames)


def read(octets):
    reader = reader_of(octets)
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
    assert next(reader_of(octets).datagrams()).seconds == pytest.approx(7.0000005, abs=1e-9)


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


def test_a_packed_file_is_named_with_its_packer():
    with pytest.raises(NotACaptureError, match="packed with zstd"):
        read(bytes.fromhex("28b52ffd") + bytes(30))


def test_modified_pcap(tmp_path):
    (tmp_path / "a").write_bytes(capture())
    run(need("editcap"), "-F", "modpcap", "a", "b", cwd=tmp_path, check=True)
    assert (tmp_path / "b").read_bytes()[:4].hex() == "34cdb2a1"
    assert read((tmp_path / "b").read_bytes()) == (PAYLOADS, False)


@pytest.mark.parametrize("order", "<>")
def test_obsolete_packet_blocks_and_a_time_offset_read_as_in_tshark(tmp_path, order):
    def block(kind, layout, *fields, tail=b""):
        body = struct.pack(order + layout, *fields) + tail + bytes(-len(tail) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    ip = bytes(ip_packet(b"first"))
    (tmp_path / "a").write_bytes(
        block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1)
        + block(1, "HHI HHB3x HHq 4x", 101, 0, 0, 9, 1, 3, 14, 8, 1_000_000)
        + block(2, "HHIIII", 0, 5, 0, 2500, len(ip), len(ip), tail=ip)
    )
    (ours,) = reader_of((tmp_path / "a").read_bytes()).datagrams()
    assert (ours.seconds, ours.payload) == (1_000_002.5, b"first")
    assert tshark(tmp_path / "a", "udp", "udp.payload") == [ours.payload.hex()]


@given(
    st.binary(max_size=99), st.sampled_from([4, 6]), st.integers(0, 2**32 - 1), st.integers(0, 255), st.integers(0, 3)
)
def test_read_segments_are_those_that_dpkt_builds(payload, version, sequence, flags, words):
    ip = ip_packet(b"", version)
    ip.data = dpkt.tcp.TCP(
        sport=1, dport=2, seq=sequence, flags=flags, off=5 + words, opts=b"\1" * 4 * words, data=payload
    )
    ip.p = ip.nxt = 6
    ip.plen = len(ip.data)
    assert packets_in(1, 0, bytes(ip) + b"padding") == [
        (1, 0, Transport.TCP, ip.src, 1, ip.dst, 2, payload, 0, sequence, flags, 0, 0)
    ]


def test_each_sctp_chunk_is_a_packet_as_in_tshark(tmp_path):
    chunks = "00020013 00000007 0001 0000 00000000 616263 00  03000010 00000001 00010000 00000000"
    chunks += "00010011 00000008 0001 0000 00000000 64 000000  06000004"
    sctp = struct.pack(">HH8x", 5, 6) + bytes.fromhex(chunks)
    (tmp_path / "a").write_bytes(raw_capture(dpkt.ip.IP(p=132, data=sctp)))
    found = [(one.sequence, one.flags, one.payload) for one in reader_of((tmp_path / "a").read_bytes()).packets()]
    assert found == [(7, packets.FIRST_PART, b"abc"), (8, packets.LAST_PART, b"d"), (0, packets.RST, b"")]
    assert tshark(tmp_path / "a", "sctp", "sctp.data_tsn_raw", "sctp.data_b_bit") == [("7,8", "1,0")]


def test_what_cannot_be_read_is_told_and_so_is_the_progress():
    fragment = ip_packet(b"part")
    fragment.mf = 1
    octets = gzip.compress(raw_capture(fragment, bytes(ip_packet(b"snapped"))[:-2], ip_packet(b"whole")))
    reader = reader_of(octets)
    assert [one.payload for one in reader.datagrams()] == [b"whole"]
    assert [loss.split()[:2] for loss in reader.losses()] == [["IP", "fragments"], ["UDP", "datagrams"]]
    assert reader.position == reader.size == len(octets)
