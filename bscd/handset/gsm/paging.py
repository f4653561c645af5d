"""Joining an ETWS primary notification from one GSM cell's paging blocks (TS 44.018 10.5.2.23)."""

from bscd.clock.units import FRAMES_PER_MULTIFRAME, HYPERFRAME
from bscd.handset.inbox import Heard, Inbox
from bscd.handset.origin import Origin
from bscd.wire import etws


class PagingListener:
    def __init__(self, origin: Origin, inbox: Inbox) -> None:
        self._origin = origin
        self._inbox = inbox
        self._segments: list[bytes] = []
        self._count = 0
        self._started = 0.0
        self._last = (0, b"")  # frame and block
        self._whole = b""  # the latest notification
        self._strays = False  # later segments came without a first

    def block(self, seconds: float, frame: int, block: bytes) -> None:
        segment = etws.segment_of(block)
        if segment is None or (frame, block) == self._last:  # captured on two interfaces
            return
        gap, self._last = (frame - self._last[0]) % HYPERFRAME, (frame, block)
        silence = self._inbox.options.every_broadcast and gap > self._count * FRAMES_PER_MULTIFRAME
        if segment.first:
            self._discard()
            self._count, self._started = segment.number, seconds
        elif not self._segments or segment.number != len(self._segments) + 1 or silence:
            self._strays |= not self._segments
            self._discard()
            return
        self._segments.append(segment.octets)
        if len(self._segments) == self._count:
            self._whole, self._segments = b"".join(self._segments), []
            self._deliver(seconds)

    def leave(self) -> None:
        self._discard()
        if self._strays and not self._whole:
            self._inbox.account.broken(self._origin, "an ETWS primary notification lacks its first segment")
        self._strays = False

    def _deliver(self, seconds: float) -> None:
        if emergency := etws.decode_notification(self._whole):
            heard = Heard(self._started, seconds, self._origin, "pch", emergency.message_id, emergency.serial)
            self._inbox.add_primary(heard, emergency.warning_type)
        else:
            self._inbox.account.note("malformed", self._origin, "an ETWS primary notification is too short to be one")

    def _discard(self) -> None:
        """A notification is repeated until it is stopped, so its last round is seldom whole."""
        if not self._whole.startswith(b"".join(self._segments)):
            detail = f"an ETWS primary notification breaks off after {len(self._segments)} of {self._count} segments"
            self._inbox.account.broken(self._origin, detail)
        self._segments = []
