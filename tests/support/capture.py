"""Captures for tests."""

import dpkt

from bscd.network.capture import Capture


def save_conversation(folder, port, frames):
    path = folder / "conversation.pcap"
    with path.open("wb") as file:
        conversation = Capture(file.write, lambda: 0).tcp(bytes([127, 0, 0, 2]), port)
        for frame in frames:
            conversation.received(frame)
    return path


def ip_packet(payload, version=4, port=4729):
    udp = dpkt.udp.UDP(sport=50000, dport=port, ulen=8 + len(payload), data=payload)
    if version == 6:
        return dpkt.ip6.IP6(src=bytes(15) + b"\1", dst=bytes(15) + b"\1", nxt=17, plen=len(udp), hlim=1, data=udp)
    return dpkt.ip.IP(src=b"\x7f\0\0\1", dst=b"\x7f\0\0\1", p=17, data=udp)


def save_datagrams(path, datagrams, times=None):
    with path.open("wb") as file:
        writer = dpkt.pcap.Writer(file)
        for index, datagram in enumerate(datagrams):
            writer.writepkt(dpkt.ethernet.Ethernet(data=ip_packet(datagram)), times[index] if times else index / 4)
    return path
