"""A CBC in virtual time. It exchanges real CBSP or SABP octets with its controller."""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import chain

from bscd.cbs.primitives import CellRequest, Primitive
from bscd.clock.units import SECOND
from bscd.network.cbc_port import CbcPort, CbcSession, Exchange

RECONNECT = SECOND


class VirtualCbc:
    def __init__(self, port: CbcPort, hear: Callable[[Primitive], None]) -> None:
        self._port = port
        self._agenda = port.controller.context.agenda
        self._hear = hear
        self._protocol = port.radio.protocol(port.table.link, lambda _: None)
        self._unread: deque[bytes] = deque()  # sent while an answer is delayed, or the link is down
        self._delaying = False
        port.controller.on_news = lambda: self._agenda.at(self._agenda.now, self._pass_on_news)
        self._connect()

    def encode(self, request: CellRequest) -> bytes:
        return self._protocol.encode(request)

    def send(self, frame: bytes) -> None:
        self._unread.append(frame)
        self._go_on()

    def _connect(self) -> None:
        session = CbcSession(self._port, "simulated", self._hang_up)
        for indication in self._port.controller.greeting():
            self._deliver(session.encode(indication))
        self._go_on()

    def _hang_up(self) -> None:
        if self._port.session:
            self._port.session.close("dropped on request")
            self._delaying = False
            self._agenda.at(self._agenda.now + RECONNECT, self._connect)

    def _go_on(self) -> None:
        while self._unread and not self._delaying and (session := self._port.session):
            exchange = session.read(self._unread.popleft())
            if exchange.job:
                deque(chain(exchange.job.check(), exchange.job.apply()), maxlen=0)
            if exchange.delay:
                self._delaying = True
                self._agenda.at(
                    self._agenda.now + round(exchange.delay * SECOND),
                    partial(self._answer_late, session, exchange),
                )
            else:
                self._deliver(session.answer(exchange))

    def _answer_late(self, session: CbcSession, exchange: Exchange) -> None:
        if session is self._port.session:
            self._delaying = False
            self._deliver(session.answer(exchange))
            self._go_on()

    def _pass_on_news(self) -> None:
        if session := self._port.session:
            for indication in self._port.controller.take_news():
                self._deliver(session.encode(indication))

    def _deliver(self, frame: bytes | None) -> None:
        if frame:
            self._hear(self._protocol.decode(frame))
