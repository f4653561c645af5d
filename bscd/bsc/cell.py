"""A GSM cell as its BSC sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from bscd.bsc.channel import CbchChannel
from bscd.bsc.feed import Feed, Mode
from bscd.cbs.carrier import Context
from bscd.cbs.cell import Cell
from bscd.cbs.message import Channel, Drx
from bscd.wire import cbch, etws, ipa, rsl
from bscd.wire.cbch import Layout
from bscd.wire.errors import MalformedError


class BtsKind(Enum):
    EMBEDDED = "embedded"
    EXTERNAL = "external"
    OSMO_BTS = "osmo-bts"


@dataclass(frozen=True, slots=True, kw_only=True)
class CellSettings:
    lac: int
    ci: int
    unit_id: str
    arfcn: int
    layout: Layout
    channels: tuple[Channel, ...]
    mode: Mode
    sized_requests: bool
    drx: Drx
    unscheduled: bool
    drx_delay: int
    bts: BtsKind


class GsmCell(Cell):
    takes_emergencies = True

    def __init__(self, context: Context, settings: CellSettings) -> None:
        self.settings = settings
        channels = {
            channel: CbchChannel(
                context, settings.lac, settings.ci, channel, settings.drx, settings.unscheduled, settings.drx_delay
            )
            for channel in settings.channels
        }
        super().__init__(context, settings.lac, settings.ci, channels)
        osmo_bts = settings.bts is BtsKind.OSMO_BTS
        self.feeds = {
            channel: Feed(
                carrier, settings.layout.channel_number, settings.mode, sized=settings.sized_requests, osmo_bts=osmo_bts
            )
            for channel, carrier in channels.items()
        }
        self.send: Callable[[bytes], None] | None = None  # to its BTS, while RSL is connected
        self.has_oml = False
        self.oml_faults: set[str] = set()  # as its BTS reports them: "carrier locked"

    def resume(self) -> None:
        if self.send:
            for feed in self.feeds.values():
                feed.start(self.send)
        if self.emergency:
            self._emergency_changed()

    def suspend(self) -> None:
        for feed in self.feeds.values():
            feed.stop()
        if self.emergency:
            self._emergency_changed()

    def refused(self, faulty: bytes | None) -> None:
        """The BTS sent ERROR REPORT. If it does not say about what, it is taken to mean the last slot."""
        try:
            message = rsl.decode(faulty) if faulty else None
        except MalformedError:
            message = None
        match message:
            case rsl.BroadcastCommand(kind=rsl.CommandKind.NORMAL):
                channel, page = message.channel, message.octets
            case rsl.BroadcastRequest(_, block, channel) if cbch.starts_page(block):
                page = block[1:]
            case None if feed := self.feeds.get(Channel.BASIC):
                channel, page = Channel.BASIC, feed.take_last_page()
            case _:
                return
        if channel in self.feeds and len(page) >= cbch.PAGE_HEADER_SIZE:
            self.feeds[channel].channel.take_back(page)

    def _emergency_changed(self) -> None:
        if self.send:
            notification = etws.encode_notification(self.emergency) if self.emergency and self.up else b""
            self.send(ipa.wrap(ipa.Stream.RSL, rsl.encode(rsl.EtwsCommand(notification))))
