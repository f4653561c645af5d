"""The yardstick: a loop that does nothing but sleep until each frame, and send as many datagrams as bscd does then."""

import math
import multiprocessing
import socket
import struct
import time
from collections import defaultdict

from bscd.network.addresses import Sender, address_of
from bscd.wire.cbch import NULL_BLOCK, Layout
from tests.bench import mmsg
from tests.bench.meter import FRAME, AirMeter


class BareSender:
    def __init__(self, offsets, epoch):
        """`offsets` has each cell's frame number at `epoch`, a time of day."""
        self.meter = AirMeter()
        self._process = multiprocessing.get_context("fork").Process(
            target=_send, args=(self.meter.port, offsets, epoch), daemon=True
        )
        self._process.start()
        self.pid = self._process.pid

    def finish(self):
        self._process.kill()
        return self.meter.finish()

    def close(self):
        self._process.kill()
        self.meter.close()


def _send(port, offsets, epoch):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    name = bytearray(struct.pack("H", socket.AF_INET) + struct.pack(">H4s8x", port, socket.inet_aton("127.0.0.1")))
    datagram = bytearray(bytes.fromhex("02040100 00010000 00000000 0f000000") + NULL_BLOCK)
    controls = [
        bytearray(struct.pack("NiiI4s8x", socket.CMSG_LEN(12), socket.IPPROTO_IP, 8, 0, address_of(Sender.AIR, number)))
        for number in range(len(offsets))
    ]
    by_frame = defaultdict(list)
    for offset, control in zip(offsets, controls, strict=True):
        parts = [(mmsg.address_of(part), len(part)) for part in (name, datagram, control)]
        by_frame[(Layout.SDCCH4.first_frame - offset) % 51].append(parts)
    bursts = {position: mmsg.Messages(messages) for position, messages in by_frame.items()}
    frame = math.ceil((time.time() - epoch) / FRAME)
    while True:
        frame += 1
        if burst := bursts.get(frame % 51):
            datagram[8:12] = frame.to_bytes(4)
            if (wait := epoch + frame * FRAME - time.time()) > 0:
                time.sleep(wait)
            mmsg.LIBC.sendmmsg(sock.fileno(), burst.pointer, burst.count, 0)
