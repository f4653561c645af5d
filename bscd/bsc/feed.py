"""Keeping one BTS queue filled (GSM 08.58 5.6), with no clock in common.

The BTS takes one entry from its queue for each slot, so the feed sends one for each slot, by a timer of its own.
The two clocks drift, and an entry that arrives just as the BTS looks at its queue could land in either slot.
But a BTS sends load indications at fixed points of its slot. Each one therefore tells the feed where the
BTS is, and the feed sets its timer to send well clear of those points.
"""

from collections.abc import Callable
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from bscd.bsc.channel import CbchChannel
from bscd.bsc.slot import Slot
from bscd.cbs.carrier import Use
from bscd.cbs.message import Channel
from bscd.clock.agenda import Timer
from bscd.clock.units import MULTIFRAME, SLOT
from bscd.wire import cbch, ipa, rsl

MAX_AHEAD = 64  # slots; a BTS that keeps asking for more does not use up a message's count
_TO_AIR = 5 * MULTIFRAME  # from a regular send to the start of the BTS's next slot
_UNDERFLOW_WARNING = 2 * MULTIFRAME  # how long before its slot a BTS is taken to report underflow
_NULL_PAGE = cbch.FILL * cbch.PAGE_SIZE


class Mode(Enum):
    COMMAND = "command"
    REQUEST = "request"


class _Coding(NamedTuple):
    """How a slot is put into RSL messages."""

    channel_number: int
    channel: Channel
    by_request: bool
    sized: bool


class Feed:
    __slots__ = (
        "_agenda",
        "_coding",
        "_credit",
        "_credited_at",
        "_last",
        "_null",
        "_osmo_bts",
        "_paused",
        "_send",
        "_timer",
        "channel",
        "queued",
    )

    def __init__(self, channel: CbchChannel, channel_number: int, mode: Mode, *, sized: bool, osmo_bts: bool) -> None:
        self.channel = channel
        self._agenda = channel.context.agenda
        self._coding = _Coding(channel_number, channel.channel, mode is Mode.REQUEST, sized)
        self._osmo_bts = osmo_bts
        # osmo-bts would air a null command as a page, so toward it a free slot is left by silence.
        self._null = b"" if osmo_bts else _frames(Slot.of(Use.EMPTY), self._coding)
        self._timer = Timer(self._agenda, self._tick)
        self._send: Callable[[bytes], None] | None = None
        self._last: Slot | None = None
        self.queued = 0  # as far as we can tell: entries in the BTS's queue when its slot starts
        self._paused = False
        self._credit = self._credited_at = 0  # slots that a BTS may still ask for; it earns one in each slot

    def start(self, send: Callable[[bytes], None]) -> None:
        """Wait for the BTS to ask. One that sends no load indications is fed by our own clock."""
        self._send = send
        self.queued = 0
        self._credit, self._credited_at = MAX_AHEAD, self._agenda.now
        self.channel.restart()
        self._timer.set(self._agenda.now + (2 if self._osmo_bts else 1) * SLOT + MULTIFRAME)

    def stop(self) -> None:
        self._send = None
        self._timer.cancel()

    def take_last_page(self) -> bytes:
        """The page that was sent last, unless something else has been sent since, or this was asked before."""
        last, self._last = self._last, None
        return last.octets if last and last.use is Use.PAGE else b""

    def load_indicated(self, overflow: bool, slots: int) -> None:
        if self._send is None or not slots:
            return
        now = self._agenda.now
        until_send = (self._timer.due or now) - now
        if overflow:
            # The queue is to be shorter from now on, with two exceptions: a report during a pause only repeats
            # the last one, and one just after a send means that our clock has gained on the BTS's.
            if until_send < SLOT - MULTIFRAME and not self._paused:
                self.queued = max(1, self.queued - slots)
            self._paused = True
            self._send_at(now + (slots + 1) * SLOT - _TO_AIR)
        elif self._osmo_bts:
            # osmo-bts reports underflow as each slot starts with an empty queue. Free slots can only be left by
            # sending nothing, so its queue must stay that short: the report is used only to set the timer.
            self._send_at(now + SLOT - _TO_AIR)
        else:
            # A report just before a regular send means that the BTS's clock has gained, not that it wants more.
            drifting = slots == 1 and until_send < MULTIFRAME and self.queued > 0
            self._burst(slots, self.queued - drifting)
            self._send_at(now + _UNDERFLOW_WARNING + SLOT - _TO_AIR)

    def _burst(self, slots: int, queued: int) -> None:
        elapsed = (self._agenda.now - self._credited_at + SLOT // 2) // SLOT
        self._credited_at += elapsed * SLOT
        self._credit = min(MAX_AHEAD, self._credit + elapsed)
        slots = min(slots, self._credit)
        self._credit -= slots
        self.queued = min(MAX_AHEAD, queued + slots)
        for ahead in range(queued, queued + slots):
            self._send_slot(_UNDERFLOW_WARNING + ahead * SLOT)

    def _send_at(self, tick: int) -> None:
        # One tick late, so that a BTS in this process has done its own work of that frame first.
        self._timer.set(tick + 1)

    def _tick(self) -> None:
        self._timer.set(self._agenda.now + SLOT)
        self.queued = self.queued or 1
        self._send_slot(_TO_AIR + (self.queued - 1) * SLOT)

    def _send_slot(self, ticks_to_air: int) -> None:
        self._paused = False
        slot = self.channel.next_slot(ticks_to_air)
        self._last = slot
        frames = _frames(slot, self._coding) if slot.octets else self._null
        if frames and self._send:
            self._send(frames)


@lru_cache(maxsize=256)  # most pages are the same in many cells
def _frames(slot: Slot, coding: _Coding) -> bytes:
    number, channel, by_request, sized = coding
    schedule = slot.use is Use.SCHEDULE
    if by_request:
        blocks = cbch.split(slot.octets, slot.blocks, schedule=schedule) if slot.octets else cbch.NULL_SLOT
        return b"".join([ipa.wrap(ipa.Stream.RSL, rsl.encode_request(number, one, channel, sized)) for one in blocks])
    kind = rsl.CommandKind.SCHEDULE if schedule else rsl.CommandKind.NORMAL if slot.octets else rsl.CommandKind.NULL
    return ipa.wrap(ipa.Stream.RSL, rsl.encode_command(number, kind, slot.blocks, slot.octets or _NULL_PAGE, channel))
