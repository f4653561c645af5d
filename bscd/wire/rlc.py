"""RLC in unacknowledged mode with 7-bit length indicators (TS 25.322 9.2.1.3, 9.2.2.8),
and Wireshark's `umts-rlc` datagram around it."""

from functools import lru_cache
from typing import NamedTuple

from construct import BitsInteger, BitStruct, Const, Flag, Int32ub, Struct

from bscd.wire.errors import MalformedError

PORT = 4730
MAX_PDU = 125  # larger ones need 15-bit length indicators
SEQUENCE_MODULUS = 128
MAX_SDU = 4096

# The sequence number and each length indicator: seven bits, and whether an indicator follows.
_FIELD = BitStruct("value" / BitsInteger(7), "more" / Flag)
_FIELDS = [(field.value, field.more) for field in (_FIELD.parse(bytes([octet])) for octet in range(256))]
_OCTETS = {field: bytes([octet]) for octet, field in enumerate(_FIELDS)}
_SDU_STARTS, _PADDING = 0x7C, 0x7F

_DATAGRAM = Struct(
    Const(b"umts-rlc"),
    Const(bytes.fromhex("0205 0401 05")),  # CTCH, downlink, and the tag of the U-RNTI
    "cell" / Int32ub,
    Const(bytes.fromhex("0701 01")),  # 7-bit length indicators; the PDU follows
)
_DATAGRAM_SIZE: int = _DATAGRAM.sizeof()


class Segment(NamedTuple):
    """A PDU without its sequence number."""

    has_indicators: bool
    body: bytes


def sets_needed(sdu_size: int, pdu_size: int) -> int:
    """The start and the end of the SDU cost an indicator each."""
    return -(-(sdu_size + 2) // (pdu_size - 1))


@lru_cache(maxsize=1024)
def segment(sdu: bytes, pdu_size: int) -> tuple[Segment, ...]:
    """No PDU is shared with another SDU (TS 25.324 9.2)."""
    room = pdu_size - 1
    segments: list[Segment] = []
    for index in range(sets_needed(len(sdu), pdu_size), 0, -1):
        indicators = [] if segments else [_SDU_STARTS]
        data, sdu = sdu[: room - len(indicators)], sdu[room - len(indicators) :]
        if index == 1:
            indicators.append(len(data))
            if len(indicators) + len(data) < room:
                indicators.append(_PADDING)
        head = b"".join(_OCTETS[value, at < len(indicators)] for at, value in enumerate(indicators, 1))
        segments.append(Segment(bool(indicators), (head + data).ljust(room, b"\0")))
    return tuple(segments)


def encode_pdu(sequence: int, part: Segment) -> bytes:
    return _OCTETS[sequence % SEQUENCE_MODULUS, part.has_indicators] + part.body


def datagram_head(lac: int, ci: int) -> bytes:
    """Wireshark keeps reassembly apart by U-RNTI, so that field names the cell."""
    return bytes(_DATAGRAM.build({"cell": lac << 16 | ci}))


@lru_cache(maxsize=4096)
def _cell_of(head: bytes) -> tuple[int, int] | None:
    number = int.from_bytes(head[13:17])
    cell = divmod(number, 1 << 16)
    return cell if head == datagram_head(*cell) else None


def open_datagram(datagram: bytes) -> tuple[tuple[int, int], bytes] | None:
    """LAC and cell number, and the PDU; None for any other datagram."""
    if len(datagram) <= _DATAGRAM_SIZE + 1 or not datagram.startswith(b"umts-rlc"):
        return None
    cell = _cell_of(datagram[:_DATAGRAM_SIZE])
    return (cell, datagram[_DATAGRAM_SIZE:]) if cell else None


class Reassembler:
    def __init__(self) -> None:
        self._expected: int | None = None
        self._sdu: bytes | None = None
        self.started = False  # the last PDU began an SDU
        self.lost = False  # PDUs were missing before the last
        self.abandoned = False  # the last PDU began an SDU while another was unfinished

    def feed(self, pdu: bytes) -> bytes | None:
        """The SDU that this PDU completes."""
        sequence, more = _FIELDS[pdu[0]]
        self.lost = self._expected not in (None, sequence)
        self._expected = (sequence + 1) % SEQUENCE_MODULUS
        sdu, self._sdu = None if self.lost else self._sdu, None
        indicators, offset = [], 1
        while more:
            if offset >= len(pdu):
                raise MalformedError("an RLC PDU ends inside its length indicators")
            value, more = _FIELDS[pdu[offset]]
            indicators.append(value)
            offset += 1
        self.started = indicators[:1] == [_SDU_STARTS]
        self.abandoned = self.started and sdu is not None
        if self.started:
            sdu, indicators = b"", indicators[1:]
        if sdu is None or indicators[:1] == [_PADDING]:
            return None
        if not indicators:
            self._sdu = sdu + pdu[offset:] if len(sdu) < MAX_SDU else None
            return None
        if offset + indicators[0] > len(pdu):
            raise MalformedError("an RLC length indicator points past its PDU")
        return sdu + pdu[offset : offset + indicators[0]]
