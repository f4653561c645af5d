"""Air that is put together by hand, so that it can be wrong."""

from bscd.cbs.text import encode_text
from tests.support.air import NULL


def page(message_id, text, serial=0x4000, number=1, total=1):
    dcs, (one,) = encode_text(text)
    octets = serial.to_bytes(2) + message_id.to_bytes(2) + bytes([dcs, number << 4 | total]) + one.content
    return octets[: -(-(6 + one.used) // 22) * 22]


class Schedule(bytes):
    def __new__(cls, text):
        return super().__new__(cls, bytes.fromhex(text).ljust(88, b"\x2b"))


def datagram(block, frame, arfcn=1, channel=0x0F):
    return bytes([2, 4, 1, 0]) + arfcn.to_bytes(2) + bytes(2) + frame.to_bytes(4) + bytes([channel, 0, 0, 0]) + block


def as_datagrams(slots, arfcn=1):
    """Eight blocks for each slot: a page, a Schedule or None, and then an idle extended channel."""
    air = []
    for octets in slots:
        parts = [octets[start : start + 22] for start in range(0, len(octets or b""), 22)]
        kinds = [0x28 if isinstance(octets, Schedule) else 0x20, 0x21, 0x22, 0x23]
        blocks = [bytes([kinds[index] | 0x10 * (index == len(parts) - 1)]) + part for index, part in enumerate(parts)]
        air += [
            datagram(block, 32 + 51 * (len(air) + index), arfcn)
            for index, block in enumerate((blocks + [NULL] * 8)[:8])
        ]
    return air
