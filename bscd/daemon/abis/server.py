"""A BSC's Abis ports, and the loopback connections of its embedded BTSs."""

import socket
from contextlib import suppress
from functools import partial

import trio

from bscd.bsc.abis import OmlEnd, RslEnd
from bscd.bsc.bsc import Bsc
from bscd.daemon.abis.sockets import AbisSockets, Connection
from bscd.daemon.air.clock import RadioClock
from bscd.daemon.process.ports import arrivals, is_allowed, local_endpoint
from bscd.network.addresses import Sender, address_of
from bscd.network.capture import Capture
from bscd.radios.gsm.table import MAX_STRANGERS, Abis
from bscd.radios.site import Site
from bscd.schema.values import Endpoint
from bscd.wire import ipa

_PINGS_PER_TURN = 64


class AbisServer:
    def __init__(
        self,
        bsc: Bsc,
        settings: Abis,
        sockets: AbisSockets,
        clock: RadioClock,
        capture: Capture | None,
        outside: int,
    ) -> None:
        self._bsc = bsc
        self._settings = settings
        self._sockets = sockets
        self._clock = clock
        self._capture = capture
        self._limit = 2 * outside + MAX_STRANGERS
        self._outside: set[Connection] = set()
        self._admitted = 0
        self._unlinked: dict[Site, None] = {}
        self._wanted = trio.Event()
        self._dialling: dict[Endpoint, tuple[Site, socket.socket, trio.Event]] = {}

    def link(self, site: Site) -> None:
        site.connect = self.link
        self._unlinked[site] = None
        self._wanted.set()

    async def accept(self, listener: socket.socket, port: int) -> None:
        """`port` is the usual one for what is spoken there: OML or RSL."""
        async for sock, peer in arrivals(listener):
            if peer in self._dialling:
                self._pair(sock, *self._dialling.pop(peer))
            elif not is_allowed(peer, self._settings.allow) or len(self._outside) >= self._limit:
                reason = "too many connections" if is_allowed(peer, self._settings.allow) else "not in abis.allow"
                self._bsc.log.warning("bts refused", reason=reason, peer=str(peer))
                sock.close()
            else:
                self._admit(sock, peer, port)
            self._clock.settle()

    async def ping(self) -> None:
        while True:
            await trio.sleep(self._settings.ping_seconds)
            for index, connection in enumerate(list(self._outside), 1):
                connection.serve(connection.end.ping)
                if index % _PINGS_PER_TURN == 0:
                    await trio.lowlevel.checkpoint()
            self._clock.settle()

    async def connect_sites(self, listener: socket.socket) -> None:
        target = local_endpoint(listener).from_here()
        while True:
            await self._wanted.wait()
            self._wanted = trio.Event()
            sites, self._unlinked = self._unlinked, {}
            for site in sites:
                linked = site.end is not None and site.end.is_open
                if site.powered and not linked and not await self._dial(site, listener.family, target):
                    await trio.sleep(1)
                    self.link(site)

    async def _dial(self, site: Site, family: int, target: Endpoint) -> bool:
        paired = trio.Event()
        try:
            sock = socket.socket(family)
        except OSError as error:
            self._bsc.log.error("embedded bts cannot connect", cell=site.cell.label, reason=error.strerror)
            return False
        sock.setblocking(False)
        if family == socket.AF_INET and target.loopback:
            with suppress(OSError):  # only Linux has all of 127.0.0.0/8
                sock.bind((socket.inet_ntoa(address_of(Sender.BTS, site.number)), 0))
        sock.connect_ex(target)
        name = local_endpoint(sock)
        self._dialling[name] = (site, sock, paired)
        with trio.move_on_after(5):
            await paired.wait()
        if self._dialling.pop(name, None):
            self._bsc.log.error("embedded bts cannot connect", cell=site.cell.label, reason=f"no answer from {target}")
            sock.close()
        return paired.is_set()

    def _pair(self, accepted: socket.socket, site: Site, dialled: socket.socket, paired: trio.Event) -> None:
        paired.set()
        conversation = self._capture.tcp(address_of(Sender.BTS, site.number), ipa.RSL_PORT) if self._capture else None
        bsc_side = self._sockets.adopt(accepted, site.cell.label, conversation)
        bts_side = self._sockets.adopt(dialled, self._bsc.name)
        bsc_side.twin, bts_side.twin = bts_side, bsc_side
        bts_side.end, bsc_side.end = site.attach(bts_side), RslEnd(self._bsc, bsc_side, embedded=True)
        bts_side.on_end = partial(self.link, site)
        if not site.powered:
            bts_side.close()

    def _admit(self, sock: socket.socket, peer: Endpoint, port: int) -> None:
        self._admitted += 1
        conversation = (
            self._capture.tcp(address_of(Sender.OUTSIDE_BTS, self._admitted), port) if self._capture else None
        )
        connection = self._sockets.adopt(sock, str(peer), conversation)
        connection.serve(self._greet, connection, RslEnd if port == ipa.RSL_PORT else OmlEnd)

    def _greet(self, connection: Connection, kind: type[RslEnd | OmlEnd]) -> None:
        connection.end = kind(self._bsc, connection)
        connection.on_end = partial(self._outside.discard, connection)
        self._outside.add(connection)
